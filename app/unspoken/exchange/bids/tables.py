"""BIDS's text files: tab-separated tables without quoting, and JSON."""

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

MISSING = "n/a"
# A spreadsheet strips quotation marks first, and then finds the formula within them.
_NEEDS_APOSTROPHE = (*"=+-@'\"", *"\uff1d\uff0b\uff0d\uff20")
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]+")


def one_line(text: str) -> str:
    """`text` with control characters and line breaks replaced by spaces."""
    return _CONTROL.sub(" ", text).strip().encode(errors="replace").decode()


def cell(value: object) -> str:
    """Format a value for a table.

    Text that a spreadsheet or a BIDS reader would not take for text gets an apostrophe.
    """
    if isinstance(value, bool):
        return str(value).lower()
    if not isinstance(value, str):
        return MISSING if value is None else str(value)
    text = one_line(value)
    if text.startswith(_NEEDS_APOSTROPHE) or text.lower() == MISSING:
        return f"'{text}"
    return text or MISSING


def table_bytes(rows: Sequence[Mapping[str, object]]) -> bytes:
    """A TSV file of `rows`, whose first gives the columns."""
    return lines_bytes([list(rows[0]), *([cell(row[key]) for key in rows[0]] for row in rows)])


def lines_bytes(lines: Iterable[Iterable[str]]) -> bytes:
    """A TSV file of cells that are already formatted."""
    return "".join("\t".join(line) + "\n" for line in lines).encode()


def json_bytes(fields: Mapping[str, Any]) -> bytes:
    """An indented JSON file in UTF-8."""
    return (json.dumps(fields, indent=2, ensure_ascii=False) + "\n").encode(errors="replace")


def known(fields: Mapping[str, Any]) -> dict[str, Any]:
    """`fields` without those that are None."""
    return {key: value for key, value in fields.items() if value is not None}
