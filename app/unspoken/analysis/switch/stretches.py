"""A session's blocks as stretches of attempts and rest."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from unspoken.analysis.earlier.choice import find_earlier
from unspoken.arrays import Floats
from unspoken.decoding.switch.fitting import SwitchFit, fit_switch
from unspoken.decoding.switch.stretch import Stretch
from unspoken.store.block import Block
from unspoken.store.events import REST, Cue, EarlierSession
from unspoken.store.session import Session

# For an imported cue that has no duration.
ASSUMED_SECONDS = 2.0
_PIECE_SECONDS = 30
# Off the grid of samples, so that no rounding of a replay's times moves a hop across a cue.
_OFF_GRID_PERIODS = 0.37


def attempt_seconds(block: Block, cue: Cue) -> float:
    """How long the person was to imagine."""
    return block.seconds_of(cue) or ASSUMED_SECONDS


def stretch_of(
    session: Session, block: Block, channels: tuple[str, ...], span: range | None = None
) -> Stretch:
    """The block, or those of its samples. What follows a cue that was broken off is a gap."""
    samples, span = session.samples(block.take), session.span(block) if span is None else span
    first, last = samples.time_of(span.start), samples.time_of(span.stop - 1)
    attempts, unsure = [], []
    for cue in (each for each in block.cues if each.word != REST):
        index = samples.nearest(cue.time)
        start = cue.time if index is None else samples.time_of(index)
        start -= _OFF_GRID_PERIODS / session.eeg.sfreq
        end = start + attempt_seconds(block, cue)
        if cue.trial in block.interrupted:
            unsure.append((start, end))
        elif first - 1 / session.eeg.sfreq <= start < last:
            attempts.append((start, end))
    read = partial(_pieces, session, block, span, channels, unsure)
    return Stretch(read, session.eeg.sfreq, np.reshape(attempts, (-1, 2)))


def stretches_of(
    session: Session, blocks: Sequence[Block], channels: tuple[str, ...]
) -> list[Stretch]:
    """A stretch for each of the blocks that has samples and cues."""
    return [stretch_of(session, b, channels) for b in blocks if b.cues and session.span(b)]


def earlier_stretches(
    session: Session, chosen: Sequence[EarlierSession], channels: tuple[str, ...]
) -> dict[str, list[Stretch]]:
    """The stretches of those earlier sessions that can still be read, by path."""
    found = {}
    for entry in chosen:
        day = find_earlier(entry, session.path.parent)
        if day and set(channels) <= set(day.eeg.eeg_names):
            found[entry.path] = stretches_of(day, [*map(day.ledger.block, entry.blocks)], channels)
    return {path: stretches for path, stretches in found.items() if stretches}


def fit_on(
    session: Session,
    blocks: Sequence[int],
    channels: tuple[str, ...],
    chosen: Sequence[EarlierSession],
) -> tuple[SwitchFit, tuple[str, ...]]:
    """A switch from those blocks, and the paths of the earlier sessions that it was given."""
    own = stretches_of(session, [*map(session.ledger.block, blocks)], channels)
    earlier = earlier_stretches(session, chosen, channels)
    return fit_switch(own, list(earlier.values())), tuple(earlier)


def _pieces(
    session: Session,
    block: Block,
    span: range,
    channels: tuple[str, ...],
    unsure: Sequence[tuple[float, float]],
) -> Iterator[tuple[Floats, Floats]]:
    samples, length = session.samples(block.take), round(_PIECE_SECONDS * session.eeg.sfreq)
    for first in range(span.start, span.stop, length):
        stop = min(first + length, span.stop)
        times = samples.times(first, stop)
        values = samples.read(first, stop)[:, session.eeg.columns(channels)].astype(float)
        for start, end in unsure:
            values[(start <= times) & (times < end)] = np.nan
        yield times, values
