"""Chooses the blocks and cues to analyse, and words the warnings about those left out."""

import hashlib
from collections.abc import Hashable, Iterable, Mapping

import numpy as np

from unspoken.arrays import Floats, Ints
from unspoken.store.block import Block
from unspoken.store.session import Session

_LOSSES = {
    "gap": "lost or invalid samples",
    "edge": "lying too near the edge of a block",
    "blink": "a blink",
    "flat": "being flat on every channel",
    "copy": "being exact copies of earlier ones",
}


class CopyDetector:
    """Recognises epochs that are exact copies of earlier ones.

    A file that was imported twice would otherwise be tested on the epochs that trained the model.
    """

    def __init__(self) -> None:
        self._digests: set[bytes] = set()

    def seen(self, epoch: Floats) -> bool:
        """Remember a 2-D epoch or feature array, and return whether it was seen before.

        Flat arrays never count as copies.
        """
        digest = hashlib.sha256(epoch.tobytes()).digest()
        known = digest in self._digests
        self._digests.add(digest)
        return known and bool(np.ptp(epoch, axis=1).any())


def analysed_blocks(session: Session) -> list[Block]:
    """The blocks that are neither practice nor excluded."""
    return [block for block in session.blocks if not block.practice and not block.excluded]


def words_of(blocks: Iterable[Block]) -> list[str]:
    """The distinct words that were cued in these blocks' whole trials, sorted."""
    return sorted({cue.word for block in blocks for cue in block.whole_cues})


def are_paired(blocks: Iterable[Block]) -> bool:
    """Whether each trial holds one cue of each class, in an order that a coin decided.

    Only a paired paradigm's cues name a signal, and they keep it in a replay and in an import,
    whatever protocol decodes them there.
    """
    return {cue.signal is not None for block in blocks for cue in block.cues} == {True}


def trial_numbers(keys: Iterable[Hashable]) -> Ints:
    """Number the keys from zero in order of first appearance. Equal keys share a number."""
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys], int)


def losses(lost: Mapping[str, int], total: int) -> tuple[str, ...]:
    """A warning for each reason in `lost`, which counts the epochs that were left out."""
    return tuple(
        f"Left out for {_LOSSES[reason]}: {count} of {total} epochs."
        for reason, count in lost.items()
    )
