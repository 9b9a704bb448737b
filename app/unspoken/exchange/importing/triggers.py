"""Events from trigger channels."""

from dataclasses import replace

import numpy as np

from unspoken.exchange.importing.recording import Occurrence, Recording
from unspoken.progress import Progress

_MOST_PER_SECOND = 50
_LARGEST_CODE = 2**31


def with_trigger_events(recording: Recording, progress: Progress) -> Recording:
    """`recording` with an event wherever a trigger code rises, as in `mne.find_events`."""
    signal = recording.signal
    columns = [n for n, channel in enumerate(signal.channels) if channel.kind == "trigger"]
    if not columns or recording.triggers_read:
        return recording
    most = _MOST_PER_SECOND * max(signal.count / signal.sfreq, 1)
    rises: dict[int, list[Occurrence]] = {column: [] for column in columns}
    falls = dict.fromkeys(columns, 0)
    warnings = list(recording.warnings)
    for start, stop in signal.pieces():
        progress(start / signal.count)
        first = max(start - 1, 0)
        values, times = signal.read(first, stop), signal.times_of(first, stop)
        for column in list(rises):
            codes = np.round(np.nan_to_num(values[:, column]).clip(0, _LARGEST_CODE)).astype(int)
            steps = np.diff(codes)
            risen = np.flatnonzero(steps > 0) + 1
            falls[column] += int(np.sum((steps < 0) & (codes[1:] > 0)))
            if len(rises[column]) + len(risen) > most:
                del rises[column]
                warnings.append(
                    f"{recording.name}: {signal.names[column]} changes too often to hold "
                    "triggers, so no events were taken from it."
                )
            else:
                rises[column] += [Occurrence(float(times[n]), 0.0, str(codes[n])) for n in risen]
    warnings += [
        f"{recording.name}: {signal.names[column]} falls to a lower code, not to 0, "
        f"{falls[column]} times. Only rises count as events; if these are cues, give --events."
        for column in rises
        if falls[column]
    ]
    # Several channels may use the same codes for different things.
    several = sum(map(bool, rises.values())) > 1
    found = tuple(
        replace(event, label=f"{signal.names[column]}/{event.label}") if several else event
        for column, events in rises.items()
        for event in events
    )
    return replace(recording, events=recording.events + found, warnings=tuple(warnings))
