"""A stretch of signal in which it is known when the person was imagining."""

from collections.abc import Callable, Iterable

import numpy as np

from unspoken.arrays import Bools, Floats
from unspoken.decoding.switch.hops import HopFilter, Hops

# An activation this soon after an attempt's end still belongs to it.
GRACE_SECONDS = 0.75


class Stretch:
    """`attempts` (attempts, 2) has the start and end of each imagining. All else is rest.

    `read` yields the signal anew on each call, in pieces of times (samples,) and values (samples,
    channels). `rest_cues` are the times at which rest was cued.
    """

    def __init__(
        self,
        read: Callable[[], Iterable[tuple[Floats, Floats]]],
        sfreq: float,
        attempts: Floats,
        rest_cues: tuple[float, ...] = (),
    ) -> None:
        self.read, self.sfreq, self.attempts, self.rest_cues = read, sfreq, attempts, rest_cues
        self._filtered: tuple[Floats, Hops] | None = None

    def hops(self, mixing: Floats) -> Hops:
        """Its hops, with those sources."""
        if not self._filtered or not np.array_equal(self._filtered[0], mixing):
            hop_filter = HopFilter(self.sfreq, mixing)
            self._filtered = mixing, Hops.joined([hop_filter.push(*each) for each in self.read()])
        return self._filtered[1]

    def resting(self, times: Floats) -> Bools:
        """Whether an activation at each of the rising `times` (n,) is outside every attempt."""
        return ~self.within(times, 0.0, GRACE_SECONDS)

    def within(self, times: Floats, after_start: float, after_end: float) -> Bools:
        """Whether each of the rising `times` (n,) is in an attempt, with its ends moved so far."""
        inside = np.zeros(len(times), bool)
        for start, end in self.attempts:
            first = np.searchsorted(times, start + after_start)
            inside[first : np.searchsorted(times, end + after_end, "right")] = True
        return inside
