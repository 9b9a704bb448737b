"""The Motion-BIDS recording that goes with an EEG run."""

from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from unspoken.arrays import Floats
from unspoken.exchange.conventions import OWN_KEY, SENSORS
from unspoken.exchange.importing.readers.bids_layout import entities, merged_json, root_of, sidecars
from unspoken.exchange.importing.readers.companions import inside
from unspoken.exchange.importing.readers.table_head import Head
from unspoken.exchange.importing.readers.table_rows import Rows
from unspoken.exchange.importing.recording import Signal, check_channel_count, check_sfreq, listing
from unspoken.exchange.importing.spool import Spool
from unspoken.exchange.importing.stamps import rising
from unspoken.exchange.importing.tables import TextTable, read_table
from unspoken.progress import unwatched
from unspoken.store.streams import MOTION_CHANNELS, Channel

_RUN = ("sub", "ses", "task", "run")
_HEADSET_CHANNELS = {
    (SENSORS[each.unit].kind, each.name[-1], SENSORS[each.unit].unit): each
    for each in MOTION_CHANNELS
}


def read_motion(eeg_path: Path, starts: dict[str, datetime], warnings: list[str]) -> Signal | None:
    """The motion signal of the same run as `eeg_path`, or None.

    `starts` are the times from scans.tsv, by file name.
    """
    root = root_of(eeg_path)
    found = sorted((eeg_path.absolute().parents[1] / "motion").glob("*_motion.tsv")) if root else []
    found = [each for each in found if _run_of(each) == _run_of(eeg_path)]
    if not root or not found:
        return None
    path = inside(root, found[0])
    if found[1:]:
        warnings.append(
            f"A session has one motion stream. Left out: {listing(f.name for f in found[1:])}."
        )
    about, tables = merged_json(path, "motion.json"), sidecars(path, "channels.tsv")
    sfreq = about.get("SamplingFrequency")
    if not tables or not isinstance(sfreq, int | float):
        warnings.append(f"{path.name} was left out: its sidecars lack the channels or the rate.")
        return None
    check_sfreq(path.name, sfreq)
    table = read_table(tables[-1], "name")
    clocks = [n for n, kind in enumerate(table.texts("type")) if (kind or "").upper() == "LATENCY"]
    channels, factors = _channels(table)
    columns = [n for n in range(len(channels)) if n not in clocks]
    check_channel_count(path.name, len(columns))
    head = Head(path, "\t", 1, "", tuple(channel.name for channel in channels), (), ())
    spool, count = Spool(len(columns)), 0
    pieces: list[Floats] = [np.empty(0)]
    for piece in Rows(head, range(head.width)).pieces(warnings, unwatched):
        rows = piece.values
        spool.append((rows * factors)[:, columns])
        times = rows[:, clocks[0]] if clocks else (count + np.arange(len(rows))) / sfreq
        pieces.append(np.where(np.isnan(rows[:, columns]).all(axis=1), np.nan, times))
        count += len(rows)
    start = _start(about, path.name, eeg_path.name, starts)
    if start is None:
        warnings.append(
            f"scans.tsv does not say when {path.name} began, so it is taken to begin with the EEG."
        )
    times = rising(np.concatenate(pieces) + (start or 0.0))
    return Signal(float(sfreq), tuple(channels[n] for n in columns), count, spool.read, times)


def _channels(table: TextTable) -> tuple[list[Channel], list[float]]:
    """A lone accelerometer, gyroscope or magnetometer gets the names and units of a headset's."""
    rows = list(zip(*map(table.texts, ("name", "type", "component", "units")), strict=True))
    axes = [(kind, axis) for _, kind, axis, _ in rows]
    channels, factors = [], []
    for number, (name, kind, axis, unit) in enumerate(rows, 1):
        known = _HEADSET_CHANNELS.get((kind or "", axis or "", unit or ""))
        if known and axes.count((kind, axis)) == 1:
            channels.append(known)
            factors.append(1 / SENSORS[known.unit].factor)
        else:
            channels.append(Channel(name or f"motion{number}", "motion", unit or "n/a"))
            factors.append(1.0)
    return channels, factors


def _start(
    about: dict[str, Any], name: str, eeg_name: str, starts: dict[str, datetime]
) -> float | None:
    """The motion's start in seconds after the EEG's, from our own sidecar or from scans.tsv."""
    with suppress(KeyError, TypeError, ValueError):
        return float(about[OWN_KEY]["start_in_eeg_seconds"])
    with suppress(KeyError, TypeError):
        return (starts[name] - starts[eeg_name]).total_seconds()
    return None


def _run_of(path: Path) -> list[str | None]:
    return [entities(path).get(key) for key in _RUN]
