"""XDF, as LabRecorder writes it: one EEG stream, with the marker streams beside it."""

from collections.abc import Callable, Sequence
from itertools import accumulate
from pathlib import Path

import numpy as np

from unspoken.acquisition.lsl.channels import listed_channels
from unspoken.acquisition.lsl.description import Description
from unspoken.arrays import Floats
from unspoken.errors import ExchangeError
from unspoken.exchange.importing.channels import identified
from unspoken.exchange.importing.readers.xdf_chunks import Chunks
from unspoken.exchange.importing.readers.xdf_markers import clocks_apart, marker_events
from unspoken.exchange.importing.readers.xdf_streams import XdfStream, load, with_restarts
from unspoken.exchange.importing.recording import (
    ReadOptions,
    Recording,
    Signal,
    check_channel_count,
    cut_short,
    listing,
)
from unspoken.exchange.importing.stamps import Placement, choose_rate, joined, place, rising
from unspoken.progress import Progress
from unspoken.store.streams import Channel, Device

_MOTION_TYPES = ("orn", "orientation", "motion")

# A signal: the streams that it was sent as, in their order. A restart begins a new one.
_Parts = Sequence[XdfStream]


def open_xdf(path: Path, options: ReadOptions, progress: Progress) -> list[Recording]:
    """Read the file's EEG stream, with its markers and motion."""
    name = path.name
    with path.open("rb") as file:
        chunks = Chunks(name, file, progress)
        streams = load(chunks)
    markers = [stream for stream in streams if stream.carries_events]
    signals = with_restarts((s for s in streams if s not in markers), _settings)
    eeg = _eeg_parts(name, signals, chunks)
    about = eeg[0].about
    check_channel_count(name, about.channel_count)
    sfreq, placed, timing = _timed(name, eeg, options.sfreq)
    signal, warnings = _signal(name, eeg, sfreq, placed)
    events, marker_warnings = marker_events(name, markers, eeg[0], placed, options.markers)
    motion = next((parts for parts in signals if _is_motion(parts[0], placed)), None)
    warnings += _about_other_signals(name, eeg, [p for p in signals if p not in (eeg, motion)])
    if chunks.damaged_places:
        warnings.append(
            f"{name} is damaged in {chunks.damaged_places} places. The samples and events "
            "there are lost."
        )
    if chunks.cut_short or eeg[-1].number not in chunks.closed:
        warnings.append(cut_short(name, signal.count / signal.sfreq))
    return [
        Recording(
            name,
            signal,
            tuple(events),
            motion=_motion(name, motion, placed) if motion else None,
            device=Device(
                about.name or "LSL stream",
                (),
                simulated=any(part.about.simulated for part in eeg),
                manufacturer=about.manufacturer,
                model=about.model,
                reference=about.reference,
            ),
            warnings=(*warnings, *timing, *marker_warnings),
            trust_units=False,
        )
    ]


def _settings(about: Description) -> tuple[object, ...]:
    """What a restart leaves as it was. Some programs make up a new source id at every start."""
    layout = (about.channel_count, about.channels, about.value_format, about.reference)
    return about.name, about.type, about.host, about.sfreq, layout


def _eeg_parts(name: str, signals: Sequence[_Parts], chunks: Chunks) -> _Parts:
    signals = [parts for parts in signals if parts[0].about.type.lower() not in _MOTION_TYPES]
    declared = [parts for parts in signals if parts[0].about.says_eeg]
    promised = any(about.says_eeg and about.is_signal for about in chunks.streams.values())
    if not declared and (len(signals) != 1 or promised):
        found = listing(f"{about.name} ({about.type})" for about in chunks.streams.values())
        raise ExchangeError(
            f"{name} holds no samples of a stream of type EEG. Its streams: {found or 'none'}. "
            "Check that the file is whole, and that the amplifier's stream was recorded."
        )
    return max(
        declared or signals,
        key=lambda parts: sum(len(part.stamps) * part.about.channel_count for part in parts),
    )


