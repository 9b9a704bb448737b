"""The files of a FIF recording, checked before MNE reads them: it would follow any pointer."""

import gzip
import html
import re
import struct
from collections import defaultdict
from io import BufferedIOBase
from pathlib import Path

from unspoken.errors import ExchangeError
from unspoken.exchange.importing.readers.companions import beside
from unspoken.exchange.importing.recording import AGAIN, check_channel_count

# Kind, type, size, and the place of the next tag. In a directory, the last is the tag's own place.
_TAG = struct.Struct(">iiii")
_FILE_ID, _DIRECTORY_POINTER, _BLOCK_START, _BLOCK_END, _CHANNEL_COUNT = 100, 101, 104, 105, 200
_ROLE, _FILE_NUMBER, _FILE_NAME = 115, 117, 118
_REFERENCE_BLOCK, _NEXT_FILE_ROLE = 118, 2
_LARGEST_TAG_BYTES = 2**30


def checked_parts(path: Path) -> tuple[set[Path], bool]:
    """The resolved paths of the recording's files, and whether the recording is whole."""
    parts = {path.resolve()}
    while True:
        with gzip.open(path) if path.suffix.lower() == ".gz" else path.open("rb") as file:
            tags = _checked_tags(path, file)
            if tags is None:
                return parts, False
            names = _next_names(path, file, _directory(file, tags) or tags)
        if not names:
            return parts, True
        following = path.parent / names.pop()
        if names or following.parent != path.parent or following.resolve() in parts:
            raise leads_astray(path)
        if not following.exists():
            return parts, False
        path = beside(path, following.name)
        parts.add(path.resolve())


def leads_astray(path: Path) -> ExchangeError:
    """The refusal of a file whose next part is not a further file beside it."""
    return ExchangeError(
        f"{path.name} says that it continues outside its folder, or in itself. {AGAIN}"
    )


def _checked_tags(path: Path, file: BufferedIOBase) -> list[tuple[int, int]] | None:
    """Each tag's kind and place. None if the file is cut short."""
    tags = []
    while len(packed := file.read(_TAG.size)) == _TAG.size:
        kind, _, size, following = _TAG.unpack(packed)
        start = file.tell()
        if start == _TAG.size and kind != _FILE_ID:
            raise ExchangeError(f"{path.name} does not begin as a FIF file does. {AGAIN}")
        if not 0 <= size <= _LARGEST_TAG_BYTES or 0 < following < start:
            raise ExchangeError(
                f"{path.name} is damaged at byte {start:,}, where it claims a part of "
                f"{size:,} bytes or points backwards. {AGAIN}"
            )
        if kind == _CHANNEL_COUNT:
            check_channel_count(path.name, _number(file.read(4)))
        tags.append((kind, start - _TAG.size))
        if following < 0:
            return tags
        file.seek(following or start + size)
    return None


def _directory(file: BufferedIOBase, tags: list[tuple[int, int]]) -> list[tuple[int, int]]:
    """The tags that the file's own directory lists, if it has one. MNE then trusts that."""
    pointers = (_content(file, place) for kind, place in tags if kind == _DIRECTORY_POINTER)
    start = _number(next(pointers, b""))
    entries = _content(file, start) if start > 0 else b""
    whole = entries[: len(entries) - len(entries) % _TAG.size]
    return [(kind, place) for kind, _, _, place in _TAG.iter_unpack(whole) if place >= 0]


def _next_names(path: Path, file: BufferedIOBase, tags: list[tuple[int, int]]) -> set[str]:
    """Every name that the file gives to its next part."""
    blocks: list[defaultdict[int, list[bytes]]] = []
    still_open = []
    for kind, place in tags:
        if kind == _BLOCK_START:
            blocks.append(defaultdict(list))
            still_open.append(blocks[-1])
        if kind == _BLOCK_END and still_open:
            still_open.pop()
        elif kind in (_BLOCK_START, _ROLE, _FILE_NUMBER, _FILE_NAME) and still_open:
            still_open[-1][kind].append(_content(file, place))
    stem, _, suffixes = path.name.partition(".")
    stem = re.sub(r"-\d+$", "", stem)
    names: set[str] = set()
    for block in blocks:
        is_next = all(_number(role) == _NEXT_FILE_ROLE for role in block[_ROLE])
        if is_next and _number(block[_BLOCK_START][0]) == _REFERENCE_BLOCK:
            numbered = {f"{stem}-{_number(each)}.{suffixes}" for each in block[_FILE_NUMBER]}
            names |= set(map(_text, block[_FILE_NAME])) or numbered
    return names


def _content(file: BufferedIOBase, place: int) -> bytes:
    file.seek(place)
    size = _number(file.read(_TAG.size)[8:12])
    return file.read(size) if 0 < size <= _LARGEST_TAG_BYTES else b""


def _text(content: bytes) -> str:
    text = content.decode("latin-1")
    # MNE reads HTML's escapes too, if they have six digits.
    return html.unescape(text) if re.search(r"&#[0-9a-fA-F]{6};", text) else text


def _number(content: bytes) -> int:
    return int.from_bytes(content[:4], signed=True)
