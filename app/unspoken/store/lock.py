"""The lock that gives a session one writer."""

from pathlib import Path
from typing import TYPE_CHECKING

from unspoken.errors import SessionError
from unspoken.store.private import FILE_MODE

if TYPE_CHECKING:
    from filelock import BaseFileLock


def lock_session(path: Path) -> "BaseFileLock":
    """Held until it is released. Raises SessionError if another program holds it."""
    # It loads asyncio, which the first window must not wait for.
    from filelock import FileLock, Timeout

    lock = FileLock(path / ".lock", mode=FILE_MODE, thread_local=False)
    try:
        lock.acquire(blocking=False)
    except Timeout:
        raise SessionError(
            f"Another Unspoken is recording into {path}. End that session first."
        ) from None
    return lock


def check_not_being_recorded(path: Path) -> None:
    try:
        lock_session(path).release()
    except OSError:
        # The writer will say what is wrong with the folder.
        return
