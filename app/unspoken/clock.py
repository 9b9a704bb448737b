"""The clocks that drive a session. All times are in seconds."""

import time
from abc import ABC, abstractmethod


def host_time() -> float:
    """The computer's monotonic clock, which all its processes share."""
    return time.perf_counter()


class Clock(ABC):
    """The time that a session runs on. `speed` is its seconds per real second."""

    speed: float

    @abstractmethod
    def now(self) -> float:
        """The current time."""

    @abstractmethod
    def tick(self) -> None:
        """Let a short step of time pass."""

    @abstractmethod
    def to_host(self, moment: float) -> float:
        """The host time at which this clock reads `moment`."""

    @abstractmethod
    def hold(self, held: bool) -> None:
        """Stop or restart the clock, which only a replay can afford."""


class WallClock(Clock):
    """A clock that follows host time, at `speed` times its rate."""

    TICK_SECONDS = 0.01

    def __init__(self, speed: float = 1.0) -> None:
        self.speed = speed
        start = host_time()
        # One tuple, so that another thread never sees half of a change.
        self._anchor = (start, start, speed)

    def now(self) -> float:
        host, moment, rate = self._anchor
        return moment + (host_time() - host) * rate

    def tick(self) -> None:
        time.sleep(max(self.TICK_SECONDS / max(self.speed, 1.0), 0.002))

    def to_host(self, moment: float) -> float:
        return host_time() + (moment - self.now()) / self.speed

    def hold(self, held: bool) -> None:
        self._anchor = (host_time(), self.now(), 0.0 if held else self.speed)


class VirtualClock(Clock):
    """A clock that moves only when it ticks, so a session runs as fast as it can be computed."""

    speed = float("inf")

    def __init__(self, tick_seconds: float = 0.25) -> None:
        self._tick_seconds = tick_seconds
        self._ticks = 0
        self._held = False

    def now(self) -> float:
        return self._ticks * self._tick_seconds

    def tick(self) -> None:
        self._ticks += not self._held

    def to_host(self, moment: float) -> float:
        return host_time()

    def hold(self, held: bool) -> None:
        self._held = held
