"""Events as lines of JSON."""

import json
from collections.abc import Generator
from dataclasses import asdict
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from unspoken.store.events import KINDS, Event
from unspoken.store.held import patiently

_NAMES = {kind: name for name, kind in KINDS.items()}


def encode_event(event: Event) -> bytes:
    """One line of the event log."""
    fields = {"kind": _NAMES[type(event)], **asdict(event)}
    return json.dumps(fields, allow_nan=False, separators=(",", ":")).encode() + b"\n"


@cache
def _adapter(name: str) -> TypeAdapter[Any]:
    return TypeAdapter(KINDS[name])


def _decode(line: bytes) -> Event:
    fields = json.loads(line)
    event: Event = _adapter(fields["kind"]).validate_python(fields)
    # What could not have been written, such as a NaN, is damage.
    encode_event(event)
    return event


def read_lines(path: Path) -> Generator[Event | None, None, None]:
    """Yield each line's event, or None if it is unreadable, as after a kill."""
    with patiently(lambda: path.open("rb")) as lines:
        for line in filter(bytes.strip, lines):
            try:
                yield _decode(line)
            except (ValueError, KeyError, TypeError, RecursionError):
                yield None
