"""What the detector's scores look like at rest and while imagining, on trials it never saw."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from unspoken.arrays import Bools, Floats, Ints
from unspoken.errors import SessionError

_FEWEST_TRIALS = 4
_DEPENDENCE_RANGE = (0.1, 0.9)


@dataclass(frozen=True, eq=False)
class HeldOutScores:
    """A row per epoch, in the order of recording. A higher score speaks for imagining."""

    scores: Floats
    imagined: Bools
    trials: Ints
    blocks: Ints

    def by_trial(self, *, imagined: bool) -> list[Floats]:
        own = self.imagined == imagined
        return [self.scores[own & (self.trials == trial)] for trial in np.unique(self.trials[own])]


@dataclass(frozen=True)
class Calibration:
    """`separation` and `drift` are in units of `spread`, the scores' standard deviation.

    `dependence` is the correlation of neighbouring epochs. `drift` is how far the resting score
    may move over some minutes.
    """

    rest: float
    spread: float
    separation: float
    dependence: float
    drift: float

    @classmethod
    def fit(cls, held_out: HeldOutScores) -> Self:
        scores, imagined = held_out.scores, held_out.imagined
        counts = [len(held_out.by_trial(imagined=side)) for side in (False, True)]
        if min(counts) < _FEWEST_TRIALS or not np.ptp(scores):
            raise SessionError("Too few trials are free of blinks and gaps. Record more blocks.")
        rest, task = scores[~imagined].mean(), scores[imagined].mean()
        residuals = scores - np.where(imagined, task, rest)
        spread = max(float(residuals.std(ddof=2)), 0.1 * abs(task - rest))
        z = residuals / spread
        neighbours = (z[1:] * z[:-1])[held_out.blocks[1:] == held_out.blocks[:-1]]
        dependence = float(np.clip(neighbours.mean(), *_DEPENDENCE_RANGE))
        offsets = [z[held_out.blocks == block].mean() for block in np.unique(held_out.blocks)]
        # Overrating the separation would mistake a real answer for none, so it is shaded.
        error = math.sqrt(1 / imagined.sum() + 1 / (~imagined).sum())
        separation = max(float(task - rest) / spread - error, 0.0)
        # Calibration cannot show how far the future will drift, so allow for much more than it did.
        return cls(float(rest), spread, separation, dependence, 1 + float(np.std(offsets)))
