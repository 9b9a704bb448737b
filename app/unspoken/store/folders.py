"""Where sessions live: DATA_DIR/SUBJECT/DATE_TIME."""

import itertools
import os
import re
import tempfile
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from unspoken.errors import SessionError
from unspoken.paths import is_device_name, long_path
from unspoken.store.header import HEADER_FILE
from unspoken.store.held import discard_folder, patiently
from unspoken.store.private import make_folder, write_new_file

_CODE = re.compile(r"[^\W_][\w-]{0,39}")


def checked_subject(code: str) -> str:
    """Return the participant code, or raise SessionError if it cannot name a folder."""
    if not _CODE.fullmatch(code) or is_device_name(code):
        raise SessionError(
            f"'{code}' cannot be a participant code. Use up to 40 letters, digits, - or _, "
            "such as P01, and no real name."
        )
    return code


def find_sessions(data_dir: Path) -> list[Path]:
    """The folders of all sessions in `data_dir`, newest first."""
    folders = (path.parent for path in long_path(data_dir).glob(f"*/*/{HEADER_FILE}"))
    named = [folder for folder in folders if not folder.name.startswith(".")]
    return sorted(named, key=lambda folder: (folder.name, folder.parent.name), reverse=True)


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
