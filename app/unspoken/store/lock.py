"""The locks that give a session, or a file, one writer."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from unspoken.errors import SessionError, UnspokenError
from unspoken.store.held import PATIENCE_SECONDS
from unspoken.store.private import FILE_MODE

if TYPE_CHECKING:
    from filelock import BaseFileLock

LOCK_FILE = ".lock"


def lock_session(path: Path) -> "BaseFileLock":
    """Take a session's lock. Raises SessionError if another program holds it."""
    busy = SessionError(f"Another Unspoken is recording into {path}. End that session first.")
    return _acquired(path / LOCK_FILE, busy, 0.0)


@contextmanager
def locked(file: Path, busy: UnspokenError, wait_seconds: float = 0.0) -> Iterator[None]:
    """Hold the lock `file` meanwhile. Raises `busy` if another holds it."""
    lock = _acquired(file, busy, wait_seconds)
    try:
        yield
    finally:
        lock.release()


def _acquired(file: Path, busy: UnspokenError, wait_seconds: float) -> "BaseFileLock":
    # Imported late: filelock loads asyncio, which would slow the start of the window.
    from filelock import FileLock, Timeout

    lock = FileLock(file, mode=FILE_MODE, thread_local=False)
    try:
        # A lock file that is held open cannot be told from one that is locked.
        lock.acquire(timeout=max(wait_seconds, PATIENCE_SECONDS))
    except Timeout:
        raise busy from None
    return lock


def check_not_being_recorded(path: Path) -> None:
    """Raise SessionError if another program is writing to the session."""
    # If the folder cannot be used at all, the writer will say why.
    with suppress(OSError):
        lock_session(path).release()
