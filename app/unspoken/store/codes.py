"""Participant codes: which are allowed, which are the same, and those that a session has had."""

import json
import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from unspoken.errors import SessionError
from unspoken.paths import is_device_name
from unspoken.store.held import patiently
from unspoken.store.private import append_lines

FORMAT_VERSION = 1
CODES_FILE = "codes.jsonl"
_CODE = re.compile(r"[^\W_][\w-]{0,39}")


def is_code(text: str) -> bool:
    """Whether `text` can be a participant code, and so name a folder on every system."""
    return bool(_CODE.fullmatch(text)) and not is_device_name(text)


def checked_subject(code: str) -> str:
    """Return the participant code, or raise SessionError if it cannot name a folder."""
    if not is_code(code):
        raise SessionError(
            f"'{code}' cannot be a participant code. Use up to 40 letters, digits, - or _, "
            "such as P01, and no real name."
        )
    return code


def code_of(folder: Path) -> str:
    """The name of a participant's folder, with the accents that some disks store apart composed."""
    return unicodedata.normalize("NFC", folder.name)


def folded(code: str) -> str:
    """The code without its letter case, by which no two people are told apart."""
    return unicodedata.normalize("NFC", code).casefold()


def later_codes(session: Path) -> list[str]:
    """The codes that a session was given after it was made, oldest first."""
    try:
        lines = patiently((session / CODES_FILE).read_bytes).splitlines()
    except FileNotFoundError:
        return []
    codes = []
    for line in lines:
        with suppress(ValueError, KeyError, TypeError, RecursionError):
            if is_code(code := json.loads(line)["code"]):
                codes.append(code)
    return codes


def present_code(session: Path, codes: Sequence[str]) -> str:
    """Among a session's `codes`, that of the folder in which it lies, or else the last.

    A rename can therefore add the new code to each session in turn with no effect, and then take
    effect for all of them at once, when their folder is renamed.
    """
    around = code_of(session.parent)
    return around if folded(around) in map(folded, codes) else codes[-1]


def add_code(session: Path, code: str) -> None:
    """Give a session another code."""
    if later_codes(session)[-1:] != [code]:
        line = json.dumps({"version": FORMAT_VERSION, "code": code}).encode()
        append_lines(session / CODES_FILE, [line])
