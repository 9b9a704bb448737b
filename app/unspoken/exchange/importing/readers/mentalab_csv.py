"""Mentalab's sets of CSV files: NAME_ExG, NAME_Marker, NAME_ORN and NAME_Meta."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

import numpy as np

from unspoken.acquisition.explore.messages import MOTION_SFREQ
from unspoken.arrays import Floats
from unspoken.errors import ExchangeError
from unspoken.exchange.importing.channels import identified
from unspoken.exchange.importing.event_table import cut_label_warnings
from unspoken.exchange.importing.readers.mentalab import DEVICE, STAMP, member, motion_channel
from unspoken.exchange.importing.readers.table_head import has_rows, head_of
from unspoken.exchange.importing.readers.table_rows import Rows
from unspoken.exchange.importing.recording import (
    Occurrence,
    ReadOptions,
    Recording,
    Signal,
    check_channel_count,
    check_sfreq,
    listing,
)
from unspoken.exchange.importing.spool import Spool
from unspoken.exchange.importing.stamps import Placement, checked_steps, choose_rate, place, rising
from unspoken.exchange.importing.tables import read_table
from unspoken.progress import Progress, unwatched

_RATE_TOLERANCE = 0.1


@dataclass(frozen=True)
class _Meta:
    sfreq: float | None = None
    unit: str = "µV"
    device: str = DEVICE.name
    wall: datetime | None = None


def open_csv(path: Path, options: ReadOptions, progress: Progress) -> list[Recording]:
    """Read a NAME_ExG.csv file, with the other files of its set."""
    warnings: list[str] = []
    meta_path, marker_path, motion_path = (
        found if (found := member(path, part)) and found.is_file() else None
        for part in ("Meta", "Marker", "ORN")
    )
    meta = _meta(meta_path) if meta_path and meta_path.stat().st_size else _Meta()
    labels, stamps, spool = _samples(path, warnings, progress)
    sfreq = options.sfreq or meta.sfreq
    if not sfreq:
        sfreq, _ = choose_rate(path.name, stamps, None)
        warnings.append(
            f"{path.name} gets no rate from a Meta file. Its stamps suggest {sfreq:g} Hz."
        )
    check_sfreq(path.name, sfreq)
    placed = place(path.name, stamps, sfreq)
    if abs(placed.measured_sfreq / sfreq - 1) > _RATE_TOLERANCE:
        raise ExchangeError(
            f"{path.name} should be sampled at {sfreq:g} Hz, but its time stamps give "
            f"{placed.measured_sfreq:.4g} Hz. Check that the Meta file belongs to it, and that no "
            "spreadsheet has rounded the stamps."
        )
    channels, guesses = identified(path.name, [(label, "", meta.unit) for label in labels])
    signal = Signal(sfreq, tuple(channels), len(stamps), spool.read, placed.times, stamps)
    if not marker_path:
        warnings.append(f"{path.name} has no Marker file beside it, so it brings no events.")
    events = _markers(marker_path, placed, warnings) if marker_path else ()
    motion = _motion(motion_path, placed, warnings) if motion_path else None
    device = replace(DEVICE, name=meta.device)
    warnings += [*placed.warnings, *guesses]
    return [Recording(path.name, signal, events, motion, meta.wall, device, tuple(warnings))]


def _samples(
    path: Path, warnings: list[str], progress: Progress
) -> tuple[list[str], Floats, Spool]:
    heading = head_of(path)
    time = heading.find("time[ _-]?stamp")
    if len(time) != 1 or not all(heading.labels) or heading.find("code"):
        raise ExchangeError(
            f"{path.name} has the columns {listing(repr(label) for label in heading.labels)}, but "
            f"samples need one {STAMP} and a name for each channel. Give the NAME_ExG.csv file."
        )
    columns = [n for n in range(heading.width) if n not in time]
    labels = [_plain(heading.labels[n]) for n in columns]
    check_channel_count(path.name, len(labels))
    stamps: list[Floats] = [np.empty(0)]
    spool = Spool(len(labels))
    for piece in Rows(heading, time + columns).pieces(warnings, progress):
        stamps.append(piece.values[:, 0].copy())
        spool.append(piece.values[:, 1:])
    return labels, np.concatenate(stamps), spool


def _plain(label: str) -> str:
    return label.lower() if re.fullmatch(r"ch\d+", label, re.IGNORECASE) else label


def _meta(path: Path) -> _Meta:
    table = read_table(path, "sr")
    if not table.rows:
        return _Meta()
    wall = None
    with suppress(ValueError):
        wall = datetime.fromisoformat(table.texts("DateTime")[0] or "")
    unit, device = table.texts("ExGUnits")[0], table.texts("Device")[0]
    return _Meta(table.numbers("sr")[0], unit or "µV", device or DEVICE.name, wall)


def _markers(path: Path, placed: Placement, warnings: list[str]) -> tuple[Occurrence, ...]:
    if not path.stat().st_size:
        warnings.append(f"{path.name} is empty, so it brings no events.")
        return ()
    table = read_table(path, STAMP)
    if not table.has("Code"):
        raise ExchangeError(f"{path.name} has no column called Code. Name its second column so.")
    stamps, codes = np.array(table.numbers(STAMP), float), table.texts("Code")
    rows = list(zip(table.lines, placed.time_of(stamps).tolist(), codes, strict=True))
    warnings += [*table.warnings, *cut_label_warnings(table, codes)]
    if empty := [line for line, onset, code in rows if not code or np.isnan(onset)]:
        warnings.append(
            f"{path.name}: left out for want of a stamp or code: line {listing(empty)}."
        )
    return tuple(Occurrence(t, 0.0, code) for _, t, code in rows if code and not np.isnan(t))


def _motion(path: Path, placed: Placement, warnings: list[str]) -> Signal | None:
    if has_rows(path):
        labels, stamps, spool = _samples(path, warnings, unwatched)
        if len(stamps):
            checked_steps(path.name, stamps)
            channels, times = tuple(map(motion_channel, labels)), rising(placed.time_of(stamps))
            return Signal(MOTION_SFREQ, channels, len(stamps), spool.read, times, stamps)
    warnings.append(f"{path.name} holds no samples, so there is no motion.")
    return None
