"""Samples that a file holds only to keep its time axis whole."""

from dataclasses import replace

import numpy as np

from unspoken.exchange.conventions import LOST, PADDING
from unspoken.exchange.importing.recording import Occurrence, Recording


def without_fillers(recording: Recording) -> Recording:
    """Left in, they would pass for signal. Dropped, they are a gap."""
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
