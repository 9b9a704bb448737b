"""A participant's own file: their earlier codes, their date shift, and where copies were saved."""

import logging
import os
from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass, replace
from datetime import date
from pathlib import Path

from unspoken.errors import SettingsError
from unspoken.paths import is_within
from unspoken.store.codes import folded
from unspoken.store.lock import LOCK_FILE, locked
from unspoken.store.session import Session
from unspoken.store.versioned import read_versioned, save_versioned

FORMAT_VERSION = 1
RECORD_FILE = "participant.json"
_WAIT_SECONDS = 5.0
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Copy:
    """A file or folder elsewhere that holds something of the participant.

    `kind` is "backup", "export", "report", "folder" for one that was copied or linked by hand, or
    "replay" for one of their signal under another code. An export has the `label` under which they
    appear in it, and the `shift_days` of their dates.
    """

    kind: str
    path: str
    date: str = ""
    label: str | None = None
    shift_days: int | None = None

    @property
    def found(self) -> bool:
        """Whether it is still there. It may be on a disk that is not plugged in."""
        return os.path.lexists(self.path)

    @property
    def in_words(self) -> str:
        """One line for a list of copies."""
        details = [f"sub-{self.label}" if self.label else "", self.date]
        said = ", ".join(filter(None, [*details, "" if self.found else "not found now"]))
        return f"{self.kind.capitalize()}: {self.path}" + f" ({said})" * bool(said)


@dataclass(frozen=True)
class ParticipantRecord:
    """The content of participant.json. It is never exported, as `shift_days` is a secret."""

    former_codes: tuple[str, ...] = ()
    shift_days: int | None = None
    copies: tuple[Copy, ...] = ()

    @property
    def places(self) -> tuple[Copy, ...]:
        """The latest of `copies` for each place and label."""
        return tuple({(each.kind, each.path, each.label): each for each in self.copies}.values())

    def joined(self, other: "ParticipantRecord") -> "ParticipantRecord":
        """This record with all that only `other` knows."""
        copies = list(self.copies)
        known = {replace(copy, date="") for copy in copies}
        copies += [copy for copy in other.copies if replace(copy, date="") not in known]
        return ParticipantRecord(
            tuple(dict.fromkeys(self.former_codes + other.former_codes)),
            self.shift_days or other.shift_days,
            tuple(copies),
        )


def read_record(folder: Path) -> ParticipantRecord:
    """The record in a participant's folder, or an empty one."""
    path = folder / RECORD_FILE
    damaged = (
        f"{path} cannot be read. It holds the participant's date shift, and the list of their "
        "exports and backups. Delete it, and restore a backup of the participant if there is one."
    )
    found = read_versioned(path, ParticipantRecord, FORMAT_VERSION, damaged=damaged)
    return found or ParticipantRecord()


def change_record(
    folder: Path, change: Callable[[ParticipantRecord], ParticipantRecord]
) -> ParticipantRecord:
    """Apply `change` to the record, and return the result. Raises SettingsError."""
    if change(record := read_record(folder)) == record:
        return record
    path = folder / RECORD_FILE
    try:
        # Saving would bring back the folder of someone who has just been renamed or withdrawn.
        folder.stat()
        busy = SettingsError(f"Another Unspoken is writing {path}. Try again.")
        with locked(folder / LOCK_FILE, busy, _WAIT_SECONDS):
            record = change(read_record(folder))
            save_versioned(path, FORMAT_VERSION, asdict(record))
    except OSError as error:
        raise SettingsError(
            f"Cannot save {path}: {error.strerror}. Check the folder and the free space."
        ) from None
    return record


def add_to_record(folder: Path, more: ParticipantRecord) -> ParticipantRecord:
    """Add what the record lacks of `more`, and return the result. Raises SettingsError."""
    return change_record(folder, lambda record: record.joined(more))


def folder_of(session: Session) -> Path | None:
    """The participant's folder. None for a session that has been taken out of it."""
    folder = session.path.parent
    return folder if folded(folder.name) == folded(session.header.subject) else None


def copy_at(kind: str, path: Path) -> Copy:
    """A `Copy` that is made today."""
    return Copy(kind, str(path.resolve()), date.today().isoformat())


def note_copy(sessions: Iterable[Session], kind: str, *paths: Path) -> None:
    """Remember that `paths` hold something of these sessions, so that a withdrawal lists them.

    It never raises: a data folder that cannot be written must not keep a report from being saved.
    """
    for folder in {folder for folder in map(folder_of, sessions) if folder}:
        outside = (path for path in paths if not is_within(path.resolve(), folder))
        copies = tuple(copy_at(kind, path) for path in outside)
        try:
            add_to_record(folder, ParticipantRecord(copies=copies))
        except SettingsError as error:
            _log.warning("A saved %s could not be noted: %s", kind, error)