def _is_motion(stream: XdfStream, placed: Placement) -> bool:
    usable = stream.spool and stream.seconds > 0 and not clocks_apart(stream, placed)
    return bool(usable) and stream.about.type.lower() in _MOTION_TYPES


def _timed(name: str, parts: _Parts, given: float | None) -> tuple[float, Placement, list[str]]:
    """A signal's sampling rate, the places of its samples, and warnings."""
    longest = max(parts, key=lambda part: len(part.stamps))
    sfreq, warnings = choose_rate(name, longest.stamps, longest.about.sfreq, given)
    # A start that failed may have left a single chunk, with one stamp for all its samples.
    stamps = [
        part.stamps
        if part.seconds or part is longest
        else part.span[0] - np.arange(len(part.stamps))[::-1] / sfreq
        for part in parts
    ]
    placed = joined([place(name, each, sfreq) for each in stamps], sfreq)
    if len(parts) > 1:
        starts = list(accumulate(len(part.stamps) for part in parts[:-1]))
        gaps = (f"{placed.times[n - 1] + 1 / sfreq:.1f} to {placed.times[n]:.1f} s" for n in starts)
        warnings.append(
            f"{name}: the stream '{longest.about.name}' was restarted. Its {len(parts)} parts are "
            f"joined, with a gap from {listing(gaps)}."
        )
    return sfreq, placed, [*warnings, *placed.warnings]


def _about_other_signals(name: str, eeg: _Parts, unused: Sequence[_Parts]) -> list[str]:
    title = eeg[0].about.name
    if not unused:
        return []
    names = listing(parts[0].about.name for parts in unused)
    warnings = [f"{name}: the EEG is '{title}'. Left out: {names}."]
    for parts in unused:
        about = parts[0].about
        if (about.name, about.type) == (title, eeg[0].about.type):
            warnings.append(
                f"{name}: {sum(part.seconds for part in parts):.1f} s of another stream called "
                f"'{title}' ({about.channel_count} channels at {about.sfreq:g} Hz) are left out. "
                "It ran at the same time, on another computer, or with other settings."
            )
    return warnings


def _reader(parts: _Parts) -> Callable[[int, int], Floats]:
    """A function that reads rows of the parts as if they were one."""
    firsts = [0, *accumulate(len(part.stamps) for part in parts)]

    def read(start: int, stop: int) -> Floats:
        rows = [
            part.spool.read(max(start - first, 0), min(stop, end) - first)
            for part, first, end in zip(parts, firsts, firsts[1:], strict=False)
            if part.spool and first <= stop and start <= end
        ]
        return np.concatenate(rows)

    return read


def _signal(name: str, parts: _Parts, sfreq: float, placed: Placement) -> tuple[Signal, list[str]]:
    about, count, unscaled = parts[0].about, len(placed.times), _reader(parts)
    listed = listed_channels(about)
    gains = np.array([channel.scaling_factor for channel in listed])

    def read(start: int, stop: int) -> Floats:
        return unscaled(start, stop) * gains

    peek = read(count // 2, min(count // 2 + 500, count))
    channels, warnings = identified(name, [(c.label, c.type, c.unit) for c in listed], peek)
    if not about.says_eeg:
        warnings.append(f"{name}: its only signal, of type '{about.type}', is taken for EEG.")
    stamps = np.concatenate([part.stamps for part in parts])
    return Signal(sfreq, tuple(channels), count, read, placed.times, stamps), warnings


def _motion(name: str, parts: _Parts, placed: Placement) -> Signal:
    about, stamps = parts[0].about, np.concatenate([part.stamps for part in parts])
    channels = tuple(
        Channel(each.label or f"motion{n}", "motion", each.unit or "n/a")
        for n, each in enumerate(listed_channels(about), 1)
    )
    sfreq, own, _ = _timed(f"{name} ({about.name})", parts, None)
    times = rising(placed.time_of(own.steady))
    return Signal(sfreq, channels, len(stamps), _reader(parts), times, stamps)
