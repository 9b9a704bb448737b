"""Collecting garbage on the window's thread alone.

Python collects on whichever thread happens to allocate. A Qt object that is collected on another
thread than its own can crash the process, and the recording with it.
"""

import ctypes
import gc
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from PyQt6.QtCore import QTimer

_STEP_MILLISECONDS = 100
_STEPS_TO_MIDDLE, _STEPS_TO_FULL = 20, 600


@contextmanager
def collecting_here(may_stall: Callable[[], bool]) -> Iterator[None]:
    """Turn automatic collection off, and collect on this thread's timer instead.

    A full collection holds up every thread for a moment, so it waits for `may_stall`.
    """
    steps = 0

    def collect() -> None:
        nonlocal steps
        steps += 1
        if steps >= _STEPS_TO_FULL and may_stall():
            steps = 0
            gc.collect()
        else:
            gc.collect(0 if steps % _STEPS_TO_MIDDLE else 1)
        if not steps % _STEPS_TO_MIDDLE and may_stall():
            hand_back_freed_memory()

    timer = QTimer()
    timer.timeout.connect(collect)
    timer.start(_STEP_MILLISECONDS)
    gc.disable()
    try:
        yield
    finally:
        timer.stop()
        gc.enable()


def hand_back_freed_memory() -> None:
    """Return freed memory to the system, on Linux.

    glibc keeps much of what a fit or a lost connection has freed.
    """
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(ctypes.c_size_t(0))
