"""Saves a report as one self-contained HTML file, with its table of sessions as TSV, or a PDF."""

import base64
import csv
import hashlib
import io
import os
import re
import struct
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import jinja2

from unspoken.analysis.report.content import SIGNS, Report, Table
from unspoken.analysis.report.picture import WIDTH, height_of, picture
from unspoken.errors import UnspokenError
from unspoken.paths import check_name, long_path, resource
from unspoken.store.held import patiently
from unspoken.store.participants.record import note_copy

CREATOR = "Unspoken report"
# How an earlier report is known: by its page's head, or its PDF's creator.
_SIGNATURES = (
    f'<meta name="generator" content="{CREATOR}">'.encode(),
    b"/Creator (\xfe\xff" + CREATOR.encode("utf-16-be"),
    f"/Creator ({CREATOR})".encode(),
)
_HEAD_BYTES, _PROSE = 2048, 60
_NUMBER = re.compile(r"[-+]?\d+(\.\d+)?(e[-+]?\d+)?")
_FIGURE_IN_CELL = re.compile(r"([<>≤] )?[-+−]?\d[\d.,–]*(%| ?\w{1,2})?|–")
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\u202a-\u202e\u2066-\u2069]")
_P_VALUE = re.compile(r"\bp (=|&lt;) (?=0\.)")


class ReportError(UnspokenError):
    """A report cannot be saved under the chosen name."""

    pass


def write_report(report: Report, to: Path) -> list[Path]:
    """Save a report at `to`, and return the files that were written, the page first.

    A report on several sessions also gets a .tsv file of the same name. Only an earlier report is
    ever replaced: any other existing file raises ReportError.
    """
    if is_pdf(to):
        raise ReportError(f"This saves a web page, and {to} is not one. End its name with .html.")
    check_destination(to, with_spreadsheet=bool(report.spreadsheet))
    to = long_path(to, room=20)
    sheet = _tsv(report.spreadsheet).encode() if report.spreadsheet else None
    names = {"sheet_name": _tsv_path(to).name, "sheet_checksum": sheet and _checksum(sheet)}
    files = {to: rendered(report, "page.html", **names).encode()}
    if sheet:
        files[_tsv_path(to)] = sheet
    # An earlier report's spreadsheet is removed, or it would be taken for this report's.
    stale = _tsv_path(to) if not sheet and _has_own_spreadsheet(to) else None
    written = _write_files(files, stale)
    note_copy(report.sessions, "report", *written)
    return written


def write_pdf(report: Report, content: bytes, to: Path) -> list[Path]:
    """Like `write_report`, for a PDF that `gui.printing` has made of the report."""
    check_destination(to, with_spreadsheet=False)
    written = _write_files({long_path(to, room=20): content}, None)
    note_copy(report.sessions, "report", *written)
    return written


def is_pdf(path: Path) -> bool:
    """Whether a report of this name is to be a PDF."""
    return path.suffix.lower() == ".pdf"


def check_destination(to: Path, *, with_spreadsheet: bool) -> None:
    """Raise ReportError if a report cannot be saved at `to`. Call it before the long work."""
    if to.suffix.lower() not in (".html", ".htm", ".pdf"):
        raise ReportError(f"A report cannot be saved as {to}. End its name with .html or .pdf.")
    with_spreadsheet &= not is_pdf(to)
    try:
        check_name(to)
        to = long_path(to, room=20)
        if os.path.lexists(to) and not any(each in _head(to) for each in _SIGNATURES):
            taken = to
        elif with_spreadsheet and os.path.lexists(_tsv_path(to)) and not _has_own_spreadsheet(to):
            taken = _tsv_path(to)
        else:
            folder = next(each for each in to.absolute().parents if each.exists())
            if folder.is_dir() and os.access(folder, os.W_OK):
                return
            raise ReportError(f"Cannot write in {folder}. Choose another folder.")
    except OSError as error:
        raise ReportError(f"Cannot use {to}: {error.strerror}. Choose another name.") from None
    raise ReportError(
        f"{taken} exists and is not from an Unspoken report, or has been edited, so it is left as "
        "it is. Choose another name."
    )


def _tsv_path(page: Path) -> Path:
    return page.with_suffix(".tsv")


def _head(path: Path) -> bytes:
    if not path.is_file():
        return b""
    with patiently(lambda: path.open("rb")) as file:
        return file.read(_HEAD_BYTES)


def _has_own_spreadsheet(page: Path) -> bool:
    """Whether the TSV file beside a page is the one whose checksum the page holds."""
    sheet = _tsv_path(page)
    return sheet.is_file() and _checksum(patiently(sheet.read_bytes)).encode() in _head(page)


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _write_files(files: dict[Path, bytes], stale: Path | None) -> list[Path]:
    """Write each file under a temporary name, then move them all into place."""
    drafts = {path: path.with_name(f".report-{os.getpid()}{path.suffix}") for path in files}
    try:
        for path, content in files.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            drafts[path].write_bytes(content)
        # The spreadsheet first: it is the one that another program may hold open.
        if stale:
            patiently(stale.unlink)
        for path in reversed(files):
            patiently(drafts[path].replace, path)
    except OSError as error:
        raise ReportError(
            f"Cannot save {path}: {error.strerror}. Close any program that has it open, and "
            "check the folder and the free space."
        ) from None
    finally:
        for draft in filter(os.path.exists, drafts.values()):
            with suppress(OSError):
                patiently(draft.unlink)
    return list(files)


@dataclass(frozen=True)
class _Image:
    source: str
    width: int
    height: int


def _image(png: bytes) -> _Image:
    source = "data:image/png;base64," + base64.b64encode(png).decode()
    return _Image(source, *struct.unpack(">II", png[16:24]))


def _numeric_columns(table: Table) -> list[bool]:
    columns = zip(*table.rows, strict=True) if table.rows else [("",)] * len(table.headings)
    return [all(map(_FIGURE_IN_CELL.fullmatch, column)) for column in columns]


def _wordiest_column(table: Table) -> int | None:
    """The column that needs most room, in a table that has several and one of them prose."""
    lengths = [max(map(len, column)) for column in zip(*table.rows, strict=True)]
    return lengths.index(max(lengths)) if lengths[3:] and max(lengths) > _PROSE else None


def rendered(report: Report, template: str, **values: object) -> str:
    """Fill in one of the templates in resources/report. Raises ReportError if it is unfinished."""
    if any(section.pending for section in report.sections):
        raise ReportError("The report is not finished yet. Wait for its last section.")
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(resource("report")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"image": _image, "numeric_columns": _numeric_columns}
    environment.filters |= {
        "picture": picture,
        "picture_height": height_of,
        "wordiest_column": _wordiest_column,
    }
    page = environment.get_template(template).render(
        report=report, signs=SIGNS, picture_width=WIDTH, creator=CREATOR, **values
    )
    return _P_VALUE.sub("p\u00a0\\1\u00a0", _UNPRINTABLE.sub("\ufffd", page))


def _tsv(table: Table) -> str:
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    writer.writerows([map(_escaped_cell, row) for row in (table.headings, *table.rows)])
    return text.getvalue()


def _escaped_cell(cell: str) -> str:
    """Put a cell on one line, with an apostrophe before what a spreadsheet would run."""
    line = _UNPRINTABLE.sub("\ufffd", " ".join(cell.split()))
    if _NUMBER.fullmatch(line):
        return line
    # Some spreadsheets also split at commas and semicolons.
    return re.sub(r'(^|[,;])(?=[ "]*[-+=@])', r"\1'", line)
