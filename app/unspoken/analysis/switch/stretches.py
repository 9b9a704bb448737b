"""A session's blocks as stretches of attempts and rest."""

import math
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from unspoken.analysis.earlier.choice import find_earlier
from unspoken.arrays import Floats
from unspoken.decoding.switch.fitting import SwitchFit, fit_switch
from unspoken.decoding.switch.stretch import Stretch
from unspoken.store import events as ev
from unspoken.store.block import Block
from unspoken.store.session import Session

# For an imported cue that has no duration.
ASSUMED_SECONDS = 2.0
# The cause of the pauses with which a replay keeps its recording's `unsure_spans`.
AS_RECORDED = "recorded"
_PIECE_SECONDS = 30
# Off the grid of samples, so that no rounding of a replay's times moves a hop across a cue.
_OFF_GRID_PERIODS = 0.37


def attempt_seconds(block: Block, cue: ev.Cue) -> float:
    """How long the person was to imagine."""
    return block.seconds_of(cue) or ASSUMED_SECONDS


def unsure_spans(session: Session, block: Block) -> list[tuple[float, float]]:
    """The starts and ends of pauses and broken-off attempts, which are not known to be rest."""
    broken = (cue for cue in block.cues if cue.trial in block.interrupted and cue.word != ev.REST)
    spans = [(cue.time, cue.time + attempt_seconds(block, cue)) for cue in broken]
    samples, own, began = session.samples(block.take), session.span(block), None
    # A replay's own pauses stop the clock, and hold no signal.
    live = session.header.origin != "replay"
    for event in session.ledger.events(ev.Event, take=block.take):
        if isinstance(event, ev.Paused) and began is None and (live or event.cause == AS_RECORDED):
            began = event.time
        elif isinstance(event, ev.Resumed | ev.BlockEnded | ev.BlockStarted) and began is not None:
            spans.append((began, event.time))
            began = None
    spans += [] if began is None else [(began, math.inf)]
    margin, reached, apart = _OFF_GRID_PERIODS / session.eeg.sfreq, own.start, []
    for start, end in sorted(spans):
        first = max(samples.first_from(start), reached)
        if first < (stop := min(samples.first_from(end), own.stop)):
            apart.append((samples.time_of(first) - margin, samples.time_of(stop - 1) + margin))
            reached = stop
    return apart


def stretch_of(
    session: Session, block: Block, channels: tuple[str, ...], span: range | None = None
) -> Stretch:
    """The block, or those of its samples. Its `unsure_spans` are gaps."""
    samples, span = session.samples(block.take), session.span(block) if span is None else span
    first, last = samples.time_of(span.start), samples.time_of(span.stop - 1)
    attempts, unsure = [], unsure_spans(session, block)
    for cue in (each for each in block.whole_cues if each.word != ev.REST):
        index = samples.nearest(cue.time)
        start = cue.time if index is None else samples.time_of(index)
        start -= _OFF_GRID_PERIODS / session.eeg.sfreq
        end = start + attempt_seconds(block, cue)
        if first - 1 / session.eeg.sfreq <= start < last:
            attempts.append((start, end))
    read = partial(_pieces, session, block, span, channels, unsure)
    rests = (cue.time for cue in block.whole_cues if cue.word == ev.REST)
    rest_cues = tuple(time for time in rests if first <= time < last)
    return Stretch(read, session.eeg.sfreq, np.reshape(attempts, (-1, 2)), rest_cues)


def stretches_of(
    session: Session, blocks: Sequence[Block], channels: tuple[str, ...]
) -> list[Stretch]:
    """A stretch for each of the blocks that has samples and cues."""
    return [stretch_of(session, b, channels) for b in blocks if b.cues and session.span(b)]


def earlier_stretches(
    session: Session, chosen: Sequence[ev.EarlierSession], channels: tuple[str, ...]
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
    chosen: Sequence[ev.EarlierSession],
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
