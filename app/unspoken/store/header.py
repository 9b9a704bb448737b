"""The facts that are fixed when a session is made, and the names of its files."""

import json
from dataclasses import asdict, dataclass, replace
from functools import cache
from pathlib import Path
from typing import Literal

from pydantic import TypeAdapter, ValidationError

from unspoken.errors import SessionError
from unspoken.store.codes import later_codes, present_code
from unspoken.store.held import patiently
from unspoken.store.streams import EEG, Device

FORMAT_VERSION = 4
HEADER_FILE = "session.json"
PROTOCOL_FILE = "protocol.toml"
EVENTS_FILE = "events.jsonl"
_LARGEST_HEADER_BYTES = 2**22
_SLOWEST_HZ, _FASTEST_HZ = 1e-3, 1e6


@dataclass(frozen=True)
class Header:
    """The content of session.json, but with the participant's present code as `subject`."""

    subject: str
    created: str
    origin: Literal["live", "replay", "import"]
    device: Device
    seed: int = 0


def encode_header(header: Header) -> bytes:
    """The bytes of session.json."""
    fields = {"version": FORMAT_VERSION, **asdict(header)}
    return json.dumps(fields, indent=2, allow_nan=False).encode() + b"\n"


def read_header(folder: Path) -> Header:
    """Read and check a session's header. Raises SessionError if it is missing or damaged."""
    header, codes = _read(folder)
    return replace(header, subject=present_code(folder, codes))


def session_codes(folder: Path) -> list[str]:
    """Every code that a session has had, oldest first. Empty if it cannot be read."""
    try:
        return _read(folder)[1]
    except SessionError:
        return []


@cache
def _adapter() -> TypeAdapter[Header]:
    return TypeAdapter(Header)


def _read(folder: Path) -> tuple[Header, list[str]]:
    path = folder / HEADER_FILE
    damaged = f"{path} is damaged. Restore it from a backup; the samples beside it are untouched."
    try:
        with patiently(lambda: path.open("rb")) as file:
            fields = json.loads(file.read(_LARGEST_HEADER_BYTES))
        later = later_codes(folder)
    except (FileNotFoundError, NotADirectoryError):
        raise SessionError(
            f"{folder} is not a session: it has no {HEADER_FILE}. {_where_to_look(folder)}"
        ) from None
    except OSError as error:
        raise SessionError(
            f"Cannot read {error.filename or path}: {error.strerror}. Check its permissions."
        ) from None
    except (ValueError, RecursionError):
        raise SessionError(damaged) from None
    version = fields.get("version") if isinstance(fields, dict) else None
    if not isinstance(version, int) or version < 1:
        raise SessionError(damaged)
    if version > FORMAT_VERSION:
        raise SessionError(
            f"{folder} was made by a newer Unspoken (format {version}). Update Unspoken to open it."
        )
    try:
        header = _adapter().validate_python(fields)
    except ValidationError:
        raise SessionError(damaged) from None
    streams = header.device.streams
    if not any(stream.name == EEG for stream in streams) or not all(
        stream.channels and _SLOWEST_HZ <= stream.sfreq <= _FASTEST_HZ for stream in streams
    ):
        raise SessionError(damaged)
    return header, [header.subject, *later]


def _where_to_look(path: Path) -> str:
    beside = path.suffix in (".json", ".toml")
    if found := sorted((path.parent if beside else path).glob(f"*/{HEADER_FILE}")):
        return f"Give a session's folder, such as {found[-1].parent}."
    return (
        "Give a session's folder. "
        "To use an EEG file, make a session from it with `unspoken import`."
    )
