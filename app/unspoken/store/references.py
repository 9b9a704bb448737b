"""Finds the sessions that another names by path, after a rename, a merge or a restore."""

import glob
from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path, PureWindowsPath

from unspoken.store.codes import folded
from unspoken.store.eventlog import read_lines
from unspoken.store.events import Event, TakeStarted
from unspoken.store.folders import participant_folders
from unspoken.store.header import EVENTS_FILE, HEADER_FILE, session_codes

# The kinds of source whose target is a session's folder.
_STORED_SOURCES = ("replay", "playback")


def namesakes(participant: Path, name: str) -> Iterator[Path]:
    """The participant's folder `name`, then those that were numbered as that name was taken."""
    yield participant / name
    yield from sorted(participant.glob(f"{glob.escape(name)}-[0-9][0-9]*"))


def moved(stored: str, beside: Path) -> Iterator[Path]:
    """The sessions that may once have been at the path `stored`, on whichever system.

    They are sought in the participant's folder `beside`, and then in the others around it.
    """
    was = PureWindowsPath(stored)
    for folder in dict.fromkeys([beside, *participant_folders(beside.parent)]):
        for path in namesakes(folder, was.name):
            if folded(was.parent.name) in map(folded, session_codes(path)):
                yield path


def present_path(stored: str, session: Path) -> str:
    """The path that `session` has `stored` of another, or where that has been moved to."""
    with suppress(OSError, ValueError):
        if not (Path(stored) / HEADER_FILE).exists():
            return str(next((p for p in moved(stored, session.parent) if p != session), stored))
    return stored


def with_present_paths(event: Event, session: Path) -> Event:
    """The event of `session`, naming the recording that it played where that is now."""
    if not isinstance(event, TakeStarted):
        return event
    kind, _, stored = event.source.partition(":")
    if kind not in _STORED_SOURCES or not stored:
        return event
    return replace(event, source=f"{kind}:{present_path(stored, session)}")


def recording_played(session: Path) -> Path | None:
    """The folder of the session whose signal this one holds a copy of, if it does.

    Only the first few events are read.
    """
    with suppress(OSError), closing(read_lines(session / EVENTS_FILE)) as events:
        for event in events:
            if event and isinstance(take := with_present_paths(event, session), TakeStarted):
                kind, _, stored = take.source.partition(":")
                return Path(stored) if kind in _STORED_SOURCES else None
    return None
