"""The queue between LSL's receiving threads and `LslSource.read`."""

import math
from collections import deque

from unspoken.acquisition.source import Reading, Trouble
from unspoken.clock import host_time

_REPEAT_SECONDS = 10.0


class ReadingQueue:
    """A thread-safe queue of readings that limits how often a trouble is repeated."""

    def __init__(self) -> None:
        self._readings: deque[Reading] = deque()
        self._reported: dict[tuple[str, str], float] = {}

    def put(self, reading: Reading) -> None:
        """Queue a reading."""
        self._readings.append(reading)

    def report(self, trouble: Trouble, *, about: str = "") -> None:
        """Queue a trouble, unless one with the same cause and `about` came in the last 10 s."""
        now = host_time()
        if now - self._reported.get((trouble.cause, about), -math.inf) >= _REPEAT_SECONDS:
            self._reported[trouble.cause, about] = now
            self.put(trouble)

    def rearm(self, cause: str) -> None:
        """Let the next trouble with this cause through, however soon it comes."""
        self._reported.pop((cause, ""), None)

    def take(self) -> list[Reading]:
        """Remove and return all queued readings."""
        return [self._readings.popleft() for _ in range(len(self._readings))]
