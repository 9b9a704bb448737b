"""Further formats that MNE reads. A function for each checks the file, and corrects MNE."""

import struct
from collections.abc import Callable
from dataclasses import replace
from importlib.util import find_spec
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from unspoken.arrays import Floats
from unspoken.electrodes import position, standard_name
from unspoken.errors import ExchangeError
from unspoken.exchange.conventions import LOST
from unspoken.exchange.importing.readers.ant import read_ant
from unspoken.exchange.importing.readers.companions import any_case, inside
from unspoken.exchange.importing.readers.mne_raw import (
    listed_channels,
    quietly,
    readable_samples,
    recording_of,
)
from unspoken.exchange.importing.recording import (
    AGAIN,
    Occurrence,
    ReadOptions,
    Recording,
    check_channel_count,
    listing,
)
from unspoken.paths import plain_path
from unspoken.progress import Progress

_AS_EDF = "Export it as EDF from the program that recorded it."
_NIHON_STARTS = (b"EEG-", b"QI-403A", b"DAE-2100")
_GDF_UNITS = {4256: "V", 4274: "mV", 4275: "µV", 4276: "nV"}
_GDF_BYTES = {1: 1, 2: 1, 3: 2, 4: 2, 5: 4, 6: 4, 7: 8, 8: 8, 16: 4, 17: 8}
_GDF_CODES = {
    "768": "start of a trial",
    "769": "left",
    "770": "right",
    "771": "foot",
    "772": "tongue",
    "783": "unknown cue",
    "1023": "rejected trial",
    "32766": "new run",
}


def open_through_mne(path: Path, options: ReadOptions, progress: Progress) -> list[Recording]:
    """Read a file of one of the `FORMATS`."""
    recording = FORMATS[path.suffix.lower()](plain_path(path))
    # MNE calls every voltage volts, whether or not it has understood the file's unit.
    return [replace(recording, trust_units=False)]


def is_nihon_kohden(path: Path) -> bool:
    """Whether an .eeg file is Nihon Kohden's, and not BrainVision's."""
    return path.is_file() and _start(path, 8).startswith(_NIHON_STARTS)


def _start(path: Path, count: int, skip: int = 0) -> bytes:
    with path.open("rb") as file:
        file.seek(skip)
        return file.read(count).ljust(count, b"\0")


def _raw(kind: str, path: Path, **options: Any) -> Any:
    import mne

    with quietly():
        return getattr(mne.io, f"read_raw_{kind}")(path, verbose="critical", **options)


def _plain(path: Path, raw: Any, listed: Any = ()) -> Recording:
    for name in raw.filenames:
        inside(path if path.is_dir() else path.parent, Path(name))
    return recording_of(path.name, raw, listed, whole=readable_samples(raw) == raw.n_times)


def _warned(recording: Recording, *warnings: str) -> Recording:
    return replace(recording, warnings=(*recording.warnings, *warnings))


def _needs(library: str, path: Path) -> None:
    if not find_spec(library):
        raise ExchangeError(
            f"{path.name} can only be read with the Python package {library}, which is not "
            f"installed. {_AS_EDF}"
        )


