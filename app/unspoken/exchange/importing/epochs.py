"""Laying the epochs of epoched files out in time, with a gap between any two."""

from bisect import bisect_right
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from unspoken.analysis.data.epoched import EpochOrigin
from unspoken.arrays import Floats
from unspoken.errors import ExchangeError
from unspoken.exchange.importing.codes import best_column
from unspoken.exchange.importing.recording import FileEpoch, Occurrence, Recording, listing

# As a label column: the name of each epoch's file.
FILE_COLUMN = "file"
_GAP_SECONDS_IF_UNKNOWN = 1.0
_FEWEST_GAP_SAMPLES = 2
_LONGEST_GAP_SECONDS = 600.0


@dataclass(frozen=True)
class _Placed:
    """An epoch of the recording at `file`, whose first sample belongs at `start`, in samples."""

    file: int
    epoch: FileEpoch
    start: int


def with_epoch_labels(
    recordings: Sequence[Recording], column: str | None, codes: Collection[str]
) -> list[Recording]:
    """Label the epochs by phase or file instead, if `column` or the map's `codes` ask for that."""
    epochs = [(each, epoch) for each in recordings for epoch in each.epochs]
    if column == FILE_COLUMN and not epochs:
        raise ExchangeError("Only epochs can be labelled by their file. Leave out --label-column.")
    columns = {
        "label": [epoch.label for _, epoch in epochs],
        "phase": [epoch.phase or "" for _, epoch in epochs],
        FILE_COLUMN: [_stem(each.name) for each, _ in epochs],
    }
    asked = FILE_COLUMN if column == FILE_COLUMN else "label"
    labels = iter(columns[asked if column else best_column(columns, codes)])
    return [
        replace(each, epochs=tuple(replace(epoch, label=next(labels)) for epoch in each.epochs))
        for each in recordings
    ]


def laid_out(recordings: Sequence[Recording]) -> list[Recording]:
    """Give epoched recordings times, cues and gaps. They must agree in their channels.

    Files that hold the classes or phases of one recording become one block.
    """
    if not any(each.epochs for each in recordings):
        return list(recordings)
    if whole := [each.name for each in recordings if not each.epochs]:
        raise ExchangeError(
            f"Some of the files are cut into epochs, but not {listing(whole)}, so they cannot be "
            "one session. Import the two kinds apart."
        )
    groups: list[list[Recording]] = []
    for recording in recordings:
        fitting = (g for g in groups if all(_of_one_recording(recording, other) for other in g))
        if (group := next(fitting, None)) is None:
            groups.append(group := [])
        group.append(recording)
    return [_joined(group) for group in groups]


def _stem(name: str) -> str:
    return name.partition(".")[0].removesuffix("-epo").removesuffix("_epo")


def _is_timed(recording: Recording) -> bool:
    return all(e.start is not None and np.isfinite(e.start) for e in recording.epochs)


def _in_time(recordings: Sequence[Recording]) -> list[_Placed]:
    sfreq = recordings[0].signal.sfreq
    placed = [
        _Placed(file, epoch, round((epoch.start or 0.0) * sfreq))
        for file, each in enumerate(recordings)
        for epoch in each.epochs
    ]
    return sorted(placed, key=lambda each: each.start)


def _of_one_recording(one: Recording, other: Recording) -> bool:
    """Whether the two hold different classes or phases, at different times on one clock."""
    kinds = [{(epoch.label, epoch.phase) for epoch in each.epochs} for each in (one, other)]
    if not (_is_timed(one) and _is_timed(other)) or one.wall != other.wall or kinds[0] & kinds[1]:
        return False
    return not any(
        earlier.file != later.file and 2 * (later.start - earlier.start) < earlier.epoch.count
        for earlier, later in pairwise(_in_time([one, other]))
    )


