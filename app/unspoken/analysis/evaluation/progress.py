"""Progress through the items of an analysis."""

from collections.abc import Iterator, Sequence
from typing import TypeVar

from unspoken.decoding.progress import Progress, part, unwatched

__all__ = ["Progress", "counted", "part", "shared", "unwatched"]
_Item = TypeVar("_Item")


def shared(items: Sequence[_Item], progress: Progress | None) -> Iterator[tuple[_Item, Progress]]:
    """Each item with an equal part of `progress`, which is reported once the item is done."""
    for index, item in enumerate(items):
        own = part(progress, index / len(items), (index + 1) / len(items))
        yield item, own
        own(1.0)


def counted(items: Sequence[_Item], progress: Progress | None) -> Iterator[_Item]:
    return (item for item, _ in shared(items, progress))
