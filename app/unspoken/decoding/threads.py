"""Control of threads: a small pool for work that releases the GIL, and a limit on BLAS."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from functools import cache
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

_MOST_THREADS = 4
_BATCH = 16
# Finding the loaded BLAS libraries is slow, so it is done once.
_controller = cache(ThreadpoolController)


def one_thread() -> AbstractContextManager[Any]:
    """Limit BLAS to one thread within a `with` block.

    That leaves the other cores to acquisition and the display, and makes rounding repeatable.
    """
    return _controller().limit(limits=1, user_api="blas")


def map_in_threads(
    function: Callable[[_Item], _Result], items: Sequence[_Item], at_once: int = _BATCH
) -> list[_Result]:
    """Apply `function` to each item on up to four threads, and return the results in order.

    A thread takes `at_once` items at a time.
    """

    def run(first: int) -> list[_Result]:
        return [function(items[index]) for index in range(first, min(first + at_once, len(items)))]

    if len(items) <= at_once:
        return run(0)
    with ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS), "decoding") as pool:
        batches = pool.map(run, range(0, len(items), at_once))
        return [result for batch in batches for result in batch]
