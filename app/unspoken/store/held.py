"""Waiting for a file that a virus scanner, an indexer or a backup holds open for a moment.

On Windows such a file cannot be replaced, renamed or removed, nor can its folder be, and at times
it cannot be opened. Other systems allow all of that, so there nothing waits.
"""

import errno
import shutil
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


def discard_folder(folder: Path) -> None:
    """Remove a temporary folder, or as much of it as can be removed."""
    with suppress(OSError):
        patiently(shutil.rmtree, folder)
    shutil.rmtree(folder, ignore_errors=True)
