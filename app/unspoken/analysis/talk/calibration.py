"""The detector's scores at rest and while imagining, on trials that it never saw."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from unspoken.arrays import Bools, Floats
from unspoken.errors import SessionError

_FEWEST_EPOCHS = 4
# A detector at chance still stakes something on each round, so that a rehearsal can test it.
_LEAST_SEPARATION = 0.5
# The separation of a 75% detector, and how many epochs that expectation is worth.
_USUAL, _PRIOR_EPOCHS = 1.35, 30


@dataclass(frozen=True, eq=False)
class HeldOutScores:
    """Cross-validated scores, each array of shape (epochs,), in the order of recording.

    A higher score speaks for imagining. It is NaN for an epoch that is flat.
    """

    scores: Floats
    imagined: Bools


@dataclass(frozen=True)
class Calibration:
    """The scores' standard deviation within a class, and the classes' distance in such spreads.

    These decide how fast an answer comes, and nothing about how often a false one does.
    """

    spread: float
    separation: float

    @property
    def weight(self) -> float:
        """λ, the log odds that one unit of score is worth."""
        return self.separation / self.spread

    @classmethod
    def fit(cls, held_out: HeldOutScores) -> Self:
        kept = np.isfinite(held_out.scores)
        scores, imagined = held_out.scores[kept], held_out.imagined[kept]
        counts = int(imagined.sum()), int((~imagined).sum())
        if min(counts) < _FEWEST_EPOCHS or not np.ptp(scores):
            raise SessionError("Too few trials are free of blinks and gaps. Record more blocks.")
        rest, task = float(scores[~imagined].mean()), float(scores[imagined].mean())
        residuals = scores - np.where(imagined, task, rest)
        spread = max(float(residuals.std(ddof=2)), 0.1 * abs(task - rest))
        found = (task - rest) / spread
        # A few lucky trials, on which a top-up ends, would stake too much on each round.
        tempered = (len(scores) * found + _PRIOR_EPOCHS * _USUAL) / (len(scores) + _PRIOR_EPOCHS)
        return cls(spread, max(min(found, tempered), _LEAST_SEPARATION))
