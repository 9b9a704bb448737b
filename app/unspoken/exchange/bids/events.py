"""What happened in a block, as the rows of an events table."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from unspoken.analysis.switch.record import armed_in
from unspoken.analysis.talk.record import exchanges
from unspoken.exchange.bids.timeline import ExportTimeline
from unspoken.exchange.conventions import INTERRUPTED, INVALID, LOST, MARKER, PADDING, PAUSE
from unspoken.store import events as ev
from unspoken.store.block import Block, key_of
from unspoken.store.session import Session

QUESTION, OPTION, ANSWER = "question", "option_cue", "answer"
TALK_TYPES = {
    QUESTION: "A question was put. `word` has its number, or its text if that was exported.",
    OPTION: "A go-cue for the options in `word`: the answer is imagined only if it is among them.",
    ANSWER: "The question ended. `prediction` says how; `word` is its answer, if it has one.",
}
ACTIVATION, PICK, CHOICE, KEY = "activation", "option_picked", "option_confirmed", "key_press"
SWITCH_TYPES = {
    ACTIVATION: "The self-paced switch fired. It may have fired by itself.",
    PICK: "The option in `word` was picked on the scanning board, and awaited confirmation.",
    CHOICE: "The option in `word` was confirmed by a further activation.",
    KEY: "The key in `word` was sent to another program.",
}
_RESERVED = {LOST, INVALID, PADDING, PAUSE, INTERRUPTED, MARKER, ev.IMAGINE, *TALK_TYPES}


@dataclass(frozen=True)
class Row:
    """One row of events.tsv. `event_columns` describes its fields."""

    onset: float
    duration: float
    trial_type: str
    sample: int | None
    word: str | None = None
    trial: int | None = None
    repetition: int | None = None
    prediction: str | None = None
    score: float | None = None
    probability: float | None = None
    feedback: str | None = None
    model: int | None = None
    blink: bool | None = None
    rejected: str | None = None
    unscored: str | None = None
    dropped_frames: bool | None = None
    scheduled_onset: float | None = None
    timing: str | None = None
    channel: str | None = None
    control_performance: float | None = None
    battery_full: bool | None = None
    signal: str | None = None
    false_chance: float | None = None
    stream: str | None = None

    @property
    def name(self) -> str:
        """The event as a single label, for markers: IMAGINE/LEFT, NONE, marker/pb_1."""
        return "/".join(dict.fromkeys(filter(None, [self.trial_type, self.word])))


def has_classes(session: Session) -> bool:
    """Whether cues are IMAGINE or rest. In an import, only if one was mapped to rest."""
    return session.header.origin != "import" or any(
        cue.word == ev.REST for block in session.blocks for cue in block.cues
    )


def block_rows(
    session: Session,
    block: Block,
    timeline: ExportTimeline,
    names: tuple[str, ...],
    length: int,
    *,
    with_questions: bool = True,
    with_addresses: bool = False,
) -> list[Row]:
    """All events of a block, in order of onset.

    `names` and `length` are those of the data file, which may end in padding.
    """
    rows = cue_rows(session, block, timeline)
    rows += [_stretch(timeline, LOST, stretch) for stretch in timeline.lost]
    rows += [
        _stretch(timeline, INVALID, stretch, ",".join(names[column] for column in columns))
        for stretch, columns in timeline.survey.invalid
    ]
    if length > len(timeline):
        rows.append(_stretch(timeline, PADDING, range(len(timeline), length)))
    rows += _pauses(session, block, timeline)
    rows += [
        _row(timeline, time, 0.0, kind, **columns)
        for time, kind, columns in _talk_events(session, block, timeline, with_text=with_questions)
    ]
    rows += [
        _row(timeline, time, 0.0, kind, word=word)
        for time, kind, word in _switch_events(session, block, with_text=with_questions)
    ]
    streams = _marker_streams(session, named=with_addresses)
    rows += [
        _row(
            timeline,
            marker.time,
            marker.duration,
            MARKER,
            word=marker.label,
            stream=streams.get(marker.origin),
        )
        for marker in session.ledger.events(ev.Marker, take=block.take)
        if block.start <= marker.time and (block.end is None or marker.time < block.end)
    ]
    return sorted(rows, key=lambda row: row.onset)


def _marker_streams(session: Session, *, named: bool) -> dict[str, str]:
    """What to call each origin of markers, if there are several. A name may be a device's."""
    origins = list(dict.fromkeys(marker.origin for marker in session.ledger.events(ev.Marker)))
    return {
        origin: origin.removeprefix("import:") if named else f"stream-{number}"
        for number, origin in enumerate(origins, 1)
        if len(origins) > 1
    }


