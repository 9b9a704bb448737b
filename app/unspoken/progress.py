"""Reporting how far a long computation has come.

A `Progress` is called with the fraction done, and may raise CancelledError to stop the work.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeAlias, TypeVar

Progress: TypeAlias = Callable[[float], None]
_Item = TypeVar("_Item")


def unwatched(fraction: float) -> None:
    """A `Progress` that ignores every report."""


def part(progress: Progress | None, start: float, stop: float) -> Progress:
    """A `Progress` for one step, which maps its 0 to 1 onto `start` to `stop` of `progress`."""

    def report(fraction: float) -> None:
        if progress:
            progress(start * (1 - fraction) + stop * fraction)

    return report


def shared(items: Sequence[_Item], progress: Progress | None) -> Iterator[tuple[_Item, Progress]]:
    """Each item with an equal part of `progress`, which is reported once the item is done."""
    for index, item in enumerate(items):
        own = part(progress, index / len(items), (index + 1) / len(items))
        yield item, own
        own(1.0)


def counted(items: Sequence[_Item], progress: Progress | None) -> Iterator[_Item]:
    """Yield the items, and report to `progress` after each."""
    return (item for item, _ in shared(items, progress))
