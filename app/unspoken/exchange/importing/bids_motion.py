"""The Motion-BIDS recording that goes with an EEG run."""

from datetime import datetime
from pathlib import Path

import numpy as np

from unspoken.arrays import Floats
from unspoken.exchange.importing.bids_layout import entities, merged_json, root_of, sidecars
from unspoken.exchange.importing.companions import inside
from unspoken.exchange.importing.number_rows import number_rows
from unspoken.exchange.importing.recording import Signal, check_channel_count, check_sfreq, listing
from unspoken.exchange.importing.spool import Spool
from unspoken.exchange.importing.stamps import rising
from unspoken.exchange.importing.tables import Heading, read_table
from unspoken.store.streams import Channel

_RUN = ("sub", "ses", "task", "run")


def read_motion(eeg_path: Path, starts: dict[str, datetime], warnings: list[str]) -> Signal | None:
    """`starts` are the times from scans.tsv, by file name."""
    root = root_of(eeg_path)
    found = sorted((eeg_path.absolute().parents[1] / "motion").glob("*_motion.tsv")) if root else []
    found = [each for each in found if _run_of(each) == _run_of(eeg_path)]
    if not root or not found:
        return None
    path = inside(root, found[0])
    if found[1:]:
        warnings.append(f"A session has one motion stream. Left out: {listing(found[1:])}.")
    sfreq = merged_json(path, "motion.json").get("SamplingFrequency")
    tables = sidecars(path, "channels.tsv")
    if not tables or not isinstance(sfreq, int | float):
        warnings.append(f"{path.name} was left out: its sidecars lack the channels or the rate.")
        return None
    check_sfreq(path.name, sfreq)
    table = read_table(tables[-1], "name")
    names, units = table.texts("name"), table.texts("units")
    clocks = [n for n, kind in enumerate(table.texts("type")) if (kind or "").upper() == "LATENCY"]
    columns = [n for n in range(len(names)) if n not in clocks]
    check_channel_count(path.name, len(columns))
    heading = Heading(0, "\t", tuple(name or f"motion{n}" for n, name in enumerate(names, 1)))
    spool = Spool(len(columns))
    firsts: list[Floats] = [np.empty(0)]
    for rows in number_rows(path, heading, warnings, lambda fraction: None):
        spool.append(rows[:, columns])
        firsts.append(rows[:, clocks[0] if clocks else 0].copy())
    latencies = np.concatenate(firsts)
    times = latencies if clocks else np.arange(len(latencies)) / sfreq
    try:
        times = times + (starts[path.name] - starts[eeg_path.name]).total_seconds()
    except (KeyError, TypeError):
        warnings.append(
            f"scans.tsv does not say when {path.name} began, so it is taken to begin with the EEG."
        )
    channels = tuple(Channel(heading.labels[n], "motion", units[n] or "n/a") for n in columns)
    return Signal(float(sfreq), channels, len(times), spool.read, rising(times))


def _run_of(path: Path) -> list[str | None]:
    return [entities(path).get(key) for key in _RUN]
