"""Ctrl+C asks a recording to end in good order, instead of breaking into it."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from unspoken.processes import STOP_SIGNALS


@contextmanager
def interruption() -> Iterator[threading.Event]:
    """Yield an event that the first of `STOP_SIGNALS` sets. A second raises KeyboardInterrupt."""
    asked = threading.Event()

    def note(*_: object) -> None:
        if asked.is_set():
            raise KeyboardInterrupt
        asked.set()

    on_main = threading.current_thread() is threading.main_thread()
    signals = STOP_SIGNALS if on_main else ()
    before = {number: signal.signal(number, note) for number in signals}
    try:
        yield asked
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
