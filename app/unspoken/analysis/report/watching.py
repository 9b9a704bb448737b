"""Keeps long work answerable, although some of its steps, such as ICA, report nothing."""

import queue
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import TypeVar

from unspoken.errors import CancelledError
from unspoken.progress import Progress

_Result = TypeVar("_Result")
_PATIENCE_SECONDS = 0.5


def watched(work: Callable[[Progress], _Result], progress: Progress) -> _Result:
    """Calls `progress` on the caller's thread twice a second or more, and never with less.

    If it raises, so does this at once, and `work`, which must only read, ends at its next report.
    """
    reports: queue.SimpleQueue[float | None] = queue.SimpleQueue()
    abandoned, highest = threading.Event(), 0.0

    def report(fraction: float) -> None:
        if abandoned.is_set():
            raise CancelledError("The report was cancelled.")
        reports.put(fraction)

    progress(highest)
    pool = ThreadPoolExecutor(1, "report")
    try:
        done = pool.submit(work, report)
        done.add_done_callback(lambda _: reports.put(None))
        while True:
            with suppress(queue.Empty):
                fraction = reports.get(timeout=_PATIENCE_SECONDS)
                if fraction is None:
                    return done.result()
                highest = min(max(highest, fraction), 1.0)
            progress(highest)
    finally:
        abandoned.set()
        pool.shutdown(wait=False)