def _gdf(path: Path) -> Recording:
    header = _start(path, 256)
    if not header.startswith(b"GDF "):
        raise ExchangeError(f"{path.name} is not a GDF file. {AGAIN}")
    old = header[4:8] < b"1.90"
    records, _, denominator, width = struct.unpack_from("<qIIH", header, 236)
    check_channel_count(path.name, width)
    size = 256 * (width + 1)
    stated = struct.unpack_from("<q" if old else "<H", header, 184)[0] * (1 if old else 256)
    # From version 2.21 a record's length is a float, which MNE would take for a fraction.
    if stated != size or denominator > 2**29:
        raise ExchangeError(
            f"{path.name} is a kind of GDF that cannot be read here. Convert it to EDF, as with "
            "BioSig's save2gdf -f=EDF."
        )
    fields = _start(path, 256 * width, 256)
    counts, types = np.frombuffer(fields, "<u4", 2 * width, 216 * width).reshape(2, -1).tolist()
    end = size + records * sum(n * _GDF_BYTES.get(t, 0) for n, t in zip(counts, types, strict=True))
    if records < 0 or path.stat().st_size < end:
        raise ExchangeError(f"{path.name} is cut short, and its events were at its end. {AGAIN}")
    raw = _raw("gdf", path)
    if old:
        texts = [fields[96 * width + 8 * n :][:8].decode("latin-1") for n in range(width)]
        units = ["V" if t.startswith("uV") else t.strip("\0 ").replace("Â", "") for t in texts]
    else:
        codes = np.frombuffer(fields, "<u2", width, 102 * width).tolist()
        units = ["V" if code in (4274, 4275) else _GDF_UNITS.get(code, "") for code in codes]
    listed = zip(listed_channels(raw), units, strict=True)
    recording = _plain(path, raw, [(label, kind, unit) for (label, kind, _), unit in listed])
    # MNE counts an event's position in samples, whatever rate the table of events states.
    table = _start(path, 8, end)
    short = header[4:8] < b"1.94"
    rate = int.from_bytes(table[1:4], "little") if short else struct.unpack("<f", table[4:])[0]
    if abs(rate - recording.signal.sfreq) >= 1 and rate > 0 and recording.events:
        raise ExchangeError(
            f"{path.name} counts its events at {rate:g} Hz, and its samples at "
            f"{recording.signal.sfreq:g} Hz. Convert it to EDF, as with BioSig's save2gdf -f=EDF."
        )
    labels = {event.label for event in recording.events}
    if known := [f"{code} is {word}" for code, word in _GDF_CODES.items() if code in labels]:
        return _warned(recording, f"{path.name}: in GDF's standard codes, {listing(known)}.")
    return recording


def _cnt(path: Path) -> Recording:
    if _start(path, 4) not in (b"RIFF", b"RF64"):
        return _neuroscan(path)
    _needs("antio", path)
    return read_ant(path)


