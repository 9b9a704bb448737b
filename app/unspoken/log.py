"""The log of unexpected errors. It stays on this computer."""

import faulthandler
import logging
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TextIO

from unspoken.paths import config_dir
from unspoken.store.held import patiently
from unspoken.store.private import FILE_MODE, make_folder

_MOST_BYTES = 2**20
_log = logging.getLogger("unspoken")


def log_path() -> Path:
    """The path of the log file."""
    return config_dir() / "unspoken.log"


def where_details_are() -> str:
    """A sentence that points the user to the log."""
    return f"The details are in {log_path()}, on this computer only."


class _Handler(logging.Handler):
    """Appends each record to the log file, which is not made before the first."""

    def emit(self, record: logging.LogRecord) -> None:
        try:
            with _open_log() as file:
                print(self.format(record), file=file)
        except OSError:
            print(self.format(record), file=sys.stderr)


@contextmanager
def keeping_a_log() -> Iterator[None]:
    """Send the app's log records, and threads' uncaught errors, to the log file."""
    handler, hook = _Handler(), threading.excepthook
    handler.setFormatter(logging.Formatter("%(asctime)s %(name)s: %(message)s"))
    _log.addHandler(handler)
    threading.excepthook = _log_thread_failure
    try:
        yield
    finally:
        threading.excepthook = hook
        _log.removeHandler(handler)


@contextmanager
def logging_crashes() -> Iterator[None]:
    """Write a traceback to the log if a compiled library crashes the process."""
    with ExitStack() as stack:
        with suppress(OSError):
            faulthandler.enable(stack.enter_context(_open_log()))
            stack.callback(faulthandler.disable)
        yield


def _open_log() -> TextIO:
    path = log_path()
    make_folder(path.parent)
    # Windows cannot rename a log that another Unspoken has open.
    with suppress(OSError):
        if path.stat().st_size > _MOST_BYTES:
            path.replace(path.with_name(f"{path.name}.1"))
    # Only its owner may read the log, since the paths in it hold participants' codes.
    descriptor = patiently(os.open, path, os.O_WRONLY | os.O_APPEND | os.O_CREAT, FILE_MODE)
    return os.fdopen(descriptor, "a", encoding="utf-8", errors="backslashreplace")


def _log_thread_failure(failure: threading.ExceptHookArgs) -> None:
    _log.error("A thread failed", exc_info=failure.exc_value)
