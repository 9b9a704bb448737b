"""XDF, as LabRecorder writes it: one EEG stream, with the marker streams beside it."""

import io
import logging
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from unspoken.acquisition.lsl.channels import listed_channels
from unspoken.acquisition.lsl.description import Description
from unspoken.arrays import Floats
from unspoken.errors import ExchangeError
from unspoken.exchange.importing.channels import identified
from unspoken.exchange.importing.readers.xdf_chunks import Chunks
from unspoken.exchange.importing.recording import (
    MOST_CHANNELS,
    Occurrence,
    ReadOptions,
    Recording,
    Signal,
    check_channel_count,
    check_sfreq,
    cut_short,
    listing,
)
from unspoken.exchange.importing.spool import Spool
from unspoken.exchange.importing.stamps import Placement, place, rising
from unspoken.progress import Progress
from unspoken.store.streams import Channel, Device

_EEG_TYPES = ("eeg", "exg")
_MOTION_TYPES = ("orn", "orientation", "motion")


@dataclass(frozen=True, eq=False)
class _Stream:
    """One stream of the file.

    A signal's values are in `spool`; those of a stream of events are in `rows`.
    """

    number: int
    about: Description
    stamps: Floats
    rows: Any
    spool: Spool | None


class _Escape(BaseException):
    """Carries a refusal or a cancellation past pyxdf, which swallows every Exception."""


class _Feed(io.RawIOBase):
    """A file object that reads from an iterable of bytes."""

    def __init__(self, parts: Iterable[bytes]) -> None:
        self._parts, self._left, self._given = iter(parts), memoryview(b""), 0

    def readable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._given

    def readinto(self, buffer: Any) -> int:
        try:
            self._left = self._left or memoryview(next(self._parts, b""))
        except Exception as error:
            raise _Escape from error
        count = min(len(buffer), len(self._left))
        buffer[:count], self._left = self._left[:count], self._left[count:]
        self._given += count
        return count


def open_xdf(path: Path, options: ReadOptions, progress: Progress) -> list[Recording]:
    """Read the file's EEG stream, with its markers and motion."""
    with path.open("rb") as file:
        chunks = Chunks(path.name, file, progress)
        streams = [stream for stream in _load(chunks) if len(stream.stamps)]
    eeg = _eeg_stream(path.name, streams, chunks)
    about = eeg.about
    check_channel_count(path.name, about.channel_count)
    check_sfreq(path.name, about.sfreq)
    placed = place(path.name, eeg.stamps, about.sfreq)
    signal, warnings = _signal(path.name, eeg, placed)
    markers = [stream for stream in streams if not stream.about.is_signal]
    motion = next((s for s in streams if s.spool and s.about.type.lower() in _MOTION_TYPES), None)
    if unused := [s.about.name for s in streams if s not in (eeg, motion, *markers)]:
        warnings.append(f"{path.name}: the EEG is '{about.name}'. Left out: {listing(unused)}.")
    if chunks.damaged_places:
        warnings.append(
            f"{path.name} is damaged in {chunks.damaged_places} places. The samples and events "
            "there are lost."
        )
    if chunks.cut_short or eeg.number not in chunks.closed:
        warnings.append(cut_short(path.name, signal.count / signal.sfreq))
    return [
        Recording(
            path.name,
            signal,
            tuple(event for stream in markers for event in _events(stream, placed)),
            motion=_motion(path.name, motion, placed) if motion else None,
            device=Device(
                about.name or "LSL stream",
                (),
                simulated=about.simulated,
                manufacturer=about.manufacturer,
                model=about.model,
                reference=about.reference,
            ),
            warnings=(*warnings, *placed.warnings),
            trust_units=False,
        )
    ]


def _load(chunks: Chunks) -> list[_Stream]:
    """Load the streams on one clock with pyxdf, spooling the signals to disk."""
    import pyxdf

    spools: dict[int, Spool] = {}

    def on_chunk(values: Any, stamps: Floats, header: Any, number: int) -> tuple[Any, Floats, Any]:
        about = chunks.streams[number]
        if not about.is_signal:
            return values, stamps, header
        try:
            if about.channel_count <= MOST_CHANNELS:
                if number not in spools:
                    spools[number] = Spool(about.channel_count)
                spools[number].append(values)
        except Exception as error:
            raise _Escape from error
        return np.empty((len(stamps), 0)), stamps, header

    logging.getLogger("pyxdf").setLevel(logging.CRITICAL)
    try:
        feed = io.BufferedReader(_Feed(chunks))
        loaded, _ = pyxdf.load_xdf(feed, on_chunk=on_chunk, dejitter_timestamps=False)
    except _Escape as escape:
        assert escape.__cause__
        raise escape.__cause__ from None
    return [
        _Stream(n, chunks.streams[n], each["time_stamps"], each["time_series"], spools.get(n))
        for each in loaded
        for n in [each["info"]["stream_id"]]
    ]


def _eeg_stream(name: str, streams: list[_Stream], chunks: Chunks) -> _Stream:
    signals = [
        s for s in streams if s.about.is_signal and s.about.type.lower() not in _MOTION_TYPES
    ]
    declared = [s for s in signals if s.about.type.lower() in _EEG_TYPES]
    promised = any(about.type.lower() in _EEG_TYPES for about in chunks.streams.values())
    if not declared and (len(signals) != 1 or promised):
        found = listing(f"{about.name} ({about.type})" for about in chunks.streams.values())
        raise ExchangeError(
            f"{name} holds no samples of a stream of type EEG. Its streams: {found or 'none'}. "
            "Check that the file is whole, and that the amplifier's stream was recorded."
        )
    return max(declared or signals, key=lambda s: len(s.stamps) * s.about.channel_count)


def _signal(name: str, stream: _Stream, placed: Placement) -> tuple[Signal, list[str]]:
    spool, about, count = stream.spool, stream.about, len(stream.stamps)
    assert spool
    listed = listed_channels(about)
    gains = np.array([channel.scaling_factor for channel in listed])

    def read(start: int, stop: int) -> Floats:
        return spool.read(start, stop) * gains

    peek = read(count // 2, min(count // 2 + 500, count))
    channels, warnings = identified(name, [(c.label, c.type, c.unit) for c in listed], peek)
    if about.type.lower() not in _EEG_TYPES:
        warnings.append(f"{name}: its only signal, of type '{about.type}', is taken for EEG.")
    return Signal(about.sfreq, tuple(channels), count, read, placed.times, stream.stamps), warnings


def _events(stream: _Stream, placed: Placement) -> list[Occurrence]:
    texts = stream.rows if stream.about.is_text else [[f"{v:.15g}" for v in r] for r in stream.rows]
    return [
        Occurrence(onset, 0.0, ", ".join(filter(None, row)))
        for onset, row in zip(placed.time_of(stream.stamps).tolist(), texts, strict=True)
    ]


def _motion(name: str, stream: _Stream, placed: Placement) -> Signal:
    assert stream.spool
    about, stamps = stream.about, stream.stamps
    channels = tuple(
        Channel(each.label or f"motion{n}", "motion", each.unit or "n/a")
        for n, each in enumerate(listed_channels(about), 1)
    )
    times = rising(placed.time_of(place(f"{name} ({about.name})", stamps, about.sfreq).steady))
    return Signal(about.sfreq, channels, len(stamps), stream.spool.read, times, stamps)
