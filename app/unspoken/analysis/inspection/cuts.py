"""Long stretches of signal around the go-cues: what every inspection starts from."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Self, TypeAlias

import numpy as np

from unspoken.analysis.evaluation.progress import Progress
from unspoken.arrays import Bools, Floats, Ints

Span: TypeAlias = tuple[float, float]

_VALUES_PER_BATCH = 2**20


def unwatched(fraction: float) -> None:
    """The progress of work that nobody follows."""


@dataclass(frozen=True, eq=False)
class Cuts:
    """`signal` is (epochs, channels, samples) in µV, from `start_seconds` after the go-cue.

    The other arrays hold a value per epoch. No two trials share a number, whatever their blocks.
    """

    signal: Floats = field(repr=False)
    sfreq: float
    start_seconds: float
    is_task: Bools = field(repr=False)
    trials: Ints = field(repr=False)
    blocks: Ints = field(repr=False)

    @property
    def times(self) -> Floats:
        return self.start_seconds + np.arange(self.signal.shape[2]) / self.sfreq

    def holds(self, centres: Floats, reach_seconds: float) -> Bools:
        """Which of these moments have that much signal on either side."""
        times, slack = self.times, 1 / self.sfreq
        earliest, latest = times[0] + reach_seconds - slack, times[-1] - reach_seconds + slack
        return (centres >= earliest) & (centres <= latest)

    def only(self, kept: Bools) -> Self:
        if kept.all():
            return self
        return replace(
            self,
            signal=self.signal[kept],
            is_task=self.is_task[kept],
            trials=self.trials[kept],
            blocks=self.blocks[kept],
        )

    def trials_by_class(self) -> tuple[Ints, Ints]:
        """The numbers of the task's trials, then of the others."""
        return np.unique(self.trials[self.is_task]), np.unique(self.trials[~self.is_task])

    def balanced(self) -> Self:
        """Less whole trials of the larger class, dropped evenly over time."""
        by_class = self.trials_by_class()
        count = min(map(len, by_class))
        kept = [own[(2 * np.arange(count) + 1) * len(own) // (2 * count)] for own in by_class]
        return self.only(np.isin(self.trials, kept))

    def batches(self, progress: Progress = unwatched) -> Iterator[tuple[slice, Floats]]:
        """A few epochs at a time, less the line between their ends, so that no edge is a step."""
        epochs, channels, samples = self.signal.shape
        size = max(_VALUES_PER_BATCH // (channels * samples), 1)
        ramp = np.linspace(0, 1, samples, dtype=np.float32)
        for first in range(0, epochs, size):
            progress(first / epochs)
            batch = self.signal[first : first + size]
            level = (batch - batch[..., :1]).astype(np.float32, copy=False)
            yield slice(first, first + size), level - level[..., -1:] * ramp


def steps(span: Span, step_seconds: float) -> Floats:
    """The multiples of the step that lie within the span."""
    first, last = np.ceil(span[0] / step_seconds - 1e-9), np.floor(span[1] / step_seconds + 1e-9)
    return np.arange(first, last + 1) * step_seconds
