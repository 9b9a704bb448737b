"""Tables that are cut into epochs, with a column that numbers them and one that labels them."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from itertools import pairwise

import numpy as np

from unspoken.arrays import Floats
from unspoken.errors import ExchangeError
from unspoken.exchange.importing.readers.table_clock import rate_of, stated_rate
from unspoken.exchange.importing.readers.table_columns import Columns
from unspoken.exchange.importing.readers.table_events import cell_at, encoding_warnings
from unspoken.exchange.importing.readers.table_layout import Layout
from unspoken.exchange.importing.recording import FileEpoch, listing

_SHORTEST_SECONDS = 0.5
_SCRAP_SECONDS = 0.1


def is_epoched(layout: Layout, columns: Columns, stamps: Floats | None) -> bool:
    """Whether the table is cut. A continuous one may number its trials, or OpenViBE's buffers."""
    if not layout.epoch:
        return False
    trials = "trial" in layout.head.labels[layout.epoch[0]].lower()
    starts = np.array(columns.runs[layout.epoch[0]].rows)
    if stamps is None or len(starts) < 2:
        return bool(layout.states) or (len(starts) > 1 and not trials)
    steps = np.diff(stamps)
    seams, usual = steps[starts[1:] - 1], np.nanpercentile(steps, 90)
    if np.mean((seams < -usual) | (seams > 2 * usual + 0.1)) >= 0.5:
        return True
    lasting = np.nanmedian(np.diff(stamps[starts])) >= _SHORTEST_SECONDS
    return bool(layout.states and lasting and not trials)


def epochs_of(
    layout: Layout,
    columns: Columns,
    stamps: Floats | None,
    given: float | None,
    warnings: list[str],
) -> tuple[float, tuple[FileEpoch, ...]]:
    """The sampling rate and the epochs. `stamps` (samples,) are in seconds."""
    name = layout.head.name
    edges = {row for n in (*layout.epoch, *layout.phase) for row in columns.runs[n].rows}
    if stamps is not None:
        if not (sound := np.isfinite(stamps)).all():
            raise ExchangeError(f"{name}: sample {sound.argmin() + 1:,} has no time. Fill it in.")
        edges |= set((np.flatnonzero(np.diff(stamps) < -_SHORTEST_SECONDS / 2) + 1).tolist())
    spans = list(pairwise([*sorted(edges), columns.count]))
    first, stop = max(spans, key=lambda span: span[1] - span[0])
    if stamps is None or stamps[stop - 1] <= stamps[first]:
        sfreq, stamps = stated_rate(layout, given, warnings), None
    else:
        sfreq = rate_of(layout, stamps[first:stop], given, warnings)
    if stamps is not None:
        spans = _unbroken(name, spans, stamps, sfreq, warnings)
    starts = [] if stamps is None else [float(stamps[first]) for first, _ in spans]
    # Each epoch may have a clock of its own, on which its cue is at 0.
    one_clock = bool(starts) and len(set(starts)) == len(starts) and min(starts) >= 0
    epochs = [
        FileEpoch(
            first,
            stop - first,
            _label(layout, columns, first, stop),
            cue_seconds=max(-starts[n], 0.0) if starts and not one_clock else 0.0,
            start=starts[n] if one_clock else None,
            trial=cell_at(columns.runs[layout.epoch[0]], first) or None,
            phase=next((cell_at(columns.runs[c], first) or None for c in layout.phase), None),
        )
        for n, (first, stop) in enumerate(spans)
    ]
    warnings += encoding_warnings(name, [epoch.label for epoch in epochs])
    return sfreq, _without_scraps(name, epochs, sfreq, warnings)


def _without_scraps(
    name: str, epochs: list[FileEpoch], sfreq: float, warnings: list[str]
) -> tuple[FileEpoch, ...]:
    """Leave out what a cut file or a mistyped cell has left of an epoch."""
    counts = defaultdict(list)
    for epoch in epochs:
        counts[epoch.phase].append(epoch.count)
    least = {phase: max(np.median(n) / 2, _SCRAP_SECONDS * sfreq) for phase, n in counts.items()}
    kept = tuple(epoch for epoch in epochs if epoch.count >= least[epoch.phase])
    if not kept:
        raise ExchangeError(
            f"{name}: its epochs are only a few samples long. Remove its epoch column if it is "
            "one continuous recording."
        )
    if scraps := [f"{e.first + 1:,}" for e in epochs if e.count < least[e.phase]]:
        warnings.append(
            f"{name}: far shorter than the others, and left out: the epoch from sample "
            f"{listing(scraps)}."
        )
    return kept


def _unbroken(
    name: str, spans: list[tuple[int, int]], stamps: Floats, sfreq: float, warnings: list[str]
) -> list[tuple[int, int]]:
    """The spans that have lost no sample."""
    firsts, stops = np.array(spans).T
    steps = np.delete(np.diff(stamps), firsts[1:] - 1)
    jitter = 2 * float(np.percentile(np.abs(steps - 1 / sfreq), 95))
    excess = stamps[stops - 1] - stamps[firsts] - (stops - 1 - firsts) / sfreq
    jumps = np.array([np.diff(stamps[slice(*span)]).max(initial=0) for span in spans])
    broken = (excess > 0.5 / sfreq + jitter) & (jumps > 1.5 / sfreq + jitter)
    if broken.all():
        raise ExchangeError(
            f"{name}: at {sfreq:g} Hz, every epoch has lost samples. Check the rate, and that "
            "the epoch column changes with each epoch."
        )
    if broken.any():
        warnings.append(
            f"{name}: {broken.sum()} of {len(spans)} epochs have lost samples, and were left "
            f"out. They begin at {listing(f'{t:g} s' for t in stamps[firsts[broken]])}."
        )
    return [span for span, lost in zip(spans, broken, strict=True) if not lost]


def _label(layout: Layout, columns: Columns, first: int, stop: int) -> str:
    """An epoch's label, which may stand in one of its rows or in all."""
    for column in (*layout.states, *layout.markers, *layout.phase)[:1]:
        runs = columns.runs[column]
        cells = runs.cells[bisect_right(runs.rows, first) - 1 : bisect_left(runs.rows, stop)]
        labels = list(dict.fromkeys(filter(None, cells)))
        labels = labels if len(labels) < 2 else [label for label in labels if label != "0"]
        if len(labels) > 1:
            raise ExchangeError(
                f"{layout.head.name}: {layout.head.labels[column]} changes within the epoch that "
                f"begins at sample {first + 1:,}: {listing(labels)}. Give each epoch one label, "
                "or choose another column with --label-column."
            )
        return "".join(labels)
    return "epoch"
