"""Files that an export wants to write, and how each is merged with what is already there.

A file is made of parts: keys, cells, paragraphs, or just itself. A part is replaced only if it
still is as an earlier export wrote it. Anything else is a person's work, and stays.
"""

import json
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from unspoken.errors import ExchangeError
from unspoken.exchange.bids.record import Digests, digest, file_digest
from unspoken.exchange.bids.tables import MISSING, cell, json_bytes, lines_bytes
from unspoken.store.held import patiently
from unspoken.text import decode_text

WHOLE = "file"


@dataclass
class Merge:
    """The result of merging a draft with the file that is there.

    `content` is None if the file stays as it is. `replaces` means that something would go.
    """

    digests: Digests
    content: bytes | Path | None = None
    replaces: bool = False
    keeps_edit: bool = False

    def takes(self, part: str, found: str | None, earlier: Digests) -> bool:
        """Whether the new `part` goes in place of the one whose digest is `found`."""
        if found == self.digests[part]:
            return False
        if found != earlier.get(part):
            self.keeps_edit = True
            return False
        self.replaces |= found is not None
        return True


class Draft(ABC):
    """A file that an export wants to write."""

    @abstractmethod
    def merged(self, target: Path, earlier: Digests) -> Merge:
        """Merge with the file `target`. `earlier` has the digests of the last export's parts."""


@dataclass(frozen=True)
class Whole(Draft):
    """A file that is one part. If it holds `samples`, any difference is damage, not an edit."""

    content: bytes | Path
    samples: bool = False

    def merged(self, target: Path, earlier: Digests) -> Merge:
        content = self.content
        new = file_digest(content) if isinstance(content, Path) else digest(content)
        merge = Merge({WHOLE: new})
        found = file_digest(target) if target.exists() else None
        if found is None or merge.takes(WHOLE, found, {WHOLE: found} if self.samples else earlier):
            merge.content = content
        return merge


@dataclass(frozen=True)
class Fields(Draft):
    """A JSON object. A `shared` one belongs to the whole data set, and is only added to.

    The user gave the `asked` fields just now, so they replace even what was edited by hand.
    """

    fields: Mapping[str, Any]
    shared: bool = False
    asked: Mapping[str, Any] = field(default_factory=dict)

    def merged(self, target: Path, earlier: Digests) -> Merge:
        merge = Merge({key: _value_digest(value) for key, value in self.fields.items()})
        found, earlier = (_read_object(target), earlier) if target.exists() else ({}, {})
        for key, value in self.fields.items():
            if self.shared and (key in found or key in earlier):
                continue
            if merge.takes(key, _value_digest(found[key]) if key in found else None, earlier):
                found[key] = value
                merge.content = json_bytes(found)
        for key, value in self.asked.items():
            if found.get(key) != value:
                merge.replaces |= bool(found.get(key))
                found[key] = value
                merge.content = json_bytes(found)
        return merge


@dataclass(frozen=True)
class Rows(Draft):
    """Rows of a table, named by their first column. A `shared` table lists other sessions too."""

    rows: Sequence[Mapping[str, object]]
    shared: bool = False

    def merged(self, target: Path, earlier: Digests) -> Merge:
        key = next(iter(self.rows[0]))
        table, earlier = (_read_table(target, key), earlier) if target.exists() else (_Table(), {})
        before = table.encoded()
        merge = Merge(dict(earlier) if self.shared else {})
        # A column that was written once and is gone was removed on purpose.
        once_written = {part.partition("\t")[2] for part in earlier}
        table.columns += [
            name for name in self.rows[0] if name not in {*table.columns, *once_written}
        ]
        for row in self.rows:
            name = cell(row[key])
            found = next((each for each in table.rows if each.get(key) == name), None)
            if found is None:
                table.rows.append(found := {})
            for column, value in row.items():
                part, text = f"{name}\t{column}", cell(value)
                merge.digests[part] = digest(text.encode())
                if column not in found or merge.takes(
                    part, digest(found[column].encode()), earlier
                ):
                    found[column] = text
        gone = earlier.keys() - merge.digests.keys()
        kept = [row for row in table.rows if f"{row.get(key)}\t{key}" not in gone]
        merge.replaces |= len(kept) < len(table.rows)
        table.rows = kept
        merge.content = None if table.encoded() == before else table.encoded()
        return merge


@dataclass(frozen=True)
class Paragraphs(Draft):
    """A text file. Each paragraph is appended once, and may then be reworded or removed."""

    paragraphs: Sequence[str]

    def merged(self, target: Path, earlier: Digests) -> Merge:
        text, earlier = (_read_text(target), earlier) if target.exists() else ("", {})
        named = {digest(each.encode()): each for each in self.paragraphs}
        new = [each for name, each in named.items() if name not in earlier and each not in text]
        content = "\n\n".join(filter(None, [text.rstrip("\n"), *new])) + "\n"
        return Merge(earlier | dict.fromkeys(named, ""), content.encode() if new else None)


@dataclass
class _Table:
    columns: list[str] = field(default_factory=list)
    rows: list[dict[str, str]] = field(default_factory=list)

    def encoded(self) -> bytes:
        cells = ([row.get(column) or MISSING for column in self.columns] for row in self.rows)
        return lines_bytes([self.columns, *cells])


def read_rows(path: Path, key: str) -> list[dict[str, str]]:
    """The rows of a table that has the column `key`. A missing file has none."""
    return _read_table(path, key).rows if path.exists() else []


def _value_digest(value: object) -> str:
    return digest(json.dumps(value, sort_keys=True).encode())


def _read_text(path: Path) -> str:
    try:
        return decode_text(patiently(path.read_bytes))
    except ValueError:
        raise ExchangeError(f"{path} is not text. Save it as UTF-8, and export again.") from None


def _read_object(path: Path) -> dict[str, Any]:
    try:
        fields = json.loads(_read_text(path))
    except (ValueError, RecursionError) as error:
        raise ExchangeError(
            f"{path} is not valid JSON: {error}. Correct it, and export again."
        ) from None
    if not isinstance(fields, dict):
        raise ExchangeError(f"{path} is not a JSON object. Correct it, and export again.")
    return fields


def _read_table(path: Path, key: str) -> _Table:
    lines = [line.split("\t") for line in _read_text(path).split("\n") if line.strip()]
    columns = lines[0] if lines else [key]
    ragged = any(any(line[len(columns) :]) for line in lines)
    if key not in columns or ragged or len(set(columns)) < len(columns):
        raise ExchangeError(
            f"{path} must be a tab-separated table with a column {key}, and a name of its own "
            "above every column. Correct it, and export again."
        )
    return _Table(columns, [dict(zip(columns, line, strict=False)) for line in lines[1:]])
