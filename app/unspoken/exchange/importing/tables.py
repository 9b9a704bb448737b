"""Tables of text, as programs and spreadsheets save them."""

import csv
import io
import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from unspoken.errors import ExchangeError
from unspoken.exchange.importing.recording import listing
from unspoken.text import decode_text, encoding_of

MISSING = ("", "n/a")
WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_DELIMITERS = "\t;,|"
_TITLE_LINES = 50
_LARGEST_BYTES = 2**26
_NUMBER = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")


@dataclass(frozen=True)
class Heading:
    """A table's line of column names. `line` counts from 1."""

    line: int
    delimiter: str
    labels: tuple[str, ...]

    @property
    def keys(self) -> tuple[str, ...]:
        """The labels in the form of `key_of`."""
        return tuple(map(key_of, self.labels))


@dataclass(frozen=True)
class TextTable:
    """A table's cells as text, with each row's line number in `lines`.

    `unended` means that the last row has no line end, and so may be cut.
    """

    name: str
    heading: Heading
    lines: list[int]
    rows: list[list[str]]
    unended: bool
    warnings: tuple[str, ...]

    def has(self, column: str) -> bool:
        """Whether there is such a column."""
        return key_of(column) in self.heading.keys

    def texts(self, column: str) -> list[str | None]:
        """A column's cells. None stands for an empty cell, n/a, or a missing column."""
        if not self.has(column):
            return [None] * len(self.rows)
        if self.heading.keys.count(key_of(column)) > 1:
            raise ExchangeError(f"{self.name} has two columns called {column}. Remove one.")
        at = self.heading.keys.index(key_of(column))
        return [None if row[at].lower() in MISSING else row[at] for row in self.rows]

    def numbers(self, column: str) -> list[float | None]:
        """A column's cells as numbers, with a decimal point or comma. None if empty."""
        cells = [None if t is None or t.lower() in ("nan", "na") else t for t in self.texts(column)]
        filled = [(n, cell) for n, cell in zip(self.lines, cells, strict=True) if cell]
        for line, cell in filled:
            if not _NUMBER.fullmatch(_signed(cell)) or not math.isfinite(_value(cell)):
                raise ExchangeError(
                    f"{self.name}, line {line}: the {column} '{listing([cell])}' is not a number. "
                    "Write it like 1234.5, with no unit and no thousands separator."
                )
        commas = [(line, cell) for line, cell in filled if "," in cell]
        # Spreadsheets separate with semicolons just where the comma is the decimal mark.
        grouped = self.heading.delimiter != ";" and all(_GROUPED.fullmatch(c) for _, c in commas)
        if commas and (grouped or any("." in cell for _, cell in filled)):
            raise ExchangeError(
                f"{self.name}, line {commas[0][0]}: the comma in the {column} '{commas[0][1]}' "
                "may mark decimals or thousands. Write the column's numbers like 1234.5."
            )
        return [None if cell is None else _value(cell) for cell in cells]


def key_of(label: str) -> str:
    """A column's name without case, spaces, hyphens or underscores."""
    return re.sub(r"[\s_-]+", "", label.casefold())


def find_heading(name: str, lines: Iterable[str], column: str) -> Heading:
    """The first line that names `column`. Titles and empty rows may come before it."""
    first = ""
    for number, line in enumerate(islice(lines, _TITLE_LINES), 1):
        first = first or line.strip()
        found = []
        for delimiter in _DELIMITERS:
            labels = split(name, number, line, delimiter)
            while labels and not labels[-1]:
                labels.pop()
            if key_of(column) in map(key_of, labels):
                found.append(Heading(number, delimiter, tuple(labels)))
        if found:
            return max(found, key=lambda heading: len(heading.labels))
    begins = f"It begins with '{listing([first])}'" if first else "It is empty"
    raise ExchangeError(
        f"{name} has no column called {column}. {begins}. Put the columns' names in its first "
        "line, separated by tabs, commas or semicolons."
    )


def split(name: str, number: int, line: str, delimiter: str) -> list[str]:
    """The trimmed cells of one line. `name` and `number` are for the error message."""
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        raise ExchangeError(
            f"{name}, line {number}: this is not a row of a table. Save it as CSV or TSV text."
        ) from None
    return [cell.strip().strip("\ufeff\u200b") for cell in cells]


def read_text(path: Path) -> str:
    """A small text file's content, in whichever encoding it has."""
    if path.stat().st_size > _LARGEST_BYTES:
        raise ExchangeError(f"{path.name} is too large for what it should be. Check the file.")
    content = path.read_bytes()
    try:
        if content.startswith(WORKBOOK_STARTS):
            raise ValueError("a workbook")
        return decode_text(content)
    except ValueError:
        raise ExchangeError(f"{path.name} is not plain text. Save it as UTF-8 text.") from None


def read_table(path: Path, column: str) -> TextTable:
    """Read a CSV or TSV file, which must have `column`."""
    name, text = path.name, read_text(path)
    heading = find_heading(name, io.StringIO(text), column)
    width, unended = len(heading.labels), not text.endswith("\n")
    body = text.split("\n", heading.line)[heading.line :]
    reader = csv.reader(
        io.StringIO("".join(body)), delimiter=heading.delimiter, skipinitialspace=True
    )
    last_line = text.count("\n") + 1
    lines, rows, warnings, following = [], [], [], heading.line + 1
    try:
        for cells in reader:
            line, following = following, heading.line + reader.line_num + 1
            row = [cell.strip() for cell in cells]
            if any(heading.delimiter in cell and "\n" in cell for cell in cells):
                raise csv.Error
            if not any(row) or tuple(map(key_of, row[:width])) == heading.keys:
                continue
            if len(row) < width and unended and line == last_line:
                warnings.append(f"{name} is cut short in line {line}, which was left out.")
                unended = False
            elif len(row) < width or any(row[width:]):
                raise ExchangeError(
                    f"{name}, line {line}: there are {len(row)} cells under {width} column names. "
                    "Fill empty cells with n/a, use a point for decimals, and remove other text."
                )
            else:
                lines.append(line)
                rows.append(row[:width])
    except csv.Error:
        raise ExchangeError(
            f"{name}, near line {following - 1}: a quotation mark is never closed. Remove it."
        ) from None
    accented = [cell for row in rows for cell in row if not cell.isascii()]
    if accented and encoding_of(path.read_bytes()) == "cp1252":
        warnings.append(
            f"{name} is not UTF-8, so it was read as Western European, giving "
            f"'{listing(accented[:1])}'. If that is wrong, save it as UTF-8."
        )
    return TextTable(name, heading, lines, rows, unended, tuple(warnings))


def _signed(cell: str) -> str:
    return cell.replace("−", "-")


def _value(cell: str) -> float:
    return float(_signed(cell).replace(",", "."))
