"""EDF and BDF, with their + forms, read a few records at a time.

MNE would join the records of an interrupted recording, and so misplace its events.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from unspoken.arrays import Floats
from unspoken.errors import ExchangeError
from unspoken.exchange.importing.channels import identified
from unspoken.exchange.importing.readers.edf_header import EdfChannel, EdfHeader, read_header
from unspoken.exchange.importing.recording import (
    AGAIN,
    Occurrence,
    ReadOptions,
    Recording,
    Signal,
    check_sfreq,
    cut_short,
    listing,
    pieces,
)
from unspoken.progress import Progress

_ANNOTATION = re.compile(rb"([+-]\d{1,12}(?:\.\d*)?)(?:\x15(\d{1,12}(?:\.\d*)?))?\x14(.*)", re.S)
# The upper byte of BioSemi's Status channel is the amplifier's state, not a trigger.
_TRIGGER_BITS = 0xFFFF


def open_edf(path: Path, options: ReadOptions, progress: Progress) -> list[Recording]:
    """Read an EDF or BDF file, with its annotations."""
    header = read_header(path)
    signal, warnings = edf_signal(path, header)
    events, record_starts = _annotations(path, header, progress)
    if header.discontinuous:
        signal = replace(signal, times=_times(path, header, signal, record_starts))
    if header.cut_short:
        warnings.append(cut_short(path.name, signal.count / signal.sfreq))
    return [Recording(path.name, signal, events, wall=header.start, warnings=tuple(warnings))]


def edf_signal(path: Path, header: EdfHeader) -> tuple[Signal, list[str]]:
    """The file's signal, and warnings.

    At the rate of most EEG channels. A slower channel holds each value until its next.
    """
    stored = [channel for channel in header.channels if not channel.is_annotations]
    if not stored:
        raise ExchangeError(f"{path.name} holds only annotations. Give the file with the signal.")
    channels, warnings = identified(path.name, [(c.label, "", c.unit) for c in stored])
    counts = [s.count for s, c in zip(stored, channels, strict=True) if c.kind == "eeg"]
    counts = counts or [channel.count for channel in stored]
    per_record = max(sorted(set(counts), reverse=True), key=counts.count)
    sfreq = round(per_record / header.record_seconds, 9)
    check_sfreq(path.name, sfreq)
    if odd := [n for n, channel in enumerate(stored) if channel.count != per_record]:
        warnings.append(
            f"{path.name}: not sampled at {sfreq:g} Hz, so set aside and stored at the nearest "
            f"earlier sample: {listing(channels[n].name for n in odd)}."
        )
        for n in odd:
            if channels[n].kind == "eeg":
                channels[n] = replace(channels[n], kind="misc")

    def read(start: int, stop: int) -> Floats:
        first, last = start // per_record, -(-stop // per_record)
        records = _records(path, header, first, last)
        values = np.empty((len(stored), (last - first) * per_record))
        for row, channel, described in zip(values, stored, channels, strict=True):
            counts = _counts(records, channel, header.sample_bytes)
            if channel.count != per_record:
                counts = counts[:, np.arange(per_record) * channel.count // per_record]
            if header.sample_bytes == 3 and described.name.lower() == "status":
                row[:] = counts.ravel() & _TRIGGER_BITS
            else:
                row[:] = counts.ravel() * channel.gain + channel.zero
        return values[:, start - first * per_record : stop - first * per_record].T

    return Signal(sfreq, tuple(channels), header.records * per_record, read), warnings


def _records(path: Path, header: EdfHeader, first: int, last: int) -> NDArray[np.uint8]:
    size = header.record_bytes
    flat = np.fromfile(path, np.uint8, (last - first) * size, offset=header.size + first * size)
    return flat.reshape(last - first, size)


def _counts(records: NDArray[np.uint8], channel: EdfChannel, width: int) -> NDArray[np.int32]:
    """One channel's integers in `records` (records, bytes), as (records, samples)."""
    own = records[:, channel.offset : channel.offset + channel.count * width]
    if width == 2:
        return np.ascontiguousarray(own).view("<i2").astype(np.int32)
    high = own[:, 2::3].view(np.int8).astype(np.int32)
    return high << 16 | own[:, 1::3].astype(np.int32) << 8 | own[:, 0::3]


def _annotations(
    path: Path, header: EdfHeader, progress: Progress
) -> tuple[tuple[Occurrence, ...], list[float]]:
    """The events, and the time at which each record starts, both from the first record."""
    channels = [channel for channel in header.channels if channel.is_annotations]
    found: list[Occurrence] = []
    starts: list[float] = []
    for first, last in pieces(header.records if channels else 0, header.record_bytes):
        progress(first / header.records)
        for record in _records(path, header, first, last):
            for channel in channels:
                text = record[channel.offset :][: channel.count * header.sample_bytes].tobytes()
                entries = filter(None, map(_ANNOTATION.match, text.rstrip(b"\0").split(b"\0")))
                for place, entry in enumerate(entries):
                    onset, labels = float(entry[1]), entry[3].split(b"\x14")
                    if not place and channel is channels[0] and not labels[0]:
                        starts.append(onset)
                    duration = float(entry[2] or 0)
                    found += [Occurrence(onset, duration, _label(each)) for each in labels if each]
    zero = starts[0] if starts else 0.0
    events = tuple(replace(event, onset=event.onset - zero) for event in found)
    return events, [start - zero for start in starts]


def _label(raw: bytes) -> str:
    try:
        return raw.decode("utf-8")
    except UnicodeDecodeError:
        return raw.decode("latin-1")


def _times(path: Path, header: EdfHeader, signal: Signal, starts: Sequence[float]) -> Floats:
    per_record = signal.count // header.records
    firsts = np.round(np.array(starts) * signal.sfreq)
    if len(starts) != header.records or (np.diff(firsts) < per_record - 1).any():
        raise ExchangeError(
            f"{path.name} is an interrupted recording whose records lack times or overlap. {AGAIN}"
        )
    # Start times are rounded in the file, so one sample's worth is no pause.
    pauses = np.diff(firsts, prepend=-per_record) - per_record
    firsts = np.where(pauses > 1, firsts - np.arange(header.records) * per_record, 0)
    lost = np.repeat(np.maximum.accumulate(firsts), per_record)
    return (np.arange(signal.count) + lost) / signal.sfreq