def cue_rows(session: Session, block: Block, timeline: ExportTimeline) -> list[Row]:
    """A row for each of `block.cues`, in order."""
    classes, seen, rows = has_classes(session), Counter[int](), []
    for cue in block.cues:
        check, guess = block.checks.get(key_of(cue)), block.predictions.get(key_of(cue))
        # The person in a replayed recording never saw the replay's marks.
        marks = block.marks.get(cue.trial, ()) if session.header.origin != "replay" else ()
        dropped = cue.trial in block.trials_with_dropped_frames
        control = block.controls.get(key_of(cue))
        scheduled = _seconds(timeline, cue.scheduled)
        kind = _type_of(cue.word, classes and not cue.by_word)
        rows.append(
            _row(
                timeline,
                cue.time,
                # A replay's battery did not end the recorded person's trial.
                cue.duration if session.header.origin == "replay" else block.seconds_of(cue),
                INTERRUPTED if cue.trial in block.interrupted else kind,
                word=cue.word,
                trial=cue.trial,
                repetition=cue.repetition,
                prediction=guess and guess.label,
                score=guess and guess.score,
                feedback=marks[seen[cue.trial]] if seen[cue.trial] < len(marks) else None,
                model=guess and guess.model,
                blink=check and check.blink,
                rejected=check and check.rejected,
                unscored=guess and guess.reason,
                dropped_frames=dropped if dropped or cue.timing == "presented" else None,
                scheduled_onset=None if cue.timing == "recorded" else scheduled,
                timing=cue.timing,
                control_performance=control.share_for(cue.label) if control else None,
                battery_full=control.full if control else None,
                signal=cue.signal,
            )
        )
        seen[cue.trial] += 1
    return rows


def _seconds(timeline: ExportTimeline, time: float) -> float:
    return round(float(timeline.seconds(np.array([time]))[0]), 6)


def _type_of(word: str, classes: bool) -> str:
    if classes:
        return ev.class_of(word)
    return f"cue_{word}" if word.strip() in _RESERVED or not word.strip() else word


def _pauses(session: Session, block: Block, timeline: ExportTimeline) -> list[Row]:
    end = block.end or float(timeline.times(range(len(timeline) - 1, len(timeline)))[0])
    rows, began = [], None
    for event in [*session.ledger.events(ev.Event, take=block.take), ev.Resumed(end)]:
        if isinstance(event, ev.Paused) and began is None:
            began = event.time
        # A block that is stopped or cut off in a pause logs no end of that pause.
        elif isinstance(event, ev.Resumed | ev.BlockEnded | ev.BlockStarted) and began is not None:
            start, stop, began = max(began, block.start), min(event.time, end), None
            if start < stop:
                rows.append(_row(timeline, start, round(stop - start, 6), PAUSE))
    return rows


def _row(timeline: ExportTimeline, time: float, duration: float, kind: str, **columns: Any) -> Row:
    position = timeline.nearest(time)
    sample = position if 0 <= position < len(timeline) else None
    return Row(position / timeline.sfreq, max(duration, 0.0), kind, sample, **columns)


def _stretch(
    timeline: ExportTimeline, kind: str, positions: range, channel: str | None = None
) -> Row:
    onset, duration = positions.start / timeline.sfreq, len(positions) / timeline.sfreq
    return Row(onset, duration, kind, positions.start, channel=channel)


def _talk_events(
    session: Session, block: Block, timeline: ExportTimeline, *, with_text: bool
) -> Iterator[tuple[float, str, dict[str, Any]]]:
    """Yield the time, type and other columns of each question, option and answer.

    Without `with_text`, numbers stand in for the words of questions and options.
    """
    for each in exchanges(session):
        asked, ended = each.asked, each.ended
        if asked.block != block.number:
            continue
        numbered = [f"option {number}" for number in range(1, len(asked.options) + 1)]
        names = asked.options if with_text else numbered
        title = asked.text if with_text else f"question {asked.question}"
        known = "" if asked.known is None else f" (known answer: {names[asked.known - 1]})"
        yield asked.time, QUESTION, {"word": title + known, "false_chance": asked.false_chance}
        for cue in each.cues:
            # As for any other cue, the exported score is above 0 for NONE.
            score = None if cue.score is None else -cue.score
            columns: dict[str, Any] = {"score": score, "unscored": cue.reason, "model": block.model}
            if isinstance(cue, ev.SignalCued):
                columns |= {"signal": cue.signal, "timing": cue.timing}
                columns["scheduled_onset"] = _seconds(timeline, cue.scheduled)
            cued = cue.options if isinstance(cue, ev.SignalCued) else (cue.option,)
            yield cue.time, OPTION, {"word": ", ".join(names[n - 1] for n in cued), **columns}
        if ended:
            answer: dict[str, Any] = {"prediction": ended.outcome}
            if ended.option:
                share = ended.probabilities[ended.option - 1] if ended.probabilities else None
                answer |= {"word": names[ended.option - 1], "probability": share}
            yield ended.time, ANSWER, answer


def _switch_events(
    session: Session, block: Block, *, with_text: bool
) -> Iterator[tuple[float, str, str | None]]:
    """Yield the time, type and word of each activation, and of what it did."""
    armed = armed_in(session, block.number)
    for event in session.ledger.events(ev.Event, take=block.take):
        match event:
            case ev.SwitchFired(block=block.number):
                yield event.time, ACTIVATION, None
            case ev.OptionPicked(block=block.number) if armed:
                name = armed.options[event.option - 1] if with_text else f"option {event.option}"
                yield event.time, CHOICE if event.confirmed else PICK, name
            case ev.KeyPressed(block=block.number, sent=True):
                yield event.time, KEY, event.key
