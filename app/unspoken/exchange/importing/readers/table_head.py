"""The first lines of a table of samples: its titles, separator, column names and first rows."""

import re
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from statistics import median_high
from typing import TextIO

import numpy as np

from unspoken.arrays import Floats
from unspoken.errors import ExchangeError
from unspoken.exchange.importing.recording import MOST_CHANNELS, check_channel_count, listing
from unspoken.exchange.importing.tables import MISSING, WORKBOOK_STARTS, split
from unspoken.text import encoding_of

LONGEST_LINE = 2**17
BLANKS = frozenset((*MISSING, "na", "#n/a", "null", "none"))
COMMENTS = ("%", "# ")
CLOCK = re.compile(r"(\d+):(\d\d)(?::(\d\d))?([.,]\d+)?(?: ?([ap])\.?m)?", re.IGNORECASE)
_NUMBER = re.compile(r"[+−-]?([.,]?\d[\d.,]*(e[+-]?\d+)?|nan|inf(inity)?)", re.IGNORECASE)
_MOMENT = re.compile(rf"([\d./-]+,?[ T]+)?{CLOCK.pattern}(z| ?[+-][\d:]+)?", re.IGNORECASE)
_UNIT = re.compile(r"[(\[]?([µμumn]?v|(micro|milli)?volts?|m?s|sec|hz|g|%|-)[)\]]?", re.IGNORECASE)
# In this order, as a comma may be a decimal mark and a space may pad.
_DELIMITERS = "\t;|, "
_LINES, _JUDGED_LINES = 120, 15


@dataclass(frozen=True)
class Head:
    """How a table begins. Its rows start at line `first`, counted from 1.

    `labels` are empty if it does not name its columns, and `units` if no row gives them.
    """

    path: Path
    delimiter: str
    first: int
    title: str
    labels: tuple[str, ...]
    units: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]

    @property
    def name(self) -> str:
        """The file's name."""
        return self.path.name

    @property
    def width(self) -> int:
        """The number of columns."""
        return len(self.labels) or median_high(map(len, self.rows))

    def match(self, pattern: str, column: int) -> re.Match[str] | None:
        """Match a column's whole label, in any case, and however its words are parted."""
        label = self.labels[column]
        spellings = (label, *(re.sub(r"[ _-]+", gap, label) for gap in ("", " ", "_", ".")))
        matches = (re.fullmatch(pattern, text, re.IGNORECASE) for text in spellings)
        return next(filter(None, matches), None)

    def find(self, pattern: str) -> list[int]:
        """The columns whose labels match `pattern`."""
        return [n for n in range(len(self.labels)) if self.match(pattern, n)]

    def cells(self, column: int) -> list[str]:
        """A column's first cells that are not blank."""
        cells = (row[column] for row in self.rows if column < len(row))
        return [cell for cell in cells if cell.lower() not in BLANKS]

    def is_text(self, column: int) -> bool:
        """Whether most of a column's first cells are no numbers."""
        cells = self.cells(column)
        return 2 * sum(not _NUMBER.fullmatch(cell) for cell in cells) > len(cells)

    def numbers(self, column: int) -> Floats:
        """A column's first numbers, as (n,). One NaN if there are none."""
        plain = (cell.replace(",", ".") for cell in self.cells(column))
        sound = [float(c) for c in plain if re.fullmatch(r"-?\d+\.?\d*([eE][+-]?\d+)?", c)]
        return np.array(sound or [np.nan])


def open_text(path: Path) -> TextIO:
    """Open a text file in whichever encoding it has."""
    with path.open("rb") as file:
        start = file.read(2**16)
    if start.startswith(WORKBOOK_STARTS):
        raise ExchangeError(f"{path.name} is a workbook, not text. Save it as CSV.")
    return path.open(encoding=encoding_of(start), errors="replace")


def has_rows(path: Path) -> bool:
    """Whether a line of the file begins with a number."""
    with open_text(path) as file:
        return bool(re.search(r'^[ "]*-?\d', file.read(LONGEST_LINE), re.MULTILINE))


