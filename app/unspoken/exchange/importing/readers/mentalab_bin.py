"""The .BIN files from an Explore+'s own memory."""

from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

from unspoken.acquisition.explore.binfile import BinPart, read_bin
from unspoken.arrays import Floats
from unspoken.exchange.importing.recording import (
    Occurrence,
    ReadOptions,
    Recording,
    Signal,
    cut_short,
)
from unspoken.exchange.importing.stamps import place, rising
from unspoken.progress import Progress
from unspoken.store.streams import MOTION, Stream


def open_bin(path: Path, options: ReadOptions, progress: Progress) -> list[Recording]:
    """Read a .BIN file as one recording for each stretch between restarts of its clock."""
    read = read_bin(path)
    seconds: Counter[float] = Counter()
    for part in read.parts:
        seconds[part.device.eeg.sfreq] += round(len(part.times) / part.device.eeg.sfreq)
    (sfreq, _), *others = seconds.most_common()
    warnings = [
        f"{path.name}: {length} s at {rate:g} Hz were left out, as a session has one rate."
        for rate, length in others
    ]
    if read.junk_bytes:
        warnings.append(f"{path.name}: {read.junk_bytes:,} unreadable bytes were skipped.")
    parts = [part for part in read.parts if part.device.eeg.sfreq == sfreq]
    if read.cut_bytes:
        warnings.append(cut_short(path.name, sum(len(part.times) for part in parts) / sfreq))
    return [_recording(path.name, part, warnings) for part in parts]


def _recording(name: str, part: BinPart, warnings: list[str]) -> Recording:
    eeg = part.device.eeg
    placed = place(name, part.times, eeg.sfreq)
    onsets = placed.time_of(np.array([mark.time for mark in part.marks])).tolist()
    motion = next(stream for stream in part.device.streams if stream.name == MOTION)
    motion_times = rising(placed.time_of(part.motion_times))
    return Recording(
        name,
        _signal(eeg, part.eeg, placed.times, part.times),
        tuple(Occurrence(t, 0.0, mark.label) for t, mark in zip(onsets, part.marks, strict=True)),
        motion=_signal(motion, part.motion, motion_times, part.motion_times),
        device=replace(part.device, streams=()),
        warnings=(*warnings, *placed.warnings),
    )


def _signal(stream: Stream, values: Floats, times: Floats, stamps: Floats) -> Signal:
    def read(start: int, stop: int) -> Floats:
        return values[start:stop]

    return Signal(stream.sfreq, stream.channels, len(stamps), read, times, stamps)
