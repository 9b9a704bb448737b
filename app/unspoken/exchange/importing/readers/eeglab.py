"""EEGLAB's .set files, with their samples inside or in a .fdt file."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from unspoken.arrays import Floats
from unspoken.errors import ExchangeError
from unspoken.exchange.importing.channels import identified
from unspoken.exchange.importing.readers.companions import pointed_at
from unspoken.exchange.importing.recording import (
    AGAIN,
    LONGEST_SECONDS,
    Occurrence,
    ReadOptions,
    Recording,
    Signal,
    check_channel_count,
    check_sfreq,
    cut_short,
)
from unspoken.progress import Progress

_FIELDS = ["EEG", "nbchan", "pnts", "trials", "srate", "chanlocs", "event", "data"]


def open_eeglab(path: Path, options: ReadOptions, progress: Progress) -> list[Recording]:
    """Read a continuous EEGLAB data set."""
    from pymatreader import read_mat

    _check_self_contained(path)
    fields = read_mat(path, variable_names=_FIELDS)
    fields = fields.get("EEG", fields)
    if not {"nbchan", "pnts", "srate", "data"} <= set(fields):
        raise ExchangeError(f"{path.name} is not an EEGLAB data set. Save one with pop_saveset.")
    if fields.get("trials", 1) != 1:
        raise ExchangeError(f"{path.name} is cut into epochs. Give the continuous recording.")
    check_channel_count(path.name, float(fields["nbchan"]))
    width, claimed, sfreq = int(fields["nbchan"]), int(fields["pnts"]), float(fields["srate"])
    check_sfreq(path.name, sfreq)
    if claimed > LONGEST_SECONDS * sfreq:
        raise ExchangeError(f"{path.name} claims {claimed:,} samples, so it is damaged. {AGAIN}")
    count, read = _samples(path, fields["data"], width, claimed)
    labels, types = (_column(fields.get("chanlocs"), key) for key in ("labels", "type"))
    labels, types = (each if len(each) == width else [""] * width for each in (labels, types))
    listed = [(_text(label), _text(kind), "µV") for label, kind in zip(labels, types, strict=True)]
    channels, warnings = identified(path.name, listed)
    if count < claimed:
        warnings.append(cut_short(path.name, count / sfreq))
    signal = Signal(sfreq, tuple(channels), count, read)
    events = _events(fields.get("event"), sfreq)
    return [Recording(path.name, signal, events, warnings=tuple(warnings))]


def _check_self_contained(path: Path) -> None:
    """Refuse a file that links to others.

    MATLAB's newest format is HDF5, in which any variable may really be another file.
    """
    import h5py

    def leads_out(name: str, link: Any) -> bool | None:
        if not isinstance(link, h5py.HardLink):
            return True
        item = file[name]
        return (isinstance(item, h5py.Dataset) and bool(item.external or item.is_virtual)) or None

    if h5py.is_hdf5(path):
        with h5py.File(path, "r") as file:
            if file.visititems_links(leads_out):
                raise ExchangeError(
                    f"{path.name} points at files outside itself. Save it again from EEGLAB."
                )


def _samples(
    path: Path, data: Any, width: int, claimed: int
) -> tuple[int, Callable[[int, int], Floats]]:
    if not isinstance(data, str):
        rows = np.atleast_2d(data)
        if rows.shape != (width, claimed):
            raise ExchangeError(
                f"{path.name} claims {width} × {claimed:,} values but holds others. {AGAIN}"
            )
        return claimed, lambda start, stop: rows[:, start:stop].T.astype(float)
    data_path = pointed_at(path, data, ".fdt")
    if not data_path.exists() or data_path.suffix.lower() != ".fdt":
        raise ExchangeError(
            f"{path.name} keeps its samples in {data_path.name}, which is missing or is no .fdt "
            "file. Put the .fdt file in the same folder, or save the set again from EEGLAB."
        )
    found = data_path.stat().st_size // (4 * width)
    if found > claimed:
        raise ExchangeError(
            f"{data_path.name} is longer than {path.name} says, so they may not belong together. "
            f"{AGAIN}"
        )

    def read(start: int, stop: int) -> Floats:
        flat = np.fromfile(data_path, "<f4", (stop - start) * width, offset=4 * start * width)
        return flat.reshape(-1, width).astype(float)

    return found, read


def _column(table: Any, key: str) -> list[Any]:
    """One field of a MATLAB struct array, as a list.

    An array of structs comes as a dict of lists, and a single struct as a dict of values.
    """
    if isinstance(table, list):
        return [row.get(key, "") for row in table]
    if not isinstance(table, dict) or key not in table:
        return []
    values = table[key]
    several = isinstance(values, list) or (isinstance(values, np.ndarray) and values.size > 1)
    return list(values) if several else [values]


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value
    return "" if math.isnan(number := _number(value)) else f"{number:.15g}"


def _number(value: Any) -> float:
    return float(np.ravel(value)[0]) if value is not None and np.size(value) == 1 else math.nan


def _events(table: Any, sfreq: float) -> tuple[Occurrence, ...]:
    latencies, kinds = _column(table, "latency"), _column(table, "type")
    durations = _column(table, "duration") or [0] * len(latencies)
    # Latencies count from 1, and a boundary before the first sample is at 0.5.
    return tuple(
        Occurrence((_number(latency) - 1) / sfreq, _number(duration) / sfreq, _text(kind))
        for latency, duration, kind in zip(latencies, durations, kinds, strict=True)
    )