def head_of(path: Path) -> Head:
    """Work out how the table in `path` is written."""
    with open_text(path) as file:
        lines = list(islice(iter(lambda: file.readline(LONGEST_LINE), ""), _LINES))
    filled = {n: text for n, line in enumerate(lines, 1) if (text := line.strip("\n")).strip()}
    filled = {n: line for n, line in filled.items() if line.strip(f'{_DELIMITERS}"')}
    judged = dict(list(filled.items())[-_JUDGED_LINES:])
    delimiter = next((d for d in _DELIMITERS if _separates(path.name, judged, d)), ",")
    rows = {n: _cells(path.name, n, line, delimiter) for n, line in filled.items()}
    usual = [rows[n] for n in judged if any(map(_is_value, rows[n]))]
    if not usual:
        raise ExchangeError(
            f"{path.name} holds no samples: it has no rows of numbers. It begins with "
            f"'{listing(islice(filled.values(), 1))}'. Give a table with a row for each sample."
        )
    width = median_high(map(len, usual))
    check_channel_count(path.name, max(width, 1))
    numeric = [
        n
        for n in range(width)
        if 2 * sum(n < len(row) and _is_value(row[n]) for row in usual) > len(usual)
    ]
    order = list(rows)
    sound = [_is_row(rows[n], numeric, width) for n in order]
    # A title may be a number too, but the line below it is none.
    start = next((k for k in range(len(order)) if all(sound[k : k + 2])), len(order) - 1)
    before, first = order[:start], order[start]
    heading = _heading({n: rows[n] for n in before}, width)
    labels = rows[heading] if heading else ()
    units: tuple[str, ...] = ()
    if heading:
        labels, first = (labels[0].lstrip("%# "), *labels[1:]), heading + 1
        below = next((n for n in before if n > heading), None)
        if below and _is_units(rows[below]):
            units, first = tuple(cell.strip("()[]") for cell in rows[below]), below + 1
    elif width > 2 and rows[first][1:] in (_counting(0, width), _counting(1, width)):
        # Pandas numbers the columns that have no name.
        labels, first = ("index", *[""] * (width - 1)) if not rows[first][0] else (), first + 1
    title = "\n".join(filled[n] for n in before if n != heading)
    body = tuple(row for n, row in rows.items() if n >= first and n >= order[start])
    return Head(path, delimiter, first, title, labels, units, body or tuple(usual))


def _cells(name: str, number: int, line: str, delimiter: str) -> tuple[str, ...]:
    cells = split(name, number, line.strip() if delimiter == " " else line, delimiter)
    while cells and not cells[-1]:
        cells.pop()
    return tuple(cells[: MOST_CHANNELS + 1])


def _is_value(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell) or _MOMENT.fullmatch(cell))


def _separates(name: str, lines: dict[int, str], delimiter: str) -> bool:
    rows = (split(name, n, line.strip(" "), delimiter) for n, line in lines.items())
    return 2 * sum(len(row) > 1 and any(map(_is_value, row)) for row in rows) >= len(lines) > 0


def _is_row(row: tuple[str, ...], numeric: list[int], width: int) -> bool:
    cells = [row[n] for n in numeric if n < len(row) and row[n].lower() not in BLANKS]
    values = list(filter(_is_value, cells))
    if not values or 2 * len(row) < width:
        return False
    # One wrong cell does not make a heading, but channels that are numbered from 0 or 1 do.
    numbered = any(tuple(values) == _counting(start, len(values) + 1) for start in (0, 1))
    return len(values) == len(cells) or (2 * len(values) > len(cells) and not numbered)


def _is_units(row: tuple[str, ...]) -> bool:
    return all(_UNIT.fullmatch(cell) for cell in row if cell)


def _counting(start: int, width: int) -> tuple[str, ...]:
    return tuple(str(n) for n in range(start, start + width - 1))


def _heading(rows: dict[int, tuple[str, ...]], width: int) -> int | None:
    """The line that names the columns: the widest, or the last of those."""

    def may_be(row: tuple[str, ...]) -> bool:
        remark = row[0].startswith(COMMENTS) and (len(row) < width or "=" in row[0])
        pairs = sum(":" in cell for cell in row) > 1 and row[0].lower().startswith("title")
        return 2 * sum(map(bool, row)) > width and not (remark or pairs or _is_units(row))

    named = [(sum(map(bool, row)), n) for n, row in rows.items() if row and may_be(row)]
    return max(named)[1] if named else None
