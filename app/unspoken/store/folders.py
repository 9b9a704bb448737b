"""Where sessions live: DATA_DIR/SUBJECT/DATE_TIME."""

import itertools
import os
import tempfile
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from unspoken.errors import SessionError
from unspoken.paths import long_path
from unspoken.store.codes import checked_subject, code_of, folded, is_code
from unspoken.store.header import HEADER_FILE
from unspoken.store.held import discard_folder, patiently
from unspoken.store.private import make_folder, write_new_file

__all__ = [
    "SameCodeError",
    "checked_subject",
    "find_sessions",
    "known_code",
    "make_session_folder",
    "participant_folders",
    "publish",
    "session_counts",
    "sessions_in",
    "spellings",
    "sync_folder",
]


def find_sessions(data_dir: Path) -> list[Path]:
    """The folders of all sessions in `data_dir`, newest first."""
    around = (folder for folder in long_path(data_dir).glob("*") if not folder.name.startswith("."))
    found = [session for folder in around for session in sessions_in(folder)]
    return sorted(found, key=lambda folder: (folder.name, folder.parent.name), reverse=True)


def sessions_in(folder: Path) -> list[Path]:
    """The folders of one participant's sessions, oldest first."""
    found = (path.parent for path in folder.glob(f"*/{HEADER_FILE}"))
    return sorted(session for session in found if not session.name.startswith("."))


def participant_folders(data_dir: Path) -> list[Path]:
    """The folders in `data_dir` that are named as a participant's, with or without sessions."""
    found = long_path(data_dir).glob("*")
    return sorted(folder for folder in found if is_code(code_of(folder)) and folder.is_dir())


def session_counts(data_dir: Path) -> dict[str, int]:
    """The code of each participant who has sessions, with their number."""
    counts = {code_of(each): len(sessions_in(each)) for each in participant_folders(data_dir)}
    return {code: count for code, count in counts.items() if count}


def spellings(data_dir: Path, code: str) -> list[Path]:
    """The folders that have this code in any letter case. Most disks allow only one."""
    return [each for each in participant_folders(data_dir) if folded(each.name) == folded(code)]


def known_code(data_dir: Path, code: str) -> str:
    """The code as `data_dir` already spells it, so that p01 and P01 are one person.

    Raises SessionError for a bad code, or if there are sessions under two spellings.
    """
    found = spellings(data_dir, checked_subject(code))
    used = [each for each in found if sessions_in(each)] if len(found) > 1 else []
    codes = [code_of(each) for each in used or found]
    if len(used) > 1:
        raise SameCodeError(
            f"{data_dir} holds both {codes[0]} and {codes[1]}. If they are one person, merge them "
            f"with `unspoken participant merge {codes[1]} {codes[0]}`; if not, rename one. In the "
            "window, both are under Manage.",
            codes,
        )
    return code if code in codes or not codes else codes[0]


class SameCodeError(SessionError):
    """Two participants' `codes` differ in letter case alone."""

    def __init__(self, message: str, codes: list[str]) -> None:
        super().__init__(message)
        self.codes = codes


def make_session_folder(data_dir: Path, subject: str, files: dict[str, bytes]) -> Path:
    """A new folder that appears with all of `files` in it, or not at all."""
    parent = long_path(data_dir) / checked_subject(subject)
    make_folder(parent)
    draft = Path(tempfile.mkdtemp(prefix=".new-", dir=parent))
    try:
        for name, content in files.items():
            write_new_file(draft / name, content)
        sync_folder(draft)
        return publish(draft, parent, datetime.now().strftime("%Y-%m-%d_%H%M%S"))
    except OSError:
        discard_folder(draft)
        raise


def publish(draft: Path, parent: Path, name: str) -> Path:
    """Move a finished folder into `parent`, with a number after `name` if that is taken."""
    make_folder(parent)
    for attempt in itertools.count(1):
        folder = parent / (name if attempt == 1 else f"{name}-{attempt:02}")
        try:
            # Renaming fails, on every system, if another session has taken the name.
            patiently(draft.rename, folder)
            break
        except OSError:
            if not folder.exists():
                raise
    sync_folder(parent)
    return folder


def sync_folder(folder: Path) -> None:
    """Make new names in `folder` survive a power cut, where the system offers that."""
    # Windows and some network drives cannot sync a folder.
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
