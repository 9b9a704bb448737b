"""The straight line that a stream's stamps would follow without jitter."""

from collections import deque
from typing import NamedTuple

import numpy as np

from unspoken.arrays import Floats, Ints

_BIN_SECONDS = 0.5
_BINS_FOR_SLOPE = 120
_BINS_FOR_LEVEL = 5
_BINS_FOR_JITTER = 20
_MOST_TOLERANCE_SECONDS = 0.25
# A queue on a link spreads the stamps further than this, and an idle link does not.
_IDLE_SPREAD_SECONDS = 0.07
# On a link that stalls, a smaller lasting delay is not taken for a loss.
_LEAST_STEP_SECONDS = 0.02
# There, with this many seconds of stamps, the measured and the declared rate get equal weight.
_HALF_TRUST_SECONDS = 20.0


class _Bin(NamedTuple):
    """Half a second of stamps: the earliest one, and how much later the latest was.

    `stamp` leaves out `moved`, the sum of the line's moves until then.
    """

    sample: int
    stamp: float
    spread: float
    moved: float


class StampLine:
    """Predicts the stamps of the coming samples, on the sender's clock.

    A sender stamps late, never early, so the line runs through the earliest stamp of each half
    second. Medians keep stray stamps from bending it.

    A sender that stamps samples as they come off a radio link `stalls`: for seconds on end, every
    stamp may be late. The line then lies under all stamps, and rises only while the link is idle.

    `tolerance` is how far jitter alone can put a stamp from the line, and `least_step` the smallest
    lasting delay that counts as a loss. Stamps within `idle_spread` of each other show no queue.
    """

    def __init__(self, sfreq: float, first_stamps: Floats) -> None:
        self._nominal_period = self.period = 1 / sfreq
        self._bin_samples = max(round(sfreq * _BIN_SECONDS), 2)
        starts = first_stamps - self.period * np.arange(len(first_stamps))
        self._next = float(starts.min())
        self._count = 0
        self._moved = 0.0
        self._bin = np.empty(0)
        self._bins: deque[_Bin] = deque(maxlen=_BINS_FOR_SLOPE)
        first_jitter = float(_excess(starts).max())
        self._jitters = deque([first_jitter], maxlen=_BINS_FOR_JITTER)
        self._least_jitter = self._most_jitter = first_jitter
        self.tolerance = self.least_step = self._tolerance()
        self.idle_spread = _IDLE_SPREAD_SECONDS

    @property
    def is_settled(self) -> bool:
        """Whether enough stamps have been seen to trust `period`."""
        return len(self._bins) >= 2 * _BINS_FOR_LEVEL

    @property
    def stalls(self) -> bool:
        """Whether the stamps have been held up, and have caught up again."""
        # A sender of long chunks spreads its stamps too, but always by as much.
        usual = self._least_jitter if len(self._bins) > _BINS_FOR_LEVEL else 0.0
        return self._most_jitter > max(_IDLE_SPREAD_SECONDS, 1.5 * usual)

    def predict(self, count: int) -> Floats:
        """The expected stamps of the next samples, (count,)."""
        return self._next + self.period * np.arange(count)

    def move(self, seconds: float) -> None:
        """Shift the line, after samples were lost or the sender's clock was set."""
        self._next += seconds
        self._moved += seconds

    def sink(self, seconds: float) -> None:
        """Lower the line at once, to a stamp that was prompter than all before it."""
        self._next -= seconds

    def advance(self, stamps: Floats, *, queued: bool = False) -> None:
        """Take in the stamps (samples,) of the next samples, and refit the line.

        Samples that were `queued` on the link, and stamped only afterwards, are left out.
        """
        made_up = _excess(stamps - self.predict(len(stamps)))
        self._most_jitter = max(self._most_jitter, float(made_up.max()))
        stamps = np.where(queued | (made_up > _MOST_TOLERANCE_SECONDS), np.nan, stamps)
        self._next += self.period * len(stamps)
        self._count += len(stamps)
        self._bin = np.concatenate([self._bin, stamps - self._moved])
        if len(self._bin) < self._bin_samples:
            return
        while len(self._bin) >= self._bin_samples:
            first = self._count - len(self._bin)
            full, self._bin = np.split(self._bin, [self._bin_samples])
            if not np.isnan(full).all():
                self._add_bin(first, full)
        if self._bins:
            self._fit()

    def _add_bin(self, first: int, stamps: Floats) -> None:
        lateness = stamps - self.period * np.arange(len(stamps))
        earliest = int(np.nanargmin(lateness))
        jitter = float(np.nanmax(lateness) - lateness[earliest])
        self._jitters.append(jitter)
        self._most_jitter = max(self._most_jitter, float(np.nanmax(_excess(lateness))))
        self._least_jitter = min(self._least_jitter, jitter)
        spread = np.inf if np.isnan(lateness).any() else jitter
        self._bins.append(_Bin(first + earliest, stamps[earliest], spread, self._moved))

    def _fit(self) -> None:
        self.tolerance = self.least_step = self._tolerance()
        if self.stalls:
            self._fit_under_stalls()
            return
        index, stamps, _, _ = np.array(self._bins).T
        if len(index) >= 3:
            before, after = np.triu_indices(len(index), k=max(len(index) // 3, 2))
            self.period = self._median_period(index, stamps, before, after)
        levels = stamps + self.period * (self._count - index)
        self._next = float(np.median(levels[-_BINS_FOR_LEVEL:])) + self._moved

    def _fit_under_stalls(self) -> None:
        bins = np.array(self._bins)
        index, stamps, spreads, _ = bins.T
        if len(bins) >= _BINS_FOR_JITTER and np.isfinite(spreads.min()):
            # Some senders are always this uneven.
            self.idle_spread = max(_IDLE_SPREAD_SECONDS, 1.3 * spreads.min())
        (idle,) = np.nonzero(spreads <= self.idle_spread)
        # A growing queue looks like a slow amplifier, but nothing imitates a fast one for long.
        if len(idle) >= 3 or np.all(np.diff(stamps - self._nominal_period * index) < 0):
            self._fit_period(bins[idle] if len(idle) >= 3 else bins)
        levels = stamps + self.period * (self._count - index)
        since = idle[-_BINS_FOR_LEVEL] if len(idle) >= _BINS_FOR_LEVEL else 0
        lowest = float(levels[since:].min())
        self._next = lowest + self._moved
        # The tolerance is for a line through the earliest stamps, and this one lies beneath them.
        self.least_step += float(np.clip(np.median(levels[since:]) - lowest, 0, self.tolerance))
        if len(idle) >= 2 * _BINS_FOR_LEVEL and self.idle_spread == _IDLE_SPREAD_SECONDS:
            # Where the earliest stamps keep closely to the line, a much smaller loss shows.
            step = max(_LEAST_STEP_SECONDS, 5 * np.quantile(np.abs(np.diff(levels[idle])), 0.75))
            if step < _IDLE_SPREAD_SECONDS:
                self.least_step = min(self.tolerance, float(step))

    def _fit_period(self, bins: Floats) -> None:
        """Fit the period on a link that stalls, where a few seconds say little about it."""
        index, stamps, spreads, moved = bins.T
        before, after = np.triu_indices(len(index), k=2)
        # The size of a loss is only an estimate, so no slope is taken across one.
        spans = (index[after] - index[before]) * self._nominal_period
        spans[moved[before] != moved[after]] = 0
        if not spans.any():
            return
        span = spans.max()
        far = spans >= span / 3
        error = self._median_period(index, stamps, before[far], after[far]) - self._nominal_period
        if abs(error) / self._nominal_period * span > 2 * spreads.max():
            self.period = self._nominal_period + error
        else:
            trust = span**4 / (span**4 + _HALF_TRUST_SECONDS**4)
            self.period = self._nominal_period + trust * error

    def _median_period(self, index: Floats, stamps: Floats, before: Ints, after: Ints) -> float:
        slopes = (stamps[after] - stamps[before]) / (index[after] - index[before])
        return self._nominal_period * float(
            np.clip(np.median(slopes) / self._nominal_period, 0.2, 5)
        )

    def _tolerance(self) -> float:
        jitter = float(np.quantile(self._jitters, 0.75))
        # Jitter shows that stamps are made in software, so allow for a busy sender too.
        load = min(10 * jitter, 0.01)
        return self._nominal_period / 2 + min(load + 1.25 * jitter, _MOST_TOLERANCE_SECONDS)


def _excess(lateness: Floats) -> Floats:
    """How much of each stamp's lateness the stamps after it make up again."""
    return lateness - np.fmin.accumulate(lateness[::-1])[::-1]
