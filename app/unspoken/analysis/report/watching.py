"""Runs long work on a thread, so that it can be cancelled even in a silent step such as ICA."""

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
    """Run `work` on a thread, and return its result.

    `progress` is called on the caller's thread at least twice a second, with fractions that never
    fall. If it raises, so does this function at once, and `work` ends when it next reports
    progress. `work` must therefore write nothing.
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
