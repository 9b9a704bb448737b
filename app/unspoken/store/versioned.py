"""Small JSON files that carry a `version`, and are replaced whole."""

import json
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from pydantic import TypeAdapter

from unspoken.errors import SettingsError
from unspoken.store.held import patiently
from unspoken.store.private import save_text

T = TypeVar("T")
_adapter: Callable[[Any], TypeAdapter[Any]] = cache(TypeAdapter)


class UnreadableError(SettingsError):
    """A file is damaged, or is from a newer Unspoken."""


def read_versioned(
    path: Path, kind: type[T], newest: int, *, damaged: str, key: str | None = None
) -> T | None:
    """The file as a `kind`, or only its entry `key`. None if there is no such file."""
    try:
        fields = json.loads(patiently(path.read_bytes))
        if fields["version"] > newest:
            raise UnreadableError(f"{path} is from a newer Unspoken. Update Unspoken to use it.")
        found: T = _adapter(kind).validate_python(fields[key] if key else fields)
        return found
    except (FileNotFoundError, NotADirectoryError):
        return None
    except (OSError, ValueError, KeyError, TypeError, RecursionError):
        raise UnreadableError(damaged) from None


def save_versioned(path: Path, version: int, fields: dict[str, Any]) -> Path:
    """Write `fields` with their `version`, and return the path."""
    save_text(path, json.dumps({"version": version, **fields}, indent=2, allow_nan=False) + "\n")
    return path
