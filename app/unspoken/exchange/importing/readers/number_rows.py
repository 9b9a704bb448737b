"""Long tables of numbers, read a piece at a time."""

import math
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import TextIO

import numpy as np

from unspoken.arrays import Floats
from unspoken.errors import ExchangeError
from unspoken.exchange.importing.recording import listing
from unspoken.exchange.importing.tables import (
    MISSING,
    WORKBOOK_STARTS,
    Heading,
    find_heading,
    split,
)
from unspoken.progress import Progress
from unspoken.text import encoding_of

_PIECE_CHARACTERS = 2**22
_LONGEST_LINE = 2**17


def heading_of(path: Path, column: str) -> Heading:
    """Find the file's line of column names, which must include `column`."""
    with _open_text(path) as file:
        return find_heading(path.name, iter(lambda: file.readline(_LONGEST_LINE), ""), column)


def number_rows(
    path: Path, heading: Heading, warnings: list[str], progress: Progress
) -> Iterator[Floats]:
    """Pieces of (rows, columns) from below the heading, with NaN for an empty cell."""
    size, number, rest = path.stat().st_size, heading.line + 1, ""
    recent: list[str] = []
    with _open_text(path) as file:
        for _ in islice(file, heading.line):
            pass
        while text := file.read(_PIECE_CHARACTERS):
            progress(min(file.buffer.tell() / size, 1.0))
            *lines, rest = (rest + text).split("\n")
            if len(rest) > _LONGEST_LINE:
                raise ExchangeError(
                    f"{path.name}, line {number + len(lines)}: this is not a row of numbers. "
                    "Remove it."
                )
            yield _parse(path.name, heading, number, lines)
            number, recent = number + len(lines), (recent + lines[-50:])[-50:]
    if _is_whole(rest, recent, heading.delimiter):
        yield _parse(path.name, heading, number, [rest])
    elif rest.strip(f'{heading.delimiter} "\x1a'):
        warnings.append(f"{path.name} is cut short in line {number}, which was left out.")


def _open_text(path: Path) -> TextIO:
    with path.open("rb") as file:
        start = file.read(2**16)
    if start.startswith(WORKBOOK_STARTS):
        raise ExchangeError(f"{path.name} is a workbook, not text. Save it as CSV.")
    return path.open(encoding=encoding_of(start), errors="replace")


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


def _parse(name: str, heading: Heading, first: int, lines: list[str]) -> Floats:
    width, delimiter = len(heading.labels), heading.delimiter
    _check_one_decimal_mark(name, heading, first, lines)
    plain = lines if delimiter == "," else [line.replace(",", ".") for line in lines]
    if any(map(str.strip, lines)):
        # The slow path below says which cell is wrong.
        with suppress(ValueError):
            rows = np.loadtxt(plain, delimiter=delimiter, comments=None, quotechar='"', ndmin=2)
            if rows.shape[1] == width:
                return rows
    parsed = [_row(name, heading, number, line) for number, line in enumerate(lines, first)]
    return np.array([row for row in parsed if row]).reshape(-1, width)


def _check_one_decimal_mark(name: str, heading: Heading, first: int, lines: list[str]) -> None:
    """Where both marks occur, one separates thousands, and 1,000 would be read as 1."""
    sign = '"' if heading.delimiter == "," else ","
    if not any(sign in line for line in lines) or not any("." in line for line in lines):
        return
    for number, line in enumerate(lines, first):
        for cell in split(name, number, line, heading.delimiter):
            if "," in cell:
                raise ExchangeError(
                    f"{name}, line {number}: '{listing([cell])}' has a comma, and there are points "
                    "too. Write all numbers like 1234.5, with no thousands separator."
                )


def _row(name: str, heading: Heading, number: int, line: str) -> list[float]:
    cells, width = split(name, number, line, heading.delimiter), len(heading.labels)
    if not any(cells):
        return []
    if len(cells) < width or any(cells[width:]):
        raise ExchangeError(
            f"{name}, line {number}: there are {len(cells)} cells for {width} columns. Remove "
            "the line if it is no sample, and use a point for decimals."
        )
    row = []
    for label, cell in zip(heading.labels, cells, strict=False):
        try:
            number_text = cell.replace(",", ".").replace("−", "-").replace("_", " ")
            row.append(math.nan if cell.lower() in MISSING else float(number_text))
        except ValueError:
            raise ExchangeError(
                f"{name}, line {number}: '{listing([cell])}' under {label} is not a number. "
                "Write it like 1234.5, with no unit and no thousands separator."
            ) from None
    return row