def _neuroscan(path: Path) -> Recording:
    header = _start(path, 900)
    (width,), (count,), (end,) = (
        struct.unpack_from(kind, header, at) for kind, at in (("<H", 370), ("<i", 864), ("<I", 886))
    )
    first = 900 + 75 * width
    if not header.startswith(b"Version") or end <= first:
        raise ExchangeError(f"{path.name} is neither Neuroscan's nor ANT's .cnt. {_AS_EDF}")
    check_channel_count(path.name, width)
    if end + 9 > path.stat().st_size:
        raise ExchangeError(f"{path.name} is cut short, and its events were at its end. {AGAIN}")
    if path.stat().st_size >= 2e9:
        raise ExchangeError(f"{path.name} is over 2 GB, which its header cannot count. {_AS_EDF}")
    stated = {2 * count * width: 16, 4 * count * width: 32}.get(end - first)
    frames = min((end - first) // (8 * width), 2000)
    middle = _start(path, 4 * width * frames, first + (end - first) // (8 * width) * 4 * width)
    steps = np.abs(np.diff(np.frombuffer(middle, "<i4").reshape(-1, width).astype(float), axis=0))
    # Two 16-bit samples, read as one number, step by 65,536 for each count of the second.
    seen = (16 if np.median(steps[steps > 0]) > 2**15 else 32) if steps.any() else None
    if not (bits := seen or stated):
        raise ExchangeError(f"{path.name} does not show whether it has 16 or 32 bits. {_AS_EDF}")
    raw = _raw("cnt", path, data_format=f"int{bits}", recompute_n_samples=True)
    # Its date may have the day or the month first.
    recording = replace(_plain(path, raw), wall=None)
    if bits == stated:
        return recording
    return _warned(
        recording,
        f"{path.name}: its header does not give the size of a sample, or gives it wrongly. The "
        f"signal suggests {bits} bits, and so {recording.signal.end:.1f} s. Check that length.",
    )


def _nihon_kohden(path: Path) -> Recording:
    warnings = []
    for suffix, loss in (
        (".21E", "the usual channel names are assumed"),
        (".LOG", "no events are read"),
    ):
        if not inside(path.parent, path.with_suffix(suffix)).exists():
            warnings.append(f"{path.stem}{suffix}, spelt so, is not beside {path.name}: {loss}.")
    inside(path.parent, any_case(path.with_suffix(".PNT")))
    raw = _raw("nihon", path)
    if 4 * raw.n_times * (len(raw.ch_names) + 1) + 2**16 < path.stat().st_size:
        raise ExchangeError(f"{path.name} has a newer layout, which cannot be read here. {_AS_EDF}")
    # MNE takes a name with a Z, such as CZ, for no EEG.
    listed = [
        (label, "eeg" if position(standard_name(label)) else kind, unit)
        for label, kind, unit in listed_channels(raw)
    ]
    recording = _plain(path, raw, listed)
    signal = recording.signal
    joins = [round(e.onset * signal.sfreq + 0.5) for e in recording.events if "EDGE" in e.label]

    def read(start: int, stop: int) -> Floats:
        # MNE goes astray in a read across two of the file's blocks.
        edges = [start, *(join for join in joins if start < join < stop), stop]
        return np.concatenate([signal.read(*span) for span in pairwise(edges)])

    events = tuple(event for event in recording.events if event.label != "BAD boundary")
    return _warned(replace(recording, signal=replace(signal, read=read), events=events), *warnings)


def _egi(path: Path) -> Recording:
    counts = False
    if path.suffix.lower() == ".mff":
        _check_mff(path)
    else:
        version, width, bits, span, count, marks = struct.unpack(">i18xh2xhhih", _start(path, 36))
        if version not in (2, 4, 6):
            raise ExchangeError(
                f"{path.name} is not EGI's continuous simple binary. Export it so, or as EDF."
            )
        check_channel_count(path.name, width)
        if path.stat().st_size < count * (width + marks) * {2: 2, 4: 4, 6: 8}[version]:
            raise ExchangeError(f"{path.name} is cut short, and can only be read whole. {AGAIN}")
        counts = bool(bits and span)
    raw = _raw("egi", path)
    # The event channels say again what the annotations do.
    raw.pick([n for n, kind in enumerate(raw.get_channel_types()) if kind != "stim"], verbose=False)
    listed = [
        # MNE scales counts to µV, and calls them volts.
        (label, "misc" if label in ("VREF", "Vertex Reference") else kind, "µV" if counts else unit)
        for label, kind, unit in listed_channels(raw)
    ]
    recording = _plain(path, raw, listed)
    return replace(recording, events=_merged(recording.events, 1 / recording.signal.sfreq))


def _check_mff(path: Path) -> None:
    if not path.is_dir() or path.suffix != ".mff":
        raise ExchangeError(f"{path.name} must be a folder that ends in .mff. Unpack or rename it.")
    if (path / "categories.xml").exists():
        raise ExchangeError(f"{path.name} is segmented or averaged. Give the continuous recording.")
    _needs("mffpy", path)
    for each in path.iterdir():
        if each.is_dir() and not each.is_symlink():
            continue
        inside(path, each)
        if each.suffix == ".xml" and b"<!ENTITY" in each.read_bytes().replace(b"\0", b""):
            raise ExchangeError(f"{each.name} in {path.name} may refer to other files. {_AS_EDF}")


def _merged(events: tuple[Occurrence, ...], period: float) -> tuple[Occurrence, ...]:
    """One event for a code that lasts, of which MNE makes one for each sample."""
    merged: list[Occurrence] = []
    for event in sorted(events, key=lambda event: (event.label, event.onset)):
        last = merged[-1] if merged else None
        if event.label == LOST:
            # MNE starts a pause half a sample early.
            merged.append(replace(event, onset=event.onset + period / 2))
        elif (
            last
            and last.label == event.label
            and event.onset - last.onset - last.duration < 1.5 * period
        ):
            merged[-1] = replace(last, duration=event.onset - last.onset)
        else:
            merged.append(event)
    return tuple(merged)


def _nicolet(path: Path) -> Recording:
    if not inside(path.parent, path.with_suffix(".head")).exists():
        raise ExchangeError(f"{path.name} needs {path.stem}.head. Put that in the same folder.")
    return _plain(path, _raw("nicolet", path, ch_type="eeg"))


FORMATS: dict[str, Callable[[Path], Recording]] = {
    ".gdf": _gdf,
    ".cnt": _cnt,
    ".eeg": _nihon_kohden,
    ".mff": _egi,
    ".raw": _egi,
    ".data": _nicolet,
    ".lay": lambda path: _plain(path, _raw("persyst", path)),
    ".nxe": lambda path: _plain(path, _raw("eximia", path)),
}
