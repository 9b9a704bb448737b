"""One pass over a table: its signal goes to disk, and the little else that is needed is kept."""

import re
import unicodedata
from dataclasses import dataclass, field

import numpy as np

from unspoken.arrays import Bools, Floats
from unspoken.errors import ExchangeError
from unspoken.exchange.importing.readers.table_head import BLANKS, CLOCK
from unspoken.exchange.importing.readers.table_layout import Layout
from unspoken.exchange.importing.readers.table_rows import Rows
from unspoken.exchange.importing.recording import AGAIN, listing
from unspoken.exchange.importing.spool import Spool
from unspoken.progress import Progress

_MOST_CHANGES = 500_000
_DECIMAL = re.compile(r"[+-]?\d+([.,]\d*([eE][+-]?\d+)?|[eE][+-]\d+)")
# "None" is no number, but it is the usual name of rest.
_NO_LABEL = (BLANKS | {"nan"}) - {"none", "na"}


@dataclass
class Runs:
    """A column of text as runs of equal cells: the row at which each starts, and its cell."""

    rows: list[int] = field(default_factory=list)
    cells: list[str] = field(default_factory=list)

    def extend(self, first: int, cells: list[str]) -> None:
        """Add the `cells` of the rows from `first` on."""
        column = np.array(cells, object)
        for row in [0, *(np.flatnonzero(column[1:] != column[:-1]) + 1).tolist()]:
            cell = _tidy(cells[row])
            if not self.cells or cell != self.cells[-1]:
                self.rows.append(first + row)
                self.cells.append(cell)


@dataclass(frozen=True, eq=False)
class Columns:
    """What was read. `sampled` (rows,) is false for a row that holds only an event.

    `stamps` (rows,) are as written, or in seconds if `clock`. `counter` and `real` are (samples,).
    `changes` (channels,) count how often each channel's value changes, `blanks` its blank cells,
    and `whole` says whether it holds only whole numbers. `motion` is None if there is none.
    """

    signal: Spool
    motion: Spool | None
    sampled: Bools
    stamps: Floats | None
    clock: bool
    counter: Floats | None
    real: Bools
    runs: dict[int, Runs]
    changes: Floats
    blanks: Floats
    whole: Bools

    @property
    def count(self) -> int:
        """The number of samples."""
        return len(self.real)


def read_columns(layout: Layout, warnings: list[str], progress: Progress) -> Columns:
    """Read the whole table."""
    head, width = layout.head, len(layout.signal)
    clock = bool(layout.time) and head.is_text(layout.time[0])
    time = () if clock else layout.time
    numbers = [*layout.signal, *layout.motion, *time, *layout.counter]
    numbers += [*layout.made_up, *layout.valid]
    marks = (layout.markers, layout.states, layout.pins, layout.interval, layout.epoch)
    runs = {n: Runs() for columns in (*marks, layout.phase) for n in columns}
    texts = [*runs, *layout.time[:clock]]
    ragged = layout.headset and layout.headset.ragged
    rows = Rows(head, numbers, texts, max(*layout.signal, *layout.time, 0) + 1 if ragged else 0)
    signal, motion = Spool(width), Spool(len(layout.motion))
    held: Floats = np.zeros((1, len(layout.motion)))
    moved, row = False, 0
    changes, blanks, whole = np.zeros(width), np.zeros(width), np.ones(width, bool)
    sampled, stamps, counter, real = [], [], [], []

    for piece in rows.pieces(warnings, progress):

        def of(columns: tuple[int, ...], values: Floats = piece.values) -> Floats:
            return values[:, [numbers.index(n) for n in columns]]

        kept = np.ones(len(piece.values), bool)
        if layout.time and not layout.epoch:
            kept &= ~piece.blank[:, :width].all(axis=1)
        values = piece.values[kept, :width]
        signal.append(values)
        if not layout.headset:
            changes += (np.abs(np.diff(values, axis=0)) > 0).sum(axis=0)
            blanks += piece.blank[kept, :width].sum(axis=0)
            whole &= ~(values > np.floor(values)).any(axis=0)
        if layout.motion:
            held = _held(held[-1:], of(layout.motion))
            motion.append(held[kept])
            moved = moved or bool(held.any())
        if clock:
            stamps.append(_seconds(head.name, piece.texts[-1]))
        elif time:
            stamps.append(of(time[:2]) @ [1, 1e-3][: len(time)])
        counter.append(of(layout.counter)[kept].ravel())
        real.append(~((of(layout.made_up) > 0).any(axis=1) | (of(layout.valid) == 0).any(axis=1)))
        real[-1] = real[-1][kept]
        sampled.append(kept)
        for (column, found), cells in zip(runs.items(), piece.texts, strict=False):
            found.extend(row, cells)
            if len(found.rows) > _MOST_CHANGES:
                raise ExchangeError(
                    f"{head.name}: {head.labels[column]} changes over {_MOST_CHANGES:,} times, "
                    "so it holds no events. Remove that column."
                )
        row += len(kept)
    if not any(map(np.any, sampled)):
        raise ExchangeError(f"{head.name} holds no samples. {AGAIN}")
    return Columns(
        signal,
        motion if moved else None,
        np.concatenate(sampled),
        np.concatenate(stamps) if stamps else None,
        clock,
        np.concatenate(counter) if layout.counter else None,
        np.concatenate(real),
        runs,
        changes,
        blanks,
        whole,
    )


def _held(last: Floats, values: Floats) -> Floats:
    """`values` (rows, sensors) with the last reading wherever a slower sensor has none."""
    values = np.vstack([last, values])
    fresh = np.isfinite(values).all(axis=1) & values.any(axis=1)
    return values[np.maximum.accumulate(np.arange(len(values)) * fresh)][1:]


def _seconds(name: str, cells: list[str]) -> Floats:
    """The time of day in each cell. The date is left out, as 01/02 may be either way round."""
    seconds = np.full(len(cells), np.nan)
    for row, cell in enumerate(cells):
        if found := CLOCK.search(cell):
            first, second, third, fraction, half = found.groups()
            if third is None and fraction:
                # Excel shows minutes and seconds alone.
                first, second, third = "0", first, second
            hours = int(first) % 12 + 12 * (half in "pP") if half else int(first)
            part = float(f"0.{fraction[1:]}") if fraction else 0.0
            seconds[row] = 3600 * hours + 60 * int(second) + int(third or 0) + part
        elif cell.strip().lower() not in BLANKS:
            raise ExchangeError(
                f"{name}: '{listing([cell.strip()])}' is not a time. Write the times as seconds, "
                "or like 14:05:59.996."
            )
    return seconds


def _tidy(cell: str) -> str:
    """A cell as a label: 1.0 is 1, and a blank is empty."""
    cell = unicodedata.normalize("NFC", cell.strip())
    if _DECIMAL.fullmatch(cell):
        return f"{float(cell.replace(',', '.')) + 0.0:.15g}"
    return "" if cell.lower() in _NO_LABEL else cell
