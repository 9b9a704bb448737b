"""From a file's events and the user's map to cues and markers."""

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from unspoken.errors import ExchangeError
from unspoken.exchange.conventions import LOST, PADDING
from unspoken.exchange.importing.recording import Occurrence, Recording
from unspoken.store.events import REST, Cue, Marker

_JOIN = re.compile(r"boundary|(bad|edge) boundary|new segment/?.*", re.IGNORECASE)
_MOST_CUES = 50_000
# Faster than the fastest flashing speller, let alone anyone who imagines.
_MOST_CUES_PER_SECOND, _DENSE_SECONDS = 15, 10


def without_fillers(recording: Recording) -> Recording:
    """`recording` with a gap wherever an event marks its samples as filler instead of signal."""
    fillers = [event for event in recording.events if _is_filler(event)]
    if not fillers:
        return recording
    signal = recording.signal
    times = signal.times_of(0, signal.count)
    kept, half = times.copy(), 0.5 / signal.sfreq
    for filler in fillers:
        edges = (filler.onset - half, filler.onset + filler.duration - half)
        kept[slice(*np.searchsorted(times, edges))] = np.nan
    events = tuple(event for event in recording.events if not _is_filler(event))
    return replace(recording, signal=replace(signal, times=kept), events=events)


def _is_filler(event: Occurrence) -> bool:
    return event.label.rpartition("/")[2].upper() in (LOST, PADDING)


def tidied(recording: Recording) -> Recording:
    """`recording` with its events sorted, inside the signal, and marked if they cannot be cues."""
    signal, name = recording.signal, recording.name
    first, last = -0.5 / signal.sfreq, signal.end
    events = [
        replace(
            event,
            onset=max(event.onset, 0.0),
            duration=event.duration if 0 < event.duration < math.inf else 0.0,
            label=event.label.strip(),
            may_cue=event.may_cue and (bool(recording.exported) or _may_cue(event.label.strip())),
        )
        for event in recording.events
        if first <= event.onset < last
    ]
    warnings = list(recording.warnings)
    if outside := len(recording.events) - len(events):
        warnings.append(
            f"{name}: {outside} of {len(recording.events)} events lie outside its {last:.1f} s "
            "of signal, and were left out."
        )
    if joins := sum(bool(_JOIN.fullmatch(e.label)) and e.onset > 0 for e in events):
        warnings.append(
            f"{name} was pieced together at {joins} places. They are kept as markers; an epoch "
            "across one is still decoded."
        )
    events.sort(key=lambda event: event.onset)
    return replace(recording, events=tuple(events), warnings=tuple(warnings))


def _may_cue(label: str) -> bool:
    # The word "bad" by itself is one that a subject may be asked to imagine.
    marks_damage = label.upper().startswith(("BAD_", "BAD ", "EDGE ", "COMMENT/BAD_"))
    return bool(label) and not marks_damage and not _JOIN.fullmatch(label)


def count_codes(recordings: Sequence[Recording]) -> dict[str, int]:
    """How often each label occurs among the events that can be cues."""
    return dict(Counter(e.label for each in recordings for e in each.events if e.may_cue))


def cues_and_markers(
    recording: Recording, block: int, words: Mapping[str, str]
) -> tuple[list[Cue | Marker], list[str]]:
    """The recording's events as cues where `words` has their label, else as markers.

    Also returns warnings.
    """
    logged: list[Cue | Marker] = []
    trials: dict[str | int, int] = {}
    repetitions: Counter[int] = Counter()
    taken: dict[int, set[str]] = {}
    repeats = 0
    # A map that makes one of the words rest asks for imagining against rest.
    by_word = recording.by_word and REST not in words.values()
    for place, event in enumerate(recording.events):
        word = words.get(event.label) if event.may_cue else None
        if word is None:
            origin = f"import:{event.stream}" if event.stream else "import"
            logged.append(Marker(event.onset, event.label, origin, event.duration))
            continue
        # The same epoch twice could land on both sides of a split.
        there = taken.setdefault(round(event.onset * recording.signal.sfreq), set())
        if word in there:
            repeats += 1
            continue
        there.add(word)
        trial = _trial(recording, event, place, trials)
        repetitions[trial] += 1
        repetition = repetitions[trial] if event.repetition is None else event.repetition
        onset, duration = event.onset, event.duration
        cue = Cue(onset, block, trial, repetition, word, duration, onset, "recorded", 0.0, by_word)
        logged.append(replace(cue, signal=event.signal))
    _check_number(recording.name, [each.time for each in logged if isinstance(each, Cue)])
    warnings = []
    if repeats:
        warnings.append(f"{recording.name}: {repeats} cues were given twice, and are kept once.")
    if shared := sum(len(there) > 1 for there in taken.values()):
        warnings.append(
            f"{recording.name}: at {shared} moments, different cues fall on the same sample. "
            "Choose the events that are cues with --map."
        )
    return logged, warnings


def _check_number(name: str, onsets: list[float]) -> None:
    """Raise ExchangeError if cues at these rising `onsets` are too many, or too dense."""
    advice = "Choose the events that are cues with --map or --markers."
    if len(onsets) > _MOST_CUES:
        raise ExchangeError(
            f"{name} would give {len(onsets):,} cues, and a block holds at most {_MOST_CUES:,}. "
            f"{advice}"
        )
    counts = np.searchsorted(onsets, np.add(onsets, _DENSE_SECONDS)) - np.arange(len(onsets))
    if counts.max(initial=0) > _MOST_CUES_PER_SECOND * _DENSE_SECONDS:
        raise ExchangeError(
            f"{name} would give {counts.max():,} cues within {_DENSE_SECONDS} s, from "
            f"{onsets[counts.argmax()]:.1f} s on, which nobody could follow. {advice}"
        )


def _trial(recording: Recording, event: Occurrence, place: int, seen: dict[str | int, int]) -> int:
    if recording.exported and event.trial and event.trial.isdecimal():
        return int(event.trial)
    return seen.setdefault(place if event.trial is None else event.trial, len(seen) + 1)
