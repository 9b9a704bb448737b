"""Reporting how far a long computation has come."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeAlias, TypeVar

Progress: TypeAlias = Callable[[float], None]
_Item = TypeVar("_Item")


def unwatched(fraction: float) -> None:
    """The progress of work that nobody waits for."""


def part(progress: Progress | None, start: float, stop: float) -> Progress:
    """For a step that takes `progress` from `start` to `stop`."""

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
    return (item for item, _ in shared(items, progress))
