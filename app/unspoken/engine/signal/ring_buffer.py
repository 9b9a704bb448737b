"""The latest samples, for traces and checks."""

import threading

import numpy as np

from unspoken.arrays import Floats


class RingBuffer:
    def __init__(self, capacity: int, width: int) -> None:
        self._times = np.zeros(capacity)
        self._values = np.zeros((capacity, width), np.float32)
        self._count = 0
        self._lock = threading.Lock()

    def __len__(self) -> int:
        return min(self._count, len(self._times))

    def extend(self, times: Floats, values: Floats) -> None:
        capacity = len(self._times)
        times, values = times[-capacity:], values[-capacity:]
        with self._lock:
            rows = (self._count + np.arange(len(times))) % capacity
            self._times[rows], self._values[rows] = times, values
            self._count += len(times)

    def latest(self, count: int, *, after: float = -np.inf) -> tuple[Floats, Floats]:
        """Times (samples,) and values (samples, channels): up to `count`, later than `after`."""
        with self._lock:
            rows = np.arange(self._count - min(count, len(self)), self._count) % len(self._times)
            rows = rows[self._times[rows] > after]
            return self._times[rows], self._values[rows]
