"""From the clock of a stream's stamps to the host's."""

from collections import deque

_BIN_SECONDS = 0.5
_BINS = 10
# How long after its stamp a sample can plausibly arrive. Some senders stamp a chunk's start.
_PLAUSIBLE_LAG_SECONDS = (-0.1, 1.0)
_MOST_DRIFT_SECONDS = 0.1


class ClockMap:
    """Trusts LSL's time correction for as long as the arrival of the samples bears it out.

    A lag is a sample's arrival, in host time, minus its stamp. The least of the recent lags is
    the offset between the clocks plus the usual delay, so it can stand in for the correction.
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
        return min(self._lags)

    @property
    def offset(self) -> float:
        """What to add to a stamp."""
        if self.follows_arrival:
            return self.least_lag - self._usual_delay
        return self._correction - self._jumped

    def observe(self, lag: float, arrival: float, correction: float | None) -> None:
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
        """The stamps' clock was set forwards by this much."""
        self._jumped += seconds
        self._lags = deque((lag - seconds for lag in self._lags), maxlen=_BINS)

    def would_undo_jump(self, seconds: float, tolerance: float) -> bool:
        return abs(self._jumped) > tolerance and abs(self._jumped + seconds) <= tolerance
