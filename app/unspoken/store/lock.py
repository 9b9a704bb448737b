"""The lock that gives a session one writer."""

from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from unspoken.errors import SessionError
from unspoken.store.held import PATIENCE_SECONDS
from unspoken.store.private import FILE_MODE

if TYPE_CHECKING:
    from filelock import BaseFileLock


def lock_session(path: Path) -> "BaseFileLock":
    """Take a session's lock. Raises SessionError if another program holds it."""
    # Imported late: filelock loads asyncio, which would slow the start of the window.
    from filelock import FileLock, Timeout

    lock = FileLock(path / ".lock", mode=FILE_MODE, thread_local=False)
    try:
        # A lock file that is held open cannot be told from one that is locked.
        lock.acquire(timeout=PATIENCE_SECONDS)
    except Timeout:
        raise SessionError(
            f"Another Unspoken is recording into {path}. End that session first."
        ) from None
    return lock


def check_not_being_recorded(path: Path) -> None:
    """Raise SessionError if another program is writing to the session."""
    # If the folder cannot be used at all, the writer will say why.
    with suppress(OSError):
        lock_session(path).release()
