"""Waiting for a file that a virus scanner, an indexer or a backup holds open for a moment.

On Windows such a file cannot be replaced, renamed or removed, nor can its folder be, and at times
it cannot be opened. Other systems allow all of that, so there nothing waits.
"""

import errno
import shutil
import stat
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import ParamSpec, TypeVar

from unspoken.paths import WINDOWS

PATIENCE_SECONDS = 2.0 if WINDOWS else 0.0
_PAUSE_SECONDS = 0.02
# A folder is not empty until the last holder of a removed file has let go.
_HELD = (errno.EACCES, errno.ENOTEMPTY)
_JUNCTION = 0xA0000003

P = ParamSpec("P")
T = TypeVar("T")


def patiently(action: Callable[P, T], *arguments: P.args, **keywords: P.kwargs) -> T:
    """Call `action`, and again for up to `PATIENCE_SECONDS` while its file may be held."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while True:
        try:
            return action(*arguments, **keywords)
        except OSError as error:
            if error.errno not in _HELD or time.monotonic() >= deadline:
                raise
        time.sleep(_PAUSE_SECONDS)


def remove(path: Path) -> None:
    """Remove a file or a whole folder, even if it is read-only. Of a link, only the link."""
    if not is_link(path) and path.is_dir():
        # On a shared drive, only the owner may change this.
        with suppress(OSError):
            path.chmod(stat.S_IRWXU)
        for each in list(path.iterdir()):
            remove(each)
        patiently(path.rmdir)
        return
    if WINDOWS and not is_link(path) and path.exists():
        path.chmod(stat.S_IWRITE)
    patiently(path.unlink, missing_ok=True)


def is_link(path: Path) -> bool:
    """Whether `path` is a symbolic link, or a junction of Windows."""
    try:
        found = path.lstat()
    except FileNotFoundError:
        return False
    return stat.S_ISLNK(found.st_mode) or getattr(found, "st_reparse_tag", 0) == _JUNCTION


def discard_folder(folder: Path) -> None:
    """Remove a temporary folder, or as much of it as can be removed."""
    with suppress(OSError):
        patiently(shutil.rmtree, folder)
    shutil.rmtree(folder, ignore_errors=True)
