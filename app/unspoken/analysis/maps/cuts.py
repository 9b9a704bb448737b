"""Long epochs around the go-cues, from which the ERPs and the maps are computed."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, Self, TypeAlias

import numpy as np

from unspoken.arrays import Bools, Floats, Ints
from unspoken.decoding.subsampling import equally_many
from unspoken.progress import Progress, unwatched

Span: TypeAlias = tuple[float, float]

_VALUES_PER_BATCH = 2**20
_PER_EPOCH = ("signal", "is_task", "trials", "blocks", "pairs")


@dataclass(frozen=True, eq=False)
class Cuts:
    """Long epochs of a task and of the class that it is compared with.

    `signal` is (epochs, channels, samples) in µV, from `start_seconds` after the go-cue. The other
    arrays hold a value per epoch. No two trials share a number, whatever their blocks. Where
    cues come in pairs, each cue is a trial here, and `pairs` says which two belong together.
    """

    signal: Floats = field(repr=False)
    sfreq: float
    start_seconds: float
    is_task: Bools = field(repr=False)
    trials: Ints = field(repr=False)
    blocks: Ints = field(repr=False)
    pairs: Ints | None = field(default=None, repr=False)

    @property
    def times(self) -> Floats:
        """Each sample's time in seconds from the go-cue, (samples,)."""
        return self.start_seconds + np.arange(self.signal.shape[2]) / self.sfreq

    def holds(self, centres: Floats, reach_seconds: float) -> Bools:
        """Which of the times in `centres` have `reach_seconds` of signal on either side."""
        times, slack = self.times, 1 / self.sfreq
        earliest, latest = times[0] + reach_seconds - slack, times[-1] - reach_seconds + slack
        return (centres >= earliest) & (centres <= latest)

    def only(self, kept: Bools) -> Self:
        """Keep the epochs for which `kept`, (epochs,), is true."""
        if kept.all():
            return self
        arrays: dict[str, Any] = {name: getattr(self, name) for name in _PER_EPOCH}
        return replace(self, **{name: a[kept] for name, a in arrays.items() if a is not None})

    def trials_by_class(self) -> tuple[Ints, Ints]:
        """The numbers of the task's trials, then of the others."""
        return np.unique(self.trials[self.is_task]), np.unique(self.trials[~self.is_task])

    def balanced(self) -> Self:
        """Drop whole trials of the larger class, evenly over time."""
        return self.only(np.isin(self.trials, equally_many(self.trials_by_class())))

    def batches(self, progress: Progress = unwatched) -> Iterator[tuple[slice, Floats]]:
        """Yield a few epochs at a time: their rows, and their (epochs, channels, samples) signal.

        The line between each epoch's two ends is subtracted, so that a filter meets no step there.
        """
        epochs, channels, samples = self.signal.shape
        size = max(_VALUES_PER_BATCH // (channels * samples), 1)
        ramp = np.linspace(0, 1, samples, dtype=np.float32)
        for first in range(0, epochs, size):
            progress(first / epochs)
            batch = self.signal[first : first + size]
            level = (batch - batch[..., :1]).astype(np.float32, copy=False)
            yield slice(first, first + size), level - level[..., -1:] * ramp


def equally_large(*groups: Cuts) -> list[Cuts]:
    """Drop whole trials, evenly over time, until each class of each group has equally many."""
    kept = equally_many([trials for group in groups for trials in group.trials_by_class()])
    return [group.only(np.isin(group.trials, kept)) for group in groups]


def steps(span: Span, step_seconds: float) -> Floats:
    """The multiples of the step that lie within the span."""
    first, last = np.ceil(span[0] / step_seconds - 1e-9), np.floor(span[1] / step_seconds + 1e-9)
    return np.arange(first, last + 1) * step_seconds
