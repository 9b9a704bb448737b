"""The rows of a long table, read a piece at a time."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

import numpy as np

from unspoken.arrays import Bools, Floats
from unspoken.errors import ExchangeError
from unspoken.exchange.importing.readers.table_head import (
    BLANKS,
    COMMENTS,
    LONGEST_LINE,
    Head,
    open_text,
)
from unspoken.exchange.importing.recording import listing
from unspoken.exchange.importing.tables import split
from unspoken.progress import Progress

_PIECE_CHARACTERS = 2**21
_RECENT_LINES = 50
_MAYBE_THOUSANDS = re.compile(r"[+-]?([1-9]\d{0,2}[.,]\d{3}|\d{1,3}|nan)")


@dataclass(frozen=True, eq=False)
class Piece:
    """Some rows: `values` (rows, columns), NaN where `blank`, and a list of cells for each text."""

    values: Floats
    blank: Bools
    texts: list[list[str]]


@dataclass(frozen=True)
class Rows:
    """The columns of a table that are wanted as `numbers` and as `texts`.

    A row must have `least` cells, if its maker leaves out blank ones at the end, and else all.
    """

    head: Head
    numbers: Sequence[int]
    texts: Sequence[int] = ()
    least: int = 0

    def pieces(self, warnings: list[str], progress: Progress) -> Iterator[Piece]:
        """Read the table from start to end. No piece is empty."""
        return (piece for piece in self._pieces(warnings, progress) if len(piece.values))

    def _pieces(self, warnings: list[str], progress: Progress) -> Iterator[Piece]:
        head = self.head
        size, number, rest = head.path.stat().st_size, head.first, ""
        recent: list[str] = []
        with open_text(head.path) as file:
            for _ in islice(file, head.first - 1):
                pass
            while text := file.read(_PIECE_CHARACTERS):
                progress(min(file.buffer.tell() / size, 1.0))
                *lines, rest = (rest + text).split("\n")
                if len(rest) > LONGEST_LINE:
                    raise ExchangeError(
                        f"{head.name}, line {number + len(lines)}: this is not a row of numbers. "
                        "Remove it."
                    )
                yield self._at_once(lines) or self._with_care(number, lines)
                number += len(lines)
                recent = (recent + lines[-_RECENT_LINES:])[-_RECENT_LINES:]
        if _is_whole(rest, recent, head.delimiter):
            yield self._with_care(number, [rest])
        elif rest.strip(f'{head.delimiter} "\x1a\0'):
            warnings.append(f"{head.name} is cut short in line {number}, which was left out.")

    def _at_once(self, lines: list[str]) -> Piece | None:
        """The piece, if its rows are alike, without quotes or decimal commas, and have no blank."""
        delimiter, width, text = self.head.delimiter, self.head.width, "".join(lines)
        counts = {line.count(delimiter) + 1 for line in lines}
        if '"' in text or len(counts) != 1 or not (self.least or width) <= min(counts) <= width:
            return None
        count = min(counts)
        present = [n for n in self.texts if n < count]
        with suppress(ValueError):
            load = {"delimiter": delimiter, "comments": None, "ndmin": 2}
            values = np.loadtxt(lines, usecols=self.numbers, **load)  # type: ignore[call-overload]
            cells = np.empty((len(lines), 0), object)
            if present:
                cells = np.loadtxt(lines, object, usecols=present, **load)  # type: ignore[call-overload]
            found = dict(zip(present, cells.T.tolist(), strict=True))
            if len(values) == len(lines):
                texts = [found.get(n, [""] * len(lines)) for n in self.texts]
                return Piece(values, np.zeros(values.shape, bool), texts)
        return None

    def _with_care(self, first: int, lines: list[str]) -> Piece:
        numbered = list(self._whole_rows(first, lines))
        numbers, rows = [n for n, _ in numbered], [row for _, row in numbered]
        columns = list(zip(*rows, strict=True)) or [()] * self.head.width
        self._check_decimal_mark(numbers, [columns[n] for n in self.numbers])
        values = np.empty((len(rows), len(self.numbers)))
        blank = np.zeros(values.shape, bool)
        for place, column in enumerate(self.numbers):
            cells = "\n".join(columns[column]).replace(",", ".").replace("−", "-")
            plain = cells.replace("_", " ").split("\n") if rows else []
            try:
                values[:, place] = np.array(plain, float)
            except ValueError:
                absent = {cell for cell in set(plain) if cell.strip().lower() in BLANKS}
                blank[:, place] = [cell in absent for cell in plain]
                plain = ["nan" if cell in absent else cell for cell in plain]
                values[:, place] = self._numbers(column, plain, columns[column], numbers)
        return Piece(values, blank, [list(columns[n]) for n in self.texts])

    def _numbers(
        self, column: int, plain: list[str], cells: Sequence[str], lines: list[int]
    ) -> list[float]:
        found: list[float] = []
        try:
            found.extend(map(float, plain))
        except ValueError:
            label = self.head.labels[column] if self.head.labels else ""
            raise ExchangeError(
                f"{self.head.name}, line {lines[len(found)]}: '{listing([cells[len(found)]])}' "
                f"under {label or f'column {column + 1}'} is not a number. Write it like 1234.5, "
                "with no unit and no thousands separator."
            ) from None
        return found

    def _whole_rows(self, first: int, lines: list[str]) -> Iterator[tuple[int, list[str]]]:
        """Each row's line number and cells, without empty rows, remarks and repeated headings."""
        head, width, delimiter = self.head, self.head.width, self.head.delimiter
        least, nothing = self.least or width, f'{delimiter} "\x1a'
        opening = next((label for label in head.labels if label), None)
        for number, line in enumerate(lines, first):
            if not line.strip(nothing) or line.startswith(COMMENTS):
                continue
            if delimiter == " " or '"' in line:
                cells = split(head.name, number, line.strip(" "), delimiter)
            else:
                cells = line.split(delimiter)
            if opening and opening in line:
                named = [cell.strip(" \ufeff") for cell in cells if cell.strip()]
                if named == [label for label in head.labels if label][: len(named)] != named[:1]:
                    continue
            if len(cells) < least or (len(cells) > width and "".join(cells[width:]).strip()):
                raise ExchangeError(
                    f"{head.name}, line {number}: there are {len(cells)} cells for {width} "
                    "columns. Remove the line if it is no sample, and use a point for decimals."
                )
            yield number, cells if len(cells) == width else (cells + [""] * width)[:width]

    def _check_decimal_mark(self, lines: list[int], columns: list[tuple[str, ...]]) -> None:
        """Refuse a comma that may separate thousands, as 1,000 would be read as 1."""
        marked = [(column, text) for column in columns if (text := "".join(column))]
        commas = [column for column, text in marked if "," in text]
        if not commas:
            return
        points = [column for column, text in marked if "." in text]
        mark, doubt, doubtful = ",", "has a comma, and there are points too", []
        if points:
            doubtful = [c for c, text in marked if "," in text and ("." in text or _grouped(c))]
            if not doubtful:
                mark, doubt = ".", "has a point, and there are decimal commas too"
                doubtful = list(filter(_grouped, points))
        elif self.head.delimiter != ";" and len(lines) > 1 and all(map(_grouped, commas)):
            # Spreadsheets separate with semicolons just where the comma is the decimal mark.
            doubt, doubtful = "has a comma that may mark decimals or thousands", commas
        for column in doubtful:
            line, cell = next(each for each in zip(lines, column, strict=True) if mark in each[1])
            raise ExchangeError(
                f"{self.head.name}, line {line}: '{listing([cell.strip()])}' {doubt}. Write all "
                "numbers like 1234.5, with no thousands separator."
            )


def _grouped(cells: tuple[str, ...]) -> bool:
    """Whether these could be whole numbers with a mark before the thousands."""
    plain = (cell.strip().lower() for cell in cells)
    return all(cell in BLANKS or _MAYBE_THOUSANDS.fullmatch(cell) for cell in plain)


def _is_whole(line: str, recent: list[str], delimiter: str) -> bool:
    """A last line with no line end counts if it has all its cells, and the usual decimals."""

    def shape(row: str) -> tuple[int, int]:
        last = row.strip('" ').rpartition(delimiter)[2].replace(",", ".")
        return row.count(delimiter), len(last.partition(".")[2] if "." in last else last)

    shapes = Counter(map(shape, filter(str.strip, recent)))
    if not shapes or not line.strip():
        return False
    (cells, digits), _ = shapes.most_common(1)[0]
    pointed = "." in line.rpartition(delimiter)[2].replace(",", ".")
    usually_pointed = "." in recent[-1].rpartition(delimiter)[2].replace(",", ".")
    return shape(line)[0] == cells and shape(line)[1] >= digits and pointed >= usually_pointed
