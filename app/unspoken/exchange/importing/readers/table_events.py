"""Events from a table's marker columns."""

import re
from bisect import bisect_right
from collections.abc import Callable, Iterator
from dataclasses import replace
from statistics import median

from unspoken.exchange.importing.readers.table_columns import Columns, Runs
from unspoken.exchange.importing.readers.table_layout import Layout
from unspoken.exchange.importing.recording import Occurrence, listing

_MOST_SWITCHES_PER_SECOND = 10


def marked_events(
    layout: Layout, columns: Columns, time_of: Callable[[int], float], warnings: list[str]
) -> tuple[Occurrence, ...]:
    """An event wherever a marker column takes a new value. `time_of` gives a row's time."""
    head, total = layout.head, len(columns.sampled)
    remark = re.compile(layout.headset.remarks if layout.headset else "(?!)")
    events: list[Occurrence] = []
    for column in (*layout.markers, *layout.states):
        runs, stream = list(_spans(columns.runs[column], total)), head.labels[column]
        lengths = [stop - start for start, stop, cell in runs if cell not in ("", "0")]
        lasting = column in layout.states and bool(lengths) and median(lengths) > 1
        begun: dict[str, int] = {}
        # Two trials in a row may have the same class.
        cutters = layout.epoch if lasting and _by_trial(layout) else layout.interval
        for start, stop, cell in _cut(runs, [columns.runs[n] for n in cutters]):
            number = "".join(cell_at(columns.runs[n], start) for n in layout.interval).lstrip("-")
            if not cell or (cell == "0" and not lasting and number in ("", "0")):
                continue
            onset = time_of(start)
            if number in begun:
                opening = events[begun[number]]
                events[begun[number]] = replace(opening, duration=onset - opening.onset)
                continue
            if number not in ("", "0"):
                begun[number] = len(events)
            duration = time_of(stop) - onset if stop - start > 1 else 0.0
            trial = cell_at(columns.runs[layout.epoch[0]], start) if _by_trial(layout) else ""
            # OpenViBE joins the codes of one sample with colons.
            labels = cell.split(":") if re.fullmatch(r"\d{3,}(:\d{3,})+", cell) else [cell]
            events += [
                Occurrence(
                    onset,
                    duration,
                    label,
                    trial or None,
                    may_cue=not remark.fullmatch(label),
                    stream=stream,
                )
                for label in labels
            ]
    warnings += encoding_warnings(head.name, [event.label for event in events])
    return (*events, *_switches(layout, columns, time_of, warnings))


def cell_at(runs: Runs, row: int) -> str:
    """The cell in one row."""
    return runs.cells[bisect_right(runs.rows, row) - 1]


def encoding_warnings(name: str, labels: list[str]) -> list[str]:
    """Warn of labels with letters that could not be decoded."""
    garbled = sorted({label for label in labels if "\ufffd" in label})
    if not garbled:
        return []
    return [f"{name} is not UTF-8, so letters are lost in {listing(garbled)}. Save it as UTF-8."]


def _by_trial(layout: Layout) -> bool:
    return any("trial" in layout.head.labels[n].lower() for n in layout.epoch)


def _spans(runs: Runs, total: int) -> Iterator[tuple[int, int, str]]:
    return zip(runs.rows, [*runs.rows[1:], total], runs.cells, strict=True)


def _cut(spans: list[tuple[int, int, str]], others: list[Runs]) -> Iterator[tuple[int, int, str]]:
    """The spans, each cut where one of the `others` changes."""
    cuts = sorted({row for runs in others for row in runs.rows})
    for start, stop, cell in spans:
        inner = cuts[bisect_right(cuts, start) : bisect_right(cuts, stop - 1)]
        yield from zip([start, *inner], [*inner, stop], [cell] * (len(inner) + 1), strict=True)


def _switches(
    layout: Layout, columns: Columns, time_of: Callable[[int], float], warnings: list[str]
) -> Iterator[Occurrence]:
    # Unless it is told to read its pins, a Cyton fills their columns with accelerometer bytes.
    if any(set(columns.runs[n].cells) - {"", "0", "1"} for n in layout.pins):
        return
    total = len(columns.sampled)
    for column in layout.pins:
        label = layout.head.labels[column]
        name = re.sub(r".*\((\w+)\)|EEG\.", r"\1", label)
        high = [span for span in _spans(columns.runs[column], total) if span[0] and span[2] == "1"]
        if len(high) > _MOST_SWITCHES_PER_SECOND * time_of(total):
            warnings.append(
                f"{layout.head.name}: {label} changes too often to hold triggers, so no events "
                "were taken from it."
            )
            continue
        for start, stop, _ in high:
            yield Occurrence(time_of(start), time_of(stop) - time_of(start), name, stream=label)
