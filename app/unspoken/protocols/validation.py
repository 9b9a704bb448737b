"""Validation errors, put into words that name the key and what was expected."""

import difflib
from typing import Any

from pydantic import ValidationError

from unspoken.protocols.model import Protocol, TomlTable, Word

_EXPECTED = {
    "greater_than_equal": "at least {ge:g}",
    "greater_than": "more than {gt:g}",
    "less_than_equal": "at most {le:g}",
    "int_type": "a whole number",
    "float_type": "a number, without quotes or a unit",
    "finite_number": "a finite number",
    "bool_type": "true or false",
    "string_type": "text in quotes",
    "string_too_short": "some text",
    "string_too_long": "at most {max_length} characters",
    "string_pattern_mismatch": 'a colour such as "#00c853"',
    "literal_error": "{expected}",
    "model_type": "a table of keys",
    "list_type": "one [[words]] table per word",
    "too_short": "at least {min_length}",
    "too_long": "at most {max_length}",
}
_MOST_SHOWN = 5


def in_words(error: ValidationError) -> str:
    """A sentence for each of the first few errors."""
    return " ".join(_sentence(each) for each in error.errors()[:_MOST_SHOWN])


def _sentence(error: Any) -> str:
    place = error["loc"]
    key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in place)[1:]
    if error["type"] == "extra_forbidden":
        return f"{key[:80]} is not a known key. {_suggestion(place)}"
    if error["type"] == "missing":
        return f"{key} is missing."
    if error["type"] == "value_error":
        return f"{key}: {error['ctx']['error']}.".removeprefix(": ")
    expected = _EXPECTED.get(error["type"], "another value").format(**error.get("ctx", {}))
    return f"{key}: expected {expected}, found {repr(error['input'])[:60]}."


def _suggestion(place: tuple[str | int, ...]) -> str:
    tables: dict[str, type[TomlTable]] = {"": Protocol, "words": Word}
    for name, field in Protocol.model_fields.items():
        if isinstance(field.annotation, type) and issubclass(field.annotation, TomlTable):
            tables[name] = field.annotation
    typed, here = str(place[-1])[:80], str(place[0]) if len(place) > 1 else ""
    known = list(tables[here].model_fields)
    for name, table in tables.items():
        if typed in table.model_fields and name not in ("", "words"):
            return f"Did you mean to put it under [{name}]?"
    close = difflib.get_close_matches(typed, known, 1) or [key for key in known if typed in key]
    return f"Did you mean {close[0]}?" if close else f"The keys here are {', '.join(known)}."
