"""Converts a stream's time stamps to this computer's clock."""

from collections import deque

_BIN_SECONDS = 0.5
_BINS = 10
# How long after its stamp a sample can plausibly arrive. Some senders stamp a chunk's start.
_PLAUSIBLE_LAG_SECONDS = (-0.1, 1.0)
_MOST_DRIFT_SECONDS = 0.1


class ClockMap:
    """The offset between the sender's clock and the host's.

    It is LSL's time correction for as long as that agrees with when samples arrive, and comes from
    the arrivals otherwise. A lag is a sample's arrival, in host time, minus its stamp. The least of
    the recent lags is the offset between the clocks plus the usual delay.
    """

    def __init__(self, lag: float, arrival: float, correction: float | None) -> None:
        self._lags = deque([lag], maxlen=_BINS)
        self._bin_began = arrival
        self._usual_delay = 0.0
        self._jumped = 0.0
        self._correction = correction or 0.0
        earliest, latest = _PLAUSIBLE_LAG_SECONDS
        self.follows_arrival = correction is None or not earliest <= lag - correction <= latest
        if not self.follows_arrival:
            self._usual_delay = lag - self._correction

    @property
    def least_lag(self) -> float:
        """The smallest lag of the last few seconds."""
        return min(self._lags)

    @property
    def offset(self) -> float:
        """What to add to a stamp to get host time."""
        if self.follows_arrival:
            return self.least_lag - self._usual_delay
        return self._correction - self._jumped

    def observe(self, lag: float, arrival: float, correction: float | None) -> None:
        """Take in a chunk's lag, its arrival time and LSL's latest correction."""
        if correction is not None:
            self._correction = correction
        if arrival - self._bin_began >= _BIN_SECONDS:
            self._bin_began = arrival
            self._lags.append(lag)
        self._lags[-1] = min(self._lags[-1], lag)
        drift = self.least_lag - self._usual_delay - self.offset
        if len(self._lags) < _BINS and drift < 0:
            # The first samples are often slow, so the usual delay is still being learnt.
            self._usual_delay = max(self._usual_delay + drift, _PLAUSIBLE_LAG_SECONDS[0])
        elif abs(drift) > _MOST_DRIFT_SECONDS:
            self.follows_arrival = True

    def jump(self, seconds: float) -> None:
        """Record that the sender's clock was set forwards by `seconds`."""
        self._jumped += seconds
        self._lags = deque((lag - seconds for lag in self._lags), maxlen=_BINS)

    def would_undo_jump(self, seconds: float, tolerance: float) -> bool:
        """Whether a step of `seconds` would cancel the jumps so far."""
        return abs(self._jumped) > tolerance and abs(self._jumped + seconds) <= tolerance
