"""Spreads work that releases the GIL over a few threads."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

_MOST_THREADS = 4
_BATCH = 16


def map_in_threads(function: Callable[[_Item], _Result], items: Sequence[_Item]) -> list[_Result]:
    def run(first: int) -> list[_Result]:
        return [function(items[index]) for index in range(first, min(first + _BATCH, len(items)))]

    if len(items) <= _BATCH:
        return run(0)
    with ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS), "decoding") as pool:
        return [result for batch in pool.map(run, range(0, len(items), _BATCH)) for result in batch]
