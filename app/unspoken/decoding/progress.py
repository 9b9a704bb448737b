"""Reporting how far a long computation has come."""

from collections.abc import Callable
from typing import TypeAlias

Progress: TypeAlias = Callable[[float], None]


def unwatched(fraction: float) -> None:
    """The progress of work that nobody waits for."""


def part(progress: Progress | None, start: float, stop: float) -> Progress:
    """For a step that takes `progress` from `start` to `stop`."""

    def report(fraction: float) -> None:
        if progress:
            progress(start * (1 - fraction) + stop * fraction)

    return report
