"""Mentalab's BDF files, whose TimeStamp channel shows where samples were lost."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from unspoken.arrays import Floats
from unspoken.exchange.importing.readers.edf import edf_signal, open_edf
from unspoken.exchange.importing.readers.edf_header import EdfHeader, read_header
from unspoken.exchange.importing.readers.mentalab import DEVICE, STAMP, member, motion_channel
from unspoken.exchange.importing.recording import ReadOptions, Recording, Signal
from unspoken.exchange.importing.stamps import Placement, rising
from unspoken.progress import Progress


def open_bdf(path: Path, options: ReadOptions, progress: Progress) -> list[Recording]:
    """Read any BDF file. If it is Mentalab's, also find its lost samples and its motion."""
    (recording,) = open_edf(path, options, progress)
    signal, header = recording.signal, read_header(path)
    if STAMP not in signal.names or signal.times is not None:
        return [recording]
    stamps, tick = _stamps(signal, header)
    steps, period = np.diff(stamps), 1 / signal.sfreq
    recording = replace(recording, device=DEVICE)
    # The channel has a range of six hours, and sticks at its end on a clock that reads more.
    if len(stamps) < 2 or steps.min() < -tick or stamps[-1] - stamps[0] < 0.9 * len(steps) * period:
        doubt = f"{path.name}: its {STAMP} channel is unusable, so lost samples cannot be seen."
        return [replace(recording, warnings=(*recording.warnings, doubt))]
    lost = np.where(steps > 1.5 * period + tick, np.round(steps / period) - 1, 0)
    times = np.concatenate([[0], np.cumsum(lost + 1)]) * period
    events = []
    for event in recording.events:
        # The recorder times its annotations by counting the samples that it got.
        index = int(np.clip(round(event.onset * signal.sfreq), 0, len(times) - 1))
        events.append(replace(event, onset=event.onset + float(times[index]) - index * period))
    placed = Placement(times, np.maximum.accumulate(stamps), signal.sfreq, ())
    signal = replace(signal, count=len(stamps), times=times, stamps=stamps)
    return [replace(recording, signal=signal, events=tuple(events), motion=_motion(path, placed))]


def _stamps(signal: Signal, header: EdfHeader) -> tuple[Floats, float]:
    """The time stamps (samples,) without the last record's padding, and their resolution."""
    at = signal.names.index(STAMP)
    stamps = np.concatenate([signal.read(*piece)[:, at].copy() for piece in signal.pieces()])
    tick = next(abs(channel.gain) for channel in header.channels if channel.label == STAMP)
    written = np.flatnonzero(np.abs(stamps) > tick)
    return stamps[: written[-1] + 1 if len(written) else 0], tick


def _motion(path: Path, placed: Placement) -> Signal | None:
    found = member(path, "ORN")
    if not found or not found.is_file() or found == path:
        return None
    header = read_header(found)
    signal, _ = edf_signal(found, header)
    if STAMP not in signal.names:
        return None
    stamps, _ = _stamps(signal, header)
    columns = [n for n, name in enumerate(signal.names) if name != STAMP]
    motion = signal.taking(columns, tuple(motion_channel(signal.names[n]) for n in columns))
    return replace(motion, count=len(stamps), times=rising(placed.time_of(stamps)), stamps=stamps)
