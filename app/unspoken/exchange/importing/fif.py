"""MNE's own format, FIF."""

import gzip
import struct
from bisect import bisect_left
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from unspoken.arrays import Floats
from unspoken.electrodes import standard_name
from unspoken.errors import ExchangeError
from unspoken.exchange.importing.channels import identified
from unspoken.exchange.importing.companions import beside
from unspoken.exchange.importing.recording import (
    AGAIN,
    UNKNOWN_DEVICE,
    Occurrence,
    Recording,
    Signal,
    check_channel_count,
    check_sfreq,
    cut_short,
)
from unspoken.progress import Progress
from unspoken.text import SIMULATED_NOTICE

_TAG = struct.Struct(">iiii")
_FILE_ID, _CHANNEL_COUNT = 100, 200
_LARGEST_TAG_BYTES = 2**30


def open_fif(path: Path, progress: Progress) -> list[Recording]:
    """Read a raw FIF file, which may be split or compressed."""
    import mne

    _mend_single_annotations()
    whole = _check_parts(path)
    raw = mne.io.read_raw_fif(path, on_split_missing="ignore", verbose="critical")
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


def _check_parts(path: Path) -> bool:
    """Whether the recording is whole. MNE would follow a split file's pointers anywhere."""
    from mne._fiff.open import _get_next_fname, fiff_open

    seen = {path.resolve()}
    while _check_tags(path):
        file, tree, _ = fiff_open(path, verbose="critical")
        with file:
            following = _get_next_fname(file, path, tree)
        if following is None:
            return True
        if following.parent != path.parent or following.resolve() in seen:
            raise ExchangeError(
                f"{path.name} says that it continues outside its folder, or in itself. {AGAIN}"
            )
        if not following.exists():
            return False
        path = beside(path, following.name)
        seen.add(path.resolve())
    return False


def _check_tags(path: Path) -> bool:
    with gzip.open(path) if path.suffix.lower() == ".gz" else path.open("rb") as file:
        while len(packed := file.read(_TAG.size)) == _TAG.size:
            kind, _, size, following = _TAG.unpack(packed)
            start = file.tell()
            if start == _TAG.size and kind != _FILE_ID:
                raise ExchangeError(f"{path.name} does not begin as a FIF file does. {AGAIN}")
            if not 0 <= size <= _LARGEST_TAG_BYTES or 0 < following < start:
                raise ExchangeError(
                    f"{path.name} is damaged at byte {start:,}, where it claims a part of "
                    f"{size:,} bytes or points backwards. {AGAIN}"
                )
            if kind == _CHANNEL_COUNT:
                check_channel_count(path.name, int.from_bytes(file.read(4), signed=True))
            if following < 0:
                return True
            file.seek(following or start + size)
    return False


def _readable(raw: Any) -> int:
    def unreadable(index: int) -> bool:
        try:
            raw.get_data(start=index, stop=index + 1, verbose="critical")
        except (ValueError, AttributeError):
            return True
        return False

    return bisect_left(range(raw.n_times), True, key=unreadable)


def _mend_single_annotations() -> None:
    """Patch MNE's handling of a single annotation.

    NumPy before 2.2 corrupts memory when MNE repeats a lone label of over 15 bytes.
    """
    import mne.annotations

    checked = getattr(mne.annotations, "_check_description", None)
    if checked is None or checked.__module__ == __name__:
        return

    def check_description(description: Any, count: int) -> Any:
        labels = np.atleast_1d(description).tolist()
        if len(labels) != 1:
            return checked(description, count)
        return np.array([str(labels[0])] * count, np.dtypes.StringDType())

    mne.annotations._check_description = check_description
