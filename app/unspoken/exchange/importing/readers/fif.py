"""MNE's own format, FIF."""

from bisect import bisect_left
from dataclasses import replace
from pathlib import Path
from typing import Any

from unspoken.arrays import Floats
from unspoken.electrodes import standard_name
from unspoken.exchange.importing.channels import identified
from unspoken.exchange.importing.readers.fif_parts import checked_parts, leads_astray
from unspoken.exchange.importing.recording import (
    UNKNOWN_DEVICE,
    Occurrence,
    ReadOptions,
    Recording,
    Signal,
    check_sfreq,
    cut_short,
)
from unspoken.progress import Progress
from unspoken.text import SIMULATED_NOTICE


def open_fif(path: Path, options: ReadOptions, progress: Progress) -> list[Recording]:
    """Read a raw FIF file, which may be split or compressed."""
    import mne

    parts, whole = checked_parts(path)
    raw = mne.io.read_raw_fif(path, on_split_missing="ignore", verbose="critical")
    if not {Path(name).resolve() for name in raw.filenames} <= parts:
        raise leads_astray(path)
    sfreq = float(raw.info["sfreq"])
    check_sfreq(path.name, sfreq)
    volts = mne.io.constants.FIFF.FIFF_UNIT_V
    listed = [
        (each["ch_name"], kind, "V" if each["unit"] == volts and kind != "stim" else "")
        for each, kind in zip(raw.info["chs"], raw.get_channel_types(), strict=True)
    ]
    channels, warnings = identified(path.name, listed)
    count = int(raw.n_times) if whole else _readable(raw)
    if not whole:
        warnings.append(cut_short(path.name, count / sfreq))

    def read(start: int, stop: int) -> Floats:
        return raw.get_data(start=start, stop=stop, verbose="critical").T

    notes = raw.annotations
    events = tuple(
        Occurrence(float(onset - raw.first_time), float(duration), label)
        for onset, duration, label in zip(
            notes.onset, notes.duration, notes.description.tolist(), strict=True
        )
    )
    device = replace(UNKNOWN_DEVICE, simulated=SIMULATED_NOTICE in (raw.info["description"] or ""))
    return [
        Recording(
            path.name,
            Signal(sfreq, tuple(channels), count, read),
            events,
            wall=raw.info["meas_date"],
            device=device,
            warnings=tuple(warnings),
            bad=tuple(map(standard_name, raw.info["bads"])),
        )
    ]


def _readable(raw: Any) -> int:
    def unreadable(index: int) -> bool:
        try:
            raw.get_data(start=index, stop=index + 1, verbose="critical")
        except (ValueError, AttributeError):
            return True
        return False

    return bisect_left(range(raw.n_times), True, key=unreadable)
