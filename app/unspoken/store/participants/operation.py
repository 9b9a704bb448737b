"""What the operations on a participant share: their result, their lock and their checks."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from unspoken.errors import DiskError, SessionError
from unspoken.store.codes import checked_subject, code_of, folded, present_code
from unspoken.store.folders import (
    find_sessions,
    known_code,
    participant_folders,
    sessions_in,
    spellings,
)
from unspoken.store.header import session_codes
from unspoken.store.lock import LOCK_FILE, check_not_being_recorded, locked
from unspoken.store.participants.record import Copy

_LOCK_FILE = ".participants.lock"
_MOST_LISTED = 12


@dataclass(frozen=True)
class Outcome:
    """What an operation did to `participant`.

    `sessions` are their folders: where they are now or, after a withdrawal, where they were.
    `copies` lie elsewhere, and were not changed. `added` counts the sessions that came new.
    """

    participant: str
    sessions: tuple[Path, ...]
    warnings: tuple[str, ...] = ()
    copies: tuple[Copy, ...] = ()
    added: int = 0


@contextmanager
def operating(data_dir: Path, if_it_fails: str) -> Iterator[None]:
    """Keep other operations out of `data_dir`, and put the disk's errors into words."""
    if not data_dir.is_dir():
        raise SessionError(f"There is no folder {data_dir}. Check the save location.")
    busy = SessionError(
        f"Another Unspoken is changing the participants in {data_dir}. Wait until it has finished."
    )
    with disk_errors(data_dir, if_it_fails), locked(data_dir / _LOCK_FILE, busy):
        try:
            yield
        finally:
            # Windows refuses this, and removes the file on release.
            with suppress(OSError):
                (data_dir / _LOCK_FILE).unlink()


@contextmanager
def disk_errors(where: Path, state: str) -> Iterator[None]:
    """Raise DiskError for an OSError. `state` is a sentence on what has and has not been done."""
    try:
        yield
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            cause, remedy = "the disk is full", "Free some space"
        elif error.errno == errno.EFBIG:
            cause, remedy = "this disk cannot hold so large a file", "Choose another disk"
        elif error.errno in (errno.EACCES, errno.EPERM, errno.EBUSY, errno.ENOTEMPTY, errno.EROFS):
            cause = "it is in use, or read-only"
            remedy = "Close any program or window that has it open, check its permissions"
        else:
            cause, remedy = str(error.strerror or error).lower(), "Check the disk and the folder"
        raise DiskError(
            f"Cannot use {error.filename or where}: {cause}. {state} {remedy}, and try again."
        ) from error


def find_folder(data_dir: Path, code: str) -> Path | None:
    """The participant's folder: the one with this very spelling, or else the only one."""
    found = spellings(data_dir, checked_subject(code))
    exact = [folder for folder in found if code_of(folder) == code]
    if exact or not found:
        return next(iter(exact), None)
    return next(folder for folder in found if code_of(folder) == known_code(data_dir, code))


def existing_folder(data_dir: Path, code: str) -> Path:
    """Like `find_folder`, but raises SessionError if there is none."""
    if folder := find_folder(data_dir, code):
        return folder
    if astray := strays(data_dir, code):
        raise SessionError(
            f"The sessions of {code} lie in {astray[0].parent}, which was renamed or copied by "
            f"hand. Give that folder the name {code}, and try again."
        )
    codes = [code_of(folder) for folder in participant_folders(data_dir) if sessions_in(folder)]
    listed = ", ".join(codes[:_MOST_LISTED]) + ", …" * (len(codes) > _MOST_LISTED)
    raise SessionError(
        f"There is no participant {code} in {data_dir}. "
        + (f"Give one of {listed}." if codes else "Check the save location.")
    )


def owner_of(session: Path) -> str | None:
    """The code of the session's participant. None if its header cannot be read."""
    codes = session_codes(session)
    return present_code(session, codes) if codes else None


def is_at_home(session: Path) -> bool:
    """Whether the session lies in its own participant's folder."""
    return folded(owner_of(session) or session.parent.name) == folded(session.parent.name)


def strays(data_dir: Path, code: str) -> list[Path]:
    """The sessions of `code` that were moved or copied by hand into a folder of another name."""
    elsewhere = (
        each for each in find_sessions(data_dir) if folded(each.parent.name) != folded(code)
    )
    return sorted(each for each in elsewhere if folded(owner_of(each) or "") == folded(code))


def check_only_theirs(folder: Path, *others: str) -> None:
    """Raise SessionError if a participant's folder holds a session of anyone but `others`."""
    for session in sessions_in(folder):
        owner = owner_of(session)
        if owner and folded(owner) not in map(folded, (folder.name, *others)):
            code, home = code_of(folder), folder.with_name(owner)
            mend = f"merge {code} into" if home.exists() else f"change the code {code} to"
            raise SessionError(
                f"{session} is a session of {owner}, and not of {code}. If they are one person, "
                f"first {mend} {owner}. If not, move that session to {home}."
            )


def check_idle(folder: Path) -> None:
    """Raise SessionError if any session in a participant's folder is being recorded."""
    for session in sessions_in(folder):
        if (session / LOCK_FILE).exists():
            check_not_being_recorded(session)
