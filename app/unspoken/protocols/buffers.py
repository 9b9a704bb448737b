"""Training buffers: which of the finished blocks the next model learns from."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from unspoken.store.block import Block


class Buffer(Protocol):
    """A rule that selects the training blocks."""

    def select(self, finished: Sequence[Block]) -> list[Block]: ...


@dataclass(frozen=True)
class Cumulative:
    """Train on all earlier blocks."""

    def select(self, finished: Sequence[Block]) -> list[Block]:
        return list(finished)


@dataclass(frozen=True)
class FeedbackOnly:
    """Train on the blocks with feedback, or on the others until there is one."""

    def select(self, finished: Sequence[Block]) -> list[Block]:
        with_feedback = [block for block in finished if block.feedback]
        return with_feedback or list(finished)


@dataclass(frozen=True)
class Last:
    """Train on the last `count` blocks."""

    count: int

    def select(self, finished: Sequence[Block]) -> list[Block]:
        return list(finished[-self.count :])


@dataclass(frozen=True)
class Fixed:
    """Train on the blocks without feedback."""

    def select(self, finished: Sequence[Block]) -> list[Block]:
        return [block for block in finished if not block.feedback]


_BUFFERS: dict[str, Buffer] = {
    "cumulative": Cumulative(),
    "feedback-only": FeedbackOnly(),
    "fixed": Fixed(),
}
USUAL_BUFFERS = (*_BUFFERS, "last-1", "last-3", "last-6")


def buffer_named(name: str) -> Buffer:
    """The buffer that a protocol names. Raises ValueError for an unknown name."""
    if last := re.fullmatch(r"last-([1-9][0-9]{0,2})", name):
        return Last(int(last[1]))
    if name not in _BUFFERS:
        raise ValueError(f"expected {', '.join(_BUFFERS)}, or last-N such as last-3")
    return _BUFFERS[name]