def _joined(files: Sequence[Recording]) -> Recording:
    first, name = files[0], ", ".join(each.name for each in files)
    sfreq = first.signal.sfreq
    warnings = [text for each in files for text in each.warnings]
    if timed := _is_timed(first):
        placed = _in_time(files)
    else:
        steps = [epoch.count + round(_GAP_SECONDS_IF_UNKNOWN * sfreq) for epoch in first.epochs]
        starts = np.cumsum([0, *steps[:-1]]).tolist()
        placed = [_Placed(0, *each) for each in zip(first.epochs, starts, strict=True)]
        warnings.append(
            f"{name} does not say when its epochs were recorded, so they are stored in the file's "
            "order. If that is not their order in time, the accuracy cannot be trusted."
        )
    if len(files) > 1:
        warnings.append(f"{name} share a clock, so their epochs are one block, in order of time.")

    counts = np.array([each.epoch.count for each in placed])
    gaps = np.diff([each.start for each in placed]) - counts[:-1]
    if timed and (overlaps := int(np.sum(gaps < -1))):
        warnings.append(
            f"{name}: {overlaps} epochs share samples with the next. Those with one label count as "
            "one trial. Between labels, shared samples may still flatter the accuracy."
        )
    kept_gaps = gaps.clip(_FEWEST_GAP_SAMPLES, round(_LONGEST_GAP_SECONDS * sfreq))
    rows = np.concatenate([[0], np.cumsum(counts)])
    skipped = np.concatenate([[0], np.cumsum(kept_gaps)])
    times = (np.arange(rows[-1]) + np.repeat(skipped, counts)) / sfreq

    def read(start: int, stop: int) -> Floats:
        parts = []
        for n in range(bisect_right(rows, start) - 1, bisect_right(rows, stop - 1)):
            shift = placed[n].epoch.first - rows[n]
            own = max(start, rows[n]) + shift, min(stop, rows[n + 1]) + shift
            parts.append(files[placed[n].file].signal.read(int(own[0]), int(own[1])))
        return np.concatenate(parts)

    events = _events(files, placed, times[rows[:-1]].tolist(), _trials(placed, gaps.tolist()))
    if any(not 0 <= each.epoch.cue_seconds < each.epoch.count / sfreq for each in placed):
        warnings.append(f"{name}: the epochs lack their events, so each begins with its cue.")
    width = max(each.signal.stored_width for each in files)
    return replace(
        first,
        name=name,
        signal=replace(
            first.signal, count=len(times), read=read, times=times, stamps=None, width=width
        ),
        events=tuple(events),
        motion=None,
        warnings=tuple(warnings),
        bad=tuple(dict.fromkeys(channel for each in files for channel in each.bad)),
        epochs=(),
    )


def _trials(placed: Sequence[_Placed], gaps: list[int]) -> list[int]:
    """Each epoch's trial. Phases of one trial share it, as do epochs of one label that overlap."""
    trials, phases = [0], {placed[0].epoch.phase}
    for (earlier, later), gap in zip(pairwise(each.epoch for each in placed), gaps, strict=True):
        next_phase = later.trial and later.trial == earlier.trial and later.phase not in phases
        same = bool(next_phase) or (gap < -1 and later.label == earlier.label)
        phases = {later.phase, *phases} if same else {later.phase}
        trials.append(trials[-1] + (not same))
    return trials


def _events(
    files: Sequence[Recording], placed: Sequence[_Placed], onsets: list[float], trials: list[int]
) -> list[Occurrence]:
    """Each epoch's cue, the marker that spans it, and the file's other events within it."""
    sfreq, events = files[0].signal.sfreq, []
    others = [sorted(each.events, key=lambda event: event.onset) for each in files]
    for each, onset, trial in zip(placed, onsets, trials, strict=True):
        epoch, seconds = each.epoch, each.epoch.count / sfreq
        lead = round(epoch.cue_seconds * sfreq) / sfreq if 0 <= epoch.cue_seconds < seconds else 0.0
        origin = EpochOrigin(each.file + 1, epoch.phase)
        events.append(Occurrence(onset, seconds, origin.label, may_cue=False))
        events.append(Occurrence(onset + lead, seconds - lead, epoch.label, str(trial)))
        edges = (np.array([epoch.first, epoch.first + epoch.count]) - 0.5) / sfreq
        own = others[each.file]
        inside = own[slice(*(bisect_right(own, edge, key=lambda e: e.onset) for edge in edges))]
        shift = onset - epoch.first / sfreq
        events += [replace(event, onset=event.onset + shift, may_cue=False) for event in inside]
    return events
