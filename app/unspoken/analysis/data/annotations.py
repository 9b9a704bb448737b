"""What happened when in a recording: its blocks, cues, marks, blinks and gaps."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np

from unspoken.analysis.data.blinks import find_blinks, fit_on_blocks, stored_model
from unspoken.analysis.data.channels import chosen_channels
from unspoken.analysis.switch.record import armed_in
from unspoken.monitoring.blink_clarity import warning_about
from unspoken.monitoring.blinks import BlinkModel, fit_blink_model
from unspoken.store import events as ev
from unspoken.store.block import Block
from unspoken.store.notes import session_notes
from unspoken.store.session import Session

Kind: TypeAlias = Literal["block", "cue", "mark", "blink", "gap"]

_MARKS = {"ok": " ✓", "wrong": " ✗", "neutral": ""}
# Of a recording with more values, blinks are learned from a few pieces at a low rate.
_MOST_VALUES, _PIECES, _PIECE_SECONDS, _LEARNED_SFREQ = 2**24, 15, 20, 60


@dataclass(frozen=True)
class Annotation:
    """Something that began at `time`, on the clock of its `take`, and lasted `seconds`."""

    kind: Kind
    take: int
    time: float
    seconds: float = 0.0
    text: str = ""


@dataclass(frozen=True)
class Take:
    """A take that has samples, with the time of its first and the seconds until its last ends."""

    number: int
    start: float
    seconds: float


def recorded_takes(session: Session) -> list[Take]:
    """The takes that have samples, in order."""
    found = []
    for number in session.ledger.takes:
        samples = session.samples(number)
        if count := len(samples):
            start, end = samples.time_of(0), samples.time_of(count - 1) + 1 / session.eeg.sfreq
            found.append(Take(number, start, end - start))
    return found


def logged_annotations(session: Session, takes: Sequence[Take]) -> list[Annotation]:
    """The blocks, the cues with the feedback that they got, and the markers, notes and faults."""
    ends = {take.number: take.start + take.seconds for take in takes}
    found = []
    for block in (each for each in session.blocks if each.take in ends):
        seconds = (ends[block.take] if block.end is None else block.end) - block.start
        name = "Questions" if block.is_talk else f"Block {block.number}"
        name = "Switch armed" if armed_in(session, block.number) else name
        found += [Annotation("block", block.take, block.start, seconds, name), *_cues(block)]
    for take in ends:
        found += _other_events(session, take)
    return found + [
        Annotation("mark", note.take, note.time, text=f"Note: {note.text}")
        for note in session_notes(session)
        if note.text and note.take is not None and note.time is not None
    ]


def gap_annotations(session: Session) -> list[Annotation]:
    """The stretches of lost or invalid samples. This reads the whole signal, a piece at a time."""
    return [
        Annotation("gap", take, gap.time, gap.seconds, "invalid" if gap.invalid else "lost")
        for take in session.ledger.takes
        for gap in session.samples(take).gaps()
    ]


def blink_annotations(session: Session) -> tuple[list[Annotation], str]:
    """The blinks within blocks, and what to know about how they were found."""
    blocks = session.recorded_blocks
    calibrated = stored_model(session.ledger.blink_model)
    model = calibrated or (_fitted(session, blocks) if blocks else None)
    if not model or model.component is None:
        return [], "Blinks are not marked, as none could be told from the other activity."
    starts = {
        block.number: (block.take, session.samples(block.take).time_of(session.span(block).start))
        for block in blocks
    }
    blinks = [
        Annotation("blink", starts[each.block][0], starts[each.block][1] + each.onset)
        for each in find_blinks(session, model)
    ]
    if model.clarity is not None and warning_about(model.clarity):
        return blinks, "The blinks do not stand clear of other activity, so their marks may err."
    return blinks, "" if calibrated else "Blinks were found without a calibration."


def _cues(block: Block) -> Iterator[Annotation]:
    seen: dict[int, int] = {}
    for cue in block.cues:
        place = seen[cue.trial] = seen.get(cue.trial, -1) + 1
        marks = block.marks.get(cue.trial, ())
        text = cue.word + (_MARKS[marks[place]] if place < len(marks) else "")
        text += " (broken off)" * (cue.trial in block.interrupted)
        yield Annotation("cue", block.take, cue.time, block.seconds_of(cue), text)


def _other_events(session: Session, take: int) -> Iterator[Annotation]:
    for event in session.ledger.events(ev.Event, take=take):
        match event:
            case ev.SignalCued():
                yield Annotation("cue", take, event.time, text=f"{event.signal} signal")
            case ev.OptionCued():
                yield Annotation("cue", take, event.time, text=f"option {event.option}")
            case ev.Marker():
                yield Annotation("mark", take, event.time, event.duration, event.label)
            case ev.QuestionAsked():
                yield Annotation("mark", take, event.time, text=f"Question: {event.text}")
            case ev.SwitchFired():
                yield Annotation("mark", take, event.time, text="Switch fired")
            case ev.Fault():
                yield Annotation("mark", take, event.time, text=f"Fault: {event.cause}")
            case ev.Paused() | ev.Resumed():
                yield Annotation("mark", take, event.time, text=type(event).__name__)


def _fitted(session: Session, blocks: Sequence[Block]) -> BlinkModel:
    channels, eeg = chosen_channels(session), session.eeg
    spans = [(block.take, session.span(block)) for block in blocks]
    if sum(len(span) for _, span in spans) * len(eeg.channels) <= _MOST_VALUES:
        return fit_on_blocks(session, blocks, channels)
    averaged, length = max(int(eeg.sfreq // _LEARNED_SFREQ), 1), round(_PIECE_SECONDS * eeg.sfreq)
    pieces = [
        (take, span[at : at + length]) for take, span in spans for at in range(0, len(span), length)
    ]
    signals = []
    for index in np.unique(np.linspace(0, len(pieces) - 1, _PIECES, dtype=int)):
        take, own = pieces[index]
        values = session.samples(take).read(own.start, own.stop - len(own) % averaged)
        groups = values[:, eeg.columns(channels)].reshape(-1, averaged, len(channels))
        with np.errstate(invalid="ignore"):
            signals.append(groups.mean(axis=1))
    model = fit_blink_model(signals, eeg.sfreq / averaged, channels, ica=False)
    # The model only weighs channels, so it holds at any rate.
    return replace(model, sfreq=eeg.sfreq)
