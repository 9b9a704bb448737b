"""Notes on a session or a participant, which can be added and corrected at any time.

A note that was typed during a session is one of its events. All that comes later is appended to
`notes.jsonl`, in the session's folder or the participant's, so no wording is ever overwritten.
"""

import json
import os
from collections import Counter
from dataclasses import asdict, dataclass, replace
from datetime import datetime
from pathlib import Path

from pydantic import TypeAdapter

from unspoken.errors import SessionError
from unspoken.store import events as ev
from unspoken.store.folders import sync_folder
from unspoken.store.held import patiently
from unspoken.store.private import append_lines
from unspoken.store.samples import unreadable
from unspoken.store.session import Session

NOTES_FILE = "notes.jsonl"
_VERSION = 1


@dataclass(frozen=True)
class Wording:
    """One wording of the note with the key `note`, and one line of `notes.jsonl`.

    `revision` is 0 for the first. `written` is in ISO 8601, and empty for what was typed during the
    session. An empty `text` strikes the note out.
    """

    note: str
    revision: int
    written: str
    text: str


@dataclass(frozen=True)
class Note:
    """A note in `folder`, with all its wordings, oldest first.

    One that was typed during a session has its `take`, and its `time` on that take's clock.
    """

    folder: Path
    wordings: tuple[Wording, ...]
    take: int | None = None
    time: float | None = None

    @property
    def text(self) -> str:
        """The latest wording. It is empty if the note was struck out."""
        return self.wordings[-1].text

    @property
    def corrected(self) -> bool:
        """Whether it has had another wording."""
        return len(self.wordings) > 1


def session_notes(session: Session) -> list[Note]:
    """The session's notes: first those typed while it ran, then those added afterwards."""
    typed: dict[str, Note] = {}
    at_once: Counter[str] = Counter()
    for take in session.ledger.takes:
        for event in session.ledger.events(ev.Note, take=take):
            moment = f"take-{take}-at-{event.time:.3f}"
            at_once[moment] += 1
            key = f"{moment}-{at_once[moment]}"
            typed[key] = Note(session.path, (Wording(key, 0, "", event.text),), take, event.time)
    return _with_later_wordings(session.path, typed)


def participant_notes(folder: Path) -> list[Note]:
    """The notes on the participant whose folder this is, oldest first."""
    return _with_later_wordings(folder, {})


def note_texts(session: Session) -> list[str]:
    """The session's notes as they read now, without those that were struck out."""
    return [note.text for note in session_notes(session) if note.text]


def add_note(folder: Path, text: str) -> None:
    """Add a note to a session's folder, or to a participant's."""
    if not text.strip():
        raise SessionError("The note is empty. Type it first.")
    _append(folder, os.urandom(8).hex(), 0, text)


def correct_note(note: Note, text: str) -> None:
    """Give a note a new wording, and keep the old. An empty one strikes it out."""
    latest = note.wordings[-1]
    if text.strip() != latest.text:
        _append(note.folder, latest.note, latest.revision + 1, text)


def _with_later_wordings(folder: Path, typed: dict[str, Note]) -> list[Note]:
    notes = dict(typed)
    # Not by their place in the file, so that two files can be joined in any order, even twice.
    for each in sorted(_wordings(folder), key=lambda each: (each.revision, each.written)):
        note = notes.get(each.note, Note(folder, ()))
        notes[each.note] = replace(note, wordings=(*note.wordings, each))
    return list(notes.values())


def _wordings(folder: Path) -> list[Wording]:
    path = folder / NOTES_FILE
    try:
        lines = patiently(path.read_bytes).splitlines()
    except (FileNotFoundError, NotADirectoryError):
        return []
    except OSError as error:
        raise unreadable(path, error) from None
    adapter, found = TypeAdapter(Wording), []
    for line in filter(bytes.strip, lines):
        try:
            fields = json.loads(line)
            if fields["version"] > _VERSION:
                raise SessionError(f"{path} is from a newer Unspoken. Update Unspoken to read it.")
            found.append(adapter.validate_python(fields))
        except (ValueError, KeyError, TypeError, RecursionError):
            # A kill may leave half a line.
            continue
    return list(dict.fromkeys(found))


def _append(folder: Path, key: str, revision: int, text: str) -> None:
    written = datetime.now().astimezone().isoformat(timespec="milliseconds")
    fields = {"version": _VERSION, **asdict(Wording(key, revision, written, text.strip()))}
    try:
        append_lines(folder / NOTES_FILE, [json.dumps(fields).encode()])
    except OSError as error:
        raise SessionError(
            f"The note cannot be saved in {folder}: {error.strerror}. Check the folder and the "
            "free space, and try again."
        ) from None
    sync_folder(folder)
