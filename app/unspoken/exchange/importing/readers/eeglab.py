"""EEGLAB's .set files, with their samples inside or in a .fdt file."""

import math
from collections.abc import Callable
from itertools import pairwise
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
    FileEpoch,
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
_EPOCH_FIELDS = ["xmin", "urevent"]


def open_eeglab(path: Path, options: ReadOptions, progress: Progress) -> list[Recording]:
    """Read an EEGLAB data set, continuous or cut into epochs."""
    from pymatreader import read_mat

    _check_self_contained(path)
    fields = read_mat(path, variable_names=_FIELDS + _EPOCH_FIELDS)
    fields = fields.get("EEG", fields)
    if not {"nbchan", "pnts", "srate", "data"} <= set(fields):
        raise ExchangeError(f"{path.name} is not an EEGLAB data set. Save one with pop_saveset.")
    check_channel_count(path.name, float(fields["nbchan"]))
    width, length, sfreq = int(fields["nbchan"]), int(fields["pnts"]), float(fields["srate"])
    trials = max(int(fields.get("trials", 1)), 1)
    claimed = length * trials
    check_sfreq(path.name, sfreq)
    if claimed > LONGEST_SECONDS * sfreq:
        raise ExchangeError(f"{path.name} claims {claimed:,} samples, so it is damaged. {AGAIN}")
    count, read = _samples(path, fields["data"], width, length, trials)
    labels, types = (_column(fields.get("chanlocs"), key) for key in ("labels", "type"))
    labels, types = (each if len(each) == width else [""] * width for each in (labels, types))
    listed = [(_text(label), _text(kind), "µV") for label, kind in zip(labels, types, strict=True)]
    channels, warnings = identified(path.name, listed)
    if count < claimed:
        warnings.append(cut_short(path.name, count / sfreq))
    events = _events(fields.get("event"), sfreq)
    epochs: tuple[FileEpoch, ...] = ()
    if trials > 1:
        count -= count % length
        epochs, events = _epochs(fields, events, count // length)
    signal = Signal(sfreq, tuple(channels), count, read)
    return [Recording(path.name, signal, events, warnings=tuple(warnings), epochs=epochs)]


def _epochs(
    fields: dict[str, Any], events: tuple[Occurrence, ...], count: int
) -> tuple[tuple[FileEpoch, ...], tuple[Occurrence, ...]]:
    """The first `count` epochs, each labelled by the events at its time 0, and the other events."""
    length, sfreq = int(fields["pnts"]), float(fields["srate"])
    zero = round(-_number(fields.get("xmin", 0.0)) * sfreq)
    # `urevent` keeps the events of the continuous recording, and so each epoch's time in it.
    originals = [_number(each) for each in _column(fields.get("urevent"), "latency")]
    pointers = dict(enumerate(map(_number, _column(fields.get("event"), "urevent"))))
    labels: dict[int, dict[str, None]] = {}
    starts: dict[int, float] = {}
    others = []
    for place, event in enumerate(events):
        if not math.isfinite(event.onset):
            continue
        epoch, offset = divmod(round(event.onset * sfreq) - zero + 1, length)
        # An event between two samples is at time 0 as well.
        if offset <= 2:
            labels.setdefault(epoch, {})[event.label] = None
            if 1 <= pointers.get(place, 0) <= len(originals):
                starts.setdefault(epoch, (originals[int(pointers[place]) - 1] - 1 - zero) / sfreq)
        else:
            others.append(event)
    # Sets that were merged each keep a clock of their own.
    timed = all(earlier < later for earlier, later in pairwise(starts.values()))
    epochs = tuple(
        FileEpoch(
            n * length,
            length,
            ", ".join(labels.get(n, ["epoch"])),
            zero / sfreq,
            starts.get(n) if timed else None,
        )
        for n in range(count)
    )
    return epochs, tuple(others)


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
    path: Path, data: Any, width: int, length: int, trials: int
) -> tuple[int, Callable[[int, int], Floats]]:
    claimed = length * trials
    if not isinstance(data, str):
        rows = np.atleast_2d(data)
        if trials > 1 and rows.shape[-2:] == (length, trials):
            rows = rows.reshape(-1, claimed, order="F")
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
