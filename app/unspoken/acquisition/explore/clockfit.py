"""Fits the straight line that converts a headset's time to the host's.

A packet can be late by any amount, but never early. So the line is laid under the arrivals, not
through them: along the edge of their lower convex hull that spans the middle of the window (Moon,
Skelly and Towsley, INFOCOM 1999). What remains is the link's shortest delay, a constant.
"""

from collections import deque
from itertools import pairwise

# Long enough to outlast spells of interference, short enough to follow a warming crystal.
_WINDOW_SECONDS = 300
# With this many seconds of data, the measured and the expected drift get equal weight.
_HALF_TRUST_SECONDS = 20.0
_GREATEST_DRIFT = 2e-3

# Device time, and how far the host's clock was ahead of it on arrival.
_Point = tuple[float, float]


class ClockFit:
    """A running fit of host time against device time. `drift` is host seconds gained per second."""

    def __init__(self, expected_drift: float = 0.0) -> None:
        self.drift = self._expected_drift = expected_drift
        # The least delayed packet of each second in which any came.
        self._points: deque[_Point] = deque(maxlen=_WINDOW_SECONDS)
        self._second: int | None = None
        self._anchor: _Point = (0.0, 0.0)

    def observe(self, device_time: float, arrived: float) -> None:
        """Take in a packet's device time and the host time at which it arrived."""
        point = (device_time, arrived - device_time)
        if int(arrived) != self._second:
            self._second = int(arrived)
            self._points.append(point)
        elif point[1] < self._points[-1][1]:
            self._points[-1] = point
            if arrived >= self.to_host(device_time):
                return
        else:
            return
        self._refit()

    def to_host(self, device_time: float) -> float:
        """The host time of a device time."""
        anchor_time, lag = self._anchor
        return device_time + lag + self.drift * (device_time - anchor_time)

    def _refit(self) -> None:
        points = sorted(self._points)
        span = points[-1][0] - points[0][0]
        if span > 0:
            measured = min(max(_middle_slope(points), -_GREATEST_DRIFT), _GREATEST_DRIFT)
            trust = span**4 / (span**4 + _HALF_TRUST_SECONDS**4)
            self.drift = trust * measured + (1 - trust) * self._expected_drift
        self._anchor = min(points, key=lambda point: point[1] - self.drift * point[0])


def _middle_slope(points: list[_Point]) -> float:
    """The slope of the points' lower convex hull, halfway along."""
    hull: list[_Point] = []
    for x, y in points:
        while len(hull) >= 2:
            (x0, y0), (x1, y1) = hull[-2:]
            if (y1 - y0) * (x - x0) < (y - y0) * (x1 - x0):
                break
            hull.pop()
        hull.append((x, y))
    middle = (points[0][0] + points[-1][0]) / 2
    (x0, y0), (x1, y1) = next(edge for edge in pairwise(hull) if edge[1][0] > middle)
    return (y1 - y0) / (x1 - x0)
