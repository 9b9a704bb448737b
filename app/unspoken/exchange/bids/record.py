"""What earlier exports wrote into a data set, so that a later one can tell it from edits."""

import hashlib
import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Annotated, TypeAlias

from pydantic import Field, TypeAdapter

from unspoken.errors import ExchangeError
from unspoken.store.held import patiently

FOLDER = ".unspoken"
RECORD_PATH = f"{FOLDER}/exports.json"
FORMAT_VERSION = 1
_DIGITS = 16

Label: TypeAlias = Annotated[str, Field(pattern=r"^[A-Za-z0-9]+$")]
# No part of such a path can lead out of the data set.
InnerPath: TypeAlias = Annotated[str, Field(pattern=r"^(\w[\w-]*/)*\w[\w.-]*$")]
Digests: TypeAlias = dict[str, str]


@dataclass
class Record:
    """The labels given, and the parts of files written, by earlier exports.

    Codes, sessions and contents appear only as digests.
    """

    version: int = FORMAT_VERSION
    participants: dict[str, Label] = field(default_factory=dict)
    sessions: dict[str, Label] = field(default_factory=dict)
    dates_shifted: dict[str, bool] = field(default_factory=dict)
    files: dict[InnerPath, Digests] = field(default_factory=dict)

    def encoded(self) -> bytes:
        """The bytes of exports.json."""
        return json.dumps(asdict(self), sort_keys=True, indent=0).encode() + b"\n"


def read_record(root: Path) -> Record:
    """The data set's record, or an empty one if it has none."""
    path = root / RECORD_PATH
    if not path.exists():
        return Record()
    try:
        fields = json.loads(patiently(path.read_bytes))
        if fields["version"] > FORMAT_VERSION:
            raise ExchangeError(f"A newer Unspoken wrote {root}. Update Unspoken to add to it.")
        return TypeAdapter(Record).validate_python(fields)
    except (ValueError, KeyError, TypeError, RecursionError):
        raise ExchangeError(
            f"{path} is damaged, so edits cannot be told from earlier exports. Restore it from a "
            "backup, or export to a new folder."
        ) from None


def digest(content: bytes) -> str:
    """A short SHA-256 of `content`."""
    return hashlib.sha256(content).hexdigest()[:_DIGITS]


def file_digest(path: Path) -> str:
    """The `digest` of a file, which is read in pieces."""
    with patiently(lambda: path.open("rb")) as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:_DIGITS]
