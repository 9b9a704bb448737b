"""A participant's summaries, kept in their cache so that each session is read only once."""

import logging
import os
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any, TypeAlias

from pydantic import TypeAdapter

from unspoken import __version__
from unspoken.analysis.history.series import series_of
from unspoken.analysis.history.summary import HeldOut, SessionSummary, hold_out, summarise
from unspoken.errors import SessionError
from unspoken.progress import Progress, shared
from unspoken.store.cache import CACHE_FOLDER
from unspoken.store.header import EVENTS_FILE
from unspoken.store.held import patiently
from unspoken.store.notes import NOTES_FILE, Note, participant_notes
from unspoken.store.private import FOLDER_MODE, write_new_file

_log = logging.getLogger(__name__)
# Raise the number when a summary gains a field, or is computed otherwise.
_VERSION = f"2 of {__version__}"

# A file's size and time of change.
_Stamp: TypeAlias = tuple[int, int]
# Each summary with the stamps of its events and its notes, and each result with the first of them.
_Summaries: TypeAlias = dict[str, tuple[_Stamp, _Stamp, SessionSummary]]
_Results: TypeAlias = dict[str, tuple[_Stamp, HeldOut]]
_FILES: dict[str, Any] = {"summaries.json": _Summaries, "held-out.json": _Results}


@dataclass
class History:
    """What is known of the sessions in a participant's `folder`. `waiting` are yet to be read.

    The `sessions` that have been, oldest first, and their `series` follow from the rest. They are
    worked out at once, so that the window's thread need not.
    """

    folder: Path
    summaries: _Summaries = field(default_factory=dict)
    results: _Results = field(default_factory=dict)
    waiting: tuple[str, ...] = ()
    own_notes: tuple[Note, ...] = ()
    notes_problem: str = ""

    def __post_init__(self) -> None:
        found = (summary for *_, summary in self.summaries.values())
        self.sessions = sorted(found, key=lambda each: (each.created, each.name))
        held_out = {name: result for name, (_, result) in self.results.items()}
        self.series = series_of(self.sessions, held_out)

    def summary(self, name: str) -> SessionSummary | None:
        """The summary of the session in the folder `name`, if it has been read."""
        return self.summaries[name][2] if name in self.summaries else None

    def notes(self) -> Iterator[tuple[SessionSummary | None, Note]]:
        """The participant's own notes, and then each session's. The newest come first."""
        yield from ((None, note) for note in reversed(self.own_notes))
        for session in reversed(self.sessions):
            for note in session.notes:
                yield session, replace(note, folder=self.folder / note.folder)


def read_history(
    folder: Path, names: Sequence[str], known: History | None = None, seconds: float = float("inf")
) -> History:
    """Summarise the sessions `names`, from `known` or else the cache where they have not changed.

    The others are read in order, until `seconds` have passed and at least one has been.
    """
    deadline = time.monotonic() + seconds
    before: _Summaries = known.summaries if known else _load(folder, "summaries.json")
    results: _Results = known.results if known else _load(folder, "held-out.json")
    stamps = {
        name: (_stamp(f"{folder}/{name}/{EVENTS_FILE}"), _stamp(f"{folder}/{name}/{NOTES_FILE}"))
        for name in names
    }
    # A session that did not open is tried again, but only once in each round of reading.
    retry = not (known and known.waiting)
    summaries = {
        name: kept
        for name in names
        if (kept := before.get(name))
        and kept[:2] == stamps[name]
        and not (retry and kept[2].problem)
    }
    waiting = [name for name in reversed(names) if name not in summaries]
    changed = bool(waiting) or len(summaries) != len(before)
    while waiting:
        name = waiting.pop()
        summaries[name] = (*stamps[name], summarise(folder / name))
        if time.monotonic() > deadline:
            break
    if changed:
        _save(folder, "summaries.json", summaries)
    valid = {
        name: kept for name, kept in results.items() if kept[0] == stamps.get(name, (None,))[0]
    }
    try:
        notes, problem = participant_notes(folder), ""
    except SessionError as error:
        notes, problem = [], str(error)
    return History(folder, summaries, valid, tuple(reversed(waiting)), tuple(notes), problem)


def with_held_out(history: History, names: Sequence[str], progress: Progress) -> Iterator[History]:
    """Cross-validate and audit the sessions `names`, and yield the history after each.

    Each result is kept at once, so cancelling loses only the one under way.
    """
    for name, own in shared(names, progress):
        path = history.folder / name
        result = _stamp(str(path / EVENTS_FILE)), hold_out(path, own)
        history = replace(history, results=history.results | {name: result})
        _save(history.folder, "held-out.json", history.results)
        yield history


def _stamp(path: str) -> _Stamp:
    try:
        # Without pathlib, which would take most of the time that hundreds of sessions need.
        found = os.stat(path)  # noqa: PTH116
    except OSError:
        return -1, -1
    return found.st_size, found.st_mtime_ns


@cache
def _adapter(name: str) -> TypeAdapter[Any]:
    return TypeAdapter(tuple[str, _FILES[name]])  # type: ignore[valid-type]


def _load(folder: Path, name: str) -> Any:
    try:
        content = (folder / CACHE_FOLDER / "history" / name).read_bytes()
        version, entries = _adapter(name).validate_json(content)
    except (OSError, ValueError):
        return {}
    return entries if version == _VERSION else {}


def _save(folder: Path, name: str, entries: Mapping[str, object]) -> None:
    own = folder / CACHE_FOLDER / "history"
    draft = own / f"{name}.{os.urandom(4).hex()}"
    try:
        # Never the participant's folder itself, which a withdrawal may just have removed.
        for each in (own.parent, own):
            each.mkdir(FOLDER_MODE, exist_ok=True)
        write_new_file(draft, _adapter(name).dump_json((_VERSION, entries), exclude_defaults=True))
        patiently(draft.replace, own / name)
    except (OSError, ValueError) as error:
        _log.warning("The cache cannot be written: %s", type(error).__name__)
        with suppress(OSError):
            draft.unlink()
