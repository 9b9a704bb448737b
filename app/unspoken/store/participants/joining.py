"""Puts one folder's files into another, and loses nothing of either."""

import hashlib
import itertools
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from unspoken.store.adaptations import (
    ADAPTATIONS_FILE,
    SavedAdaptation,
    all_adaptations,
    save_adaptations,
)
from unspoken.store.cache import CACHE_FOLDER
from unspoken.store.codes import CODES_FILE
from unspoken.store.folders import sync_folder
from unspoken.store.header import EVENTS_FILE, HEADER_FILE, PROTOCOL_FILE
from unspoken.store.held import is_link, patiently
from unspoken.store.lock import LOCK_FILE
from unspoken.store.notes import NOTES_FILE
from unspoken.store.participants.record import RECORD_FILE, add_to_record, read_record
from unspoken.store.private import append_lines
from unspoken.store.tunings import TUNINGS_FILE, SavedTuning, all_tunings, save_tunings
from unspoken.store.versioned import UnreadableError

PIECE_BYTES = 2**20
# Nothing is lost with these.
DISPOSABLE = (CACHE_FOLDER, LOCK_FILE)
_Saved = TypeVar("_Saved", SavedTuning, SavedAdaptation)


def join(source: Path, folder: Path) -> list[str]:
    """See to it that `folder` holds what the file or folder `source` does. Returns warnings.

    `source` may be moved for that. Whatever is left of it afterwards can be removed.
    """
    target = folder / source.name
    if source.name in DISPOSABLE:
        return []
    # What is left of a damaged session must not be mixed into a whole one of the same name.
    if _is_plain_folder(source) and _is_plain_folder(target) and not _is_session(target):
        return [warning for each in sorted(source.iterdir()) for warning in join(each, target)]
    if source.is_file() and target.is_file() and not is_link(target) and source.name in _JOINERS:
        # If either is damaged, both are kept.
        with suppress(UnreadableError):
            _JOINERS[source.name](source, target)
            return []
    for place in _places(target):
        if not place.exists() and not is_link(place):
            patiently(source.rename, place)
            sync_folder(folder)
            both = f"There were two different {target}. The second is kept as {place.name}."
            return [both] * (place != target)
        if _holds(place, source):
            break
    return []


def is_recording(parts: tuple[str, ...]) -> bool:
    """Whether the path `parts`, within a session, is of what is written while recording."""
    return parts[0] in (HEADER_FILE, PROTOCOL_FILE, EVENTS_FILE) or parts[0].startswith("take-")


def sha256_of(path: Path) -> str:
    """The digest of a file, which is read in pieces."""
    with patiently(lambda: path.open("rb")) as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def starts_with(whole: Path, start: Path) -> bool:
    """Whether the file `whole` begins with all that the file `start` holds."""
    with patiently(lambda: whole.open("rb")) as one, patiently(lambda: start.open("rb")) as other:
        while piece := other.read(PIECE_BYTES):
            if one.read(len(piece)) != piece:
                return False
    return True


def _is_plain_folder(path: Path) -> bool:
    return path.is_dir() and not is_link(path)


def _is_session(folder: Path) -> bool:
    return (folder / HEADER_FILE).exists()


def _holds(kept: Path, source: Path) -> bool:
    if _is_plain_folder(kept) and _is_plain_folder(source):
        return all(_holds(kept / each.name, each) for each in source.iterdir())
    # A link might lead to the very file that is about to be removed.
    if is_link(kept) or not kept.is_file() or not source.is_file():
        return False
    return kept.stat().st_size == source.stat().st_size and starts_with(kept, source)


def _places(target: Path) -> Iterator[Path]:
    yield target
    for number in itertools.count(2):
        yield target.with_name(f"{target.stem} ({number}){target.suffix}")


def _join_lines(source: Path, target: Path) -> None:
    known = set(patiently(target.read_bytes).splitlines())
    lines = filter(bytes.strip, patiently(source.read_bytes).splitlines())
    if new := [line for line in lines if line not in known]:
        append_lines(target, new)


def _by_date(
    read: Callable[[Path], list[_Saved]], save: Callable[[Path, list[_Saved]], Path]
) -> Callable[[Path, Path], None]:
    def join_entries(source: Path, target: Path) -> None:
        known = read(target.parent)
        if new := [entry for entry in read(source.parent) if entry not in known]:
            save(target.parent, sorted(new + known, key=lambda entry: entry.date))

    return join_entries


_JOINERS: dict[str, Callable[[Path, Path], object]] = {
    RECORD_FILE: lambda source, target: add_to_record(target.parent, read_record(source.parent)),
    TUNINGS_FILE: _by_date(all_tunings, save_tunings),
    ADAPTATIONS_FILE: _by_date(all_adaptations, save_adaptations),
    NOTES_FILE: _join_lines,
    # The session that is already there keeps its code.
    CODES_FILE: lambda source, target: None,
}
