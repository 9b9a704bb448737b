"""The log of unexpected errors. It stays on this computer."""

import faulthandler
import logging
import os
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TextIO

from unspoken.paths import config_dir
from unspoken.store.private import FILE_MODE, make_folder

_MOST_BYTES = 2**20
_log = logging.getLogger("unspoken")


def log_path() -> Path:
    return config_dir() / "unspoken.log"


def where_details_are() -> str:
    return f"The details are in {log_path()}, on this computer only."


@contextmanager
def keeping_a_log() -> Iterator[None]:
    """Where no file can be written, errors go to standard error."""
    with ExitStack() as stack:
        with suppress(OSError):
            file = stack.enter_context(_open_log())
            handler = logging.StreamHandler(file)
            handler.setFormatter(logging.Formatter("%(asctime)s %(name)s: %(message)s"))
            _log.addHandler(handler)
            stack.callback(_log.removeHandler, handler)
            stack.callback(setattr, threading, "excepthook", threading.excepthook)
            threading.excepthook = _log_thread_failure
            if not faulthandler.is_enabled():
                # A crash inside a compiled library leaves no other trace.
                faulthandler.enable(file)
                stack.callback(faulthandler.disable)
        yield


def _open_log() -> TextIO:
    path = log_path()
    make_folder(path.parent)
    # Windows cannot rename a log that another Unspoken has open.
    with suppress(OSError):
        if path.stat().st_size > _MOST_BYTES:
            path.replace(path.with_name(f"{path.name}.1"))
    # Its paths hold participants' codes.
    descriptor = os.open(path, os.O_WRONLY | os.O_APPEND | os.O_CREAT, FILE_MODE)
    return os.fdopen(descriptor, "a", encoding="utf-8", errors="backslashreplace")


def _log_thread_failure(failure: threading.ExceptHookArgs) -> None:
    _log.error("A thread failed", exc_info=failure.exc_value)
