"""The straight line that a stream's stamps would follow without jitter."""

from collections import deque

import numpy as np

from unspoken.arrays import Floats

_BIN_SECONDS = 0.5
_BINS_FOR_SLOPE = 120
_BINS_FOR_LEVEL = 5
_BINS_FOR_JITTER = 20
_MOST_TOLERANCE_SECONDS = 0.25


class StampLine:
    """Predicts the stamps of the coming samples, on the sender's clock.

    A sender stamps late, never early, so the line runs through the earliest stamp of each half
    second. Medians keep stray stamps from bending it.
    """

    def __init__(self, sfreq: float, first_stamps: Floats) -> None:
        self._nominal_period = self.period = 1 / sfreq
        self._bin_samples = max(round(sfreq * _BIN_SECONDS), 2)
        starts = first_stamps - self.period * np.arange(len(first_stamps))
        self._next = float(starts.min())
        self._count = 0
        self._moved = 0.0
        self._bin = np.empty(0)
        self._earliest: deque[tuple[float, float]] = deque(maxlen=_BINS_FOR_SLOPE)
        self._jitters = deque([float(_excess(starts).max())], maxlen=_BINS_FOR_JITTER)
        self.tolerance = self._tolerance()

    @property
    def is_settled(self) -> bool:
        """Whether enough stamps have been seen to trust `period`."""
        return len(self._earliest) >= 2 * _BINS_FOR_LEVEL

    def predict(self, count: int) -> Floats:
        """The expected stamps of the next samples, (count,)."""
        return self._next + self.period * np.arange(count)

    def move(self, seconds: float) -> None:
        """Shift the line, after samples were lost or the sender's clock was set."""
        self._next += seconds
        self._moved += seconds

    def advance(self, stamps: Floats) -> None:
        """Take in the stamps (samples,) of the next samples, and refit the line."""
        # Samples that queued in the sender, and were stamped only on sending, are left out.
        backlog = _excess(stamps - self.predict(len(stamps))) > _MOST_TOLERANCE_SECONDS
        stamps = np.where(backlog, np.nan, stamps)
        self._next += self.period * len(stamps)
        self._count += len(stamps)
        self._bin = np.concatenate([self._bin, stamps - self._moved])
        if len(self._bin) < self._bin_samples:
            return
        while len(self._bin) >= self._bin_samples:
            first = self._count - len(self._bin)
            full, self._bin = np.split(self._bin, [self._bin_samples])
            lateness = full - self.period * np.arange(len(full))
            if not np.isnan(lateness).all():
                earliest = int(np.nanargmin(lateness))
                self._earliest.append((first + earliest, full[earliest]))
                self._jitters.append(float(np.nanmax(lateness) - lateness[earliest]))
        if self._earliest:
            self._fit()

    def _fit(self) -> None:
        index, stamps = np.array(self._earliest).T
        if len(index) >= 3:
            before, after = np.triu_indices(len(index), k=max(len(index) // 3, 2))
            slopes = (stamps[after] - stamps[before]) / (index[after] - index[before])
            self.period = float(np.clip(np.median(slopes) / self._nominal_period, 0.2, 5))
            self.period *= self._nominal_period
        levels = stamps + self.period * (self._count - index)
        self._next = float(np.median(levels[-_BINS_FOR_LEVEL:])) + self._moved
        self.tolerance = self._tolerance()

    def _tolerance(self) -> float:
        """How far from the line jitter alone can put a stamp, in seconds."""
        jitter = float(np.quantile(self._jitters, 0.75))
        # Jitter shows that stamps are made in software, so allow for a busy sender too.
        load = min(10 * jitter, 0.01)
        return self._nominal_period / 2 + min(load + 1.25 * jitter, _MOST_TOLERANCE_SECONDS)


def _excess(lateness: Floats) -> Floats:
    """How much of each stamp's lateness the stamps after it make up again."""
    return lateness - np.minimum.accumulate(lateness[::-1])[::-1]
