"""Reading and writing protocols as TOML."""

import re
import tomllib
from functools import cache
from pathlib import Path
from typing import Any

import tomlkit
from pydantic import ValidationError

from unspoken.errors import ProtocolError
from unspoken.paths import check_name, config_dir, long_path, resource
from unspoken.protocols.model import FORMAT_VERSION, Protocol
from unspoken.protocols.paradigms import FACTS
from unspoken.protocols.validation import in_words
from unspoken.store.held import patiently
from unspoken.text import decode_text, encoding_of

DEFAULT_PROTOCOL = "colour-change"
_LARGEST_BYTES = 1_000_000
# What Western European text in Windows-1252 lacks, and other encodings are full of.
_NOT_WESTERN = re.compile(
    rb"[\xc2-\xc3][\x80-\xbf]"  # UTF-8
    rb"|[\xa1-\xff]{3}"
    rb"|(?<![A-Za-z])[\x80-\x9f\xa1-\xff]{2}(?![A-Za-z\x80-\xff])"
    rb"|[\x81\x8d\x8f\x90\x9d\xa4\xa6\xa8\xac\xaf\xb8]"
)


def built_in_protocols() -> dict[str, Path]:
    """The files of the protocols that ship with the app, by name."""
    return _in_folder(resource("protocols"))


def own_protocols_dir() -> Path:
    """The folder of the user's own protocols."""
    return config_dir() / "protocols"


def known_protocols() -> dict[str, Path]:
    """The built-in protocols, then the user's own, which cannot replace them."""
    built_in = built_in_protocols()
    return built_in | _in_folder(own_protocols_dir()) | built_in


def load_protocol(name_or_path: str | Path) -> Protocol:
    """Read a protocol by its name or its path, and fill in the keys that it leaves out."""
    known = known_protocols()
    path = known.get(str(name_or_path)) or Path(name_or_path)
    try:
        check_name(path)
        with patiently(lambda: long_path(path, room=0).open("rb")) as file:
            content = file.read(_LARGEST_BYTES + 1)
    except FileNotFoundError:
        raise ProtocolError(
            f"There is no protocol '{name_or_path}'. Give a TOML file, or one of: "
            f"{', '.join(known)}."
        ) from None
    except OSError as error:
        raise ProtocolError(f"Cannot read {path}: {error.strerror}. Give a TOML file.") from None
    if len(content) > _LARGEST_BYTES:
        raise ProtocolError(f"{path} is over 1 MB, far more than a protocol. Give a TOML file.")
    try:
        fields = _lower_keys(tomllib.loads(_text_of(content)))
        if not fields:
            raise ProtocolError("It is empty. Start from a built-in protocol.")
        return validated(_with_defaults({"name": path.stem[:80], "description": ""} | fields))
    except ProtocolError as error:
        raise ProtocolError(f"{path}: {error}") from None
    except (ValueError, RecursionError) as error:
        raise ProtocolError(f"{path} is not valid TOML: {error}. Correct it there.") from None


def validated(fields: dict[str, Any]) -> Protocol:
    """A protocol from its fields. Raises ProtocolError, naming the key that is wrong."""
    try:
        return Protocol.model_validate(fields)
    except ValidationError as error:
        raise ProtocolError(in_words(error)) from None


def changed(protocol: Protocol, **tables: Any) -> Protocol:
    """A copy with some keys changed: `changed(protocol, decoder={"buffer": "fixed"})`."""
    return validated(_merged(protocol.model_dump(), tables))


def protocol_text(protocol: Protocol) -> str:
    """The protocol as TOML, with every key, so that later defaults cannot change it."""
    return tomlkit.dumps({"version": FORMAT_VERSION} | protocol.model_dump(exclude_none=True))


def _text_of(content: bytes) -> str:
    """Decode a file. An unknown code page is refused, as a guess could garble the words."""
    if encoding_of(content) == "cp1252" and (odd := _NOT_WESTERN.search(content)):
        line = len(content[: odd.end()].splitlines())
        raise ProtocolError(f"Line {line} is in an unknown encoding. Save the file as UTF-8.")
    return decode_text(content)


def _in_folder(folder: Path) -> dict[str, Path]:
    return {path.stem: path for path in sorted(folder.glob("*.toml"), key=lambda path: path.stem)}


def _lower_keys(value: Any) -> Any:
    if isinstance(value, list):
        return [_lower_keys(item) for item in value]
    if not isinstance(value, dict):
        return value
    lowered: dict[str, Any] = {}
    for key, item in value.items():
        name = key.lower().replace("-", "_").replace("color", "colour")
        if name in lowered:
            raise ProtocolError(f"{name} is given twice. Remove one.")
        lowered[name] = _lower_keys(item)
    return lowered


def _with_defaults(fields: dict[str, Any]) -> dict[str, Any]:
    version = fields.pop("version", FORMAT_VERSION)
    if type(version) is not int or version < 1:
        raise ProtocolError(f"version: expected {FORMAT_VERSION}, found {version!r}.")
    if version > FORMAT_VERSION:
        raise ProtocolError(f"It is for a newer Unspoken (version {version}). Update Unspoken.")
    defaults = _fields_in(built_in_protocols()[DEFAULT_PROTOCOL])
    if facts := FACTS.get(str(fields.get("paradigm")).strip().lower()):
        defaults = _merged(defaults, _fields_in(facts.defaults_file()))
    return _merged(defaults, fields)


@cache
def _fields_in(path: Path) -> dict[str, Any]:
    fields = tomllib.loads(path.read_text(encoding="utf-8"))
    del fields["version"]
    return fields


def _merged(base: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    return base | {
        key: base[key] | value
        if isinstance(value, dict) and isinstance(base.get(key), dict)
        else value
        for key, value in changes.items()
    }
