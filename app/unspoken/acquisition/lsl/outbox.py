"""Where the receiving threads leave their readings."""

import math
from collections import deque

from unspoken.acquisition.source import Reading, Trouble
from unspoken.clock import host_time

_REPEAT_SECONDS = 10.0


class Outbox:
    def __init__(self) -> None:
        self._readings: deque[Reading] = deque()
        self._reported: dict[tuple[str, str], float] = {}

    def put(self, reading: Reading) -> None:
        self._readings.append(reading)

    def report(self, trouble: Trouble, *, about: str = "") -> None:
        """Pass on a trouble, unless one with its cause and subject was passed on just now."""
        now = host_time()
        if now - self._reported.get((trouble.cause, about), -math.inf) >= _REPEAT_SECONDS:
            self._reported[trouble.cause, about] = now
            self.put(trouble)

    def mended(self, cause: str) -> None:
        """The next trouble with this cause is news, however soon it comes."""
        self._reported.pop((cause, ""), None)

    def take(self) -> list[Reading]:
        return [self._readings.popleft() for _ in range(len(self._readings))]
