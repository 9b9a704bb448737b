"""One question: which option to cue next, what the scores so far say, and when to stop."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.special import softmax

from unspoken.analysis.talk.calibration import Calibration
from unspoken.arrays import Floats

CUES_PER_OPTION = 75
_NEIGHBOUR_SECONDS, _DRIFT_SECONDS = 15.0, 600.0
_USUAL_SPACING_SECONDS = 3.5
# Scores may scatter more than they did in calibration: Student's t lets the question show that.
_DEGREES_OF_FREEDOM = 30
_WILDEST_SCORE = 4.0
# Scores that have all risen since calibration must not pass for an answer.
_LEVEL_SPREADS = 5.0
_NO_ANSWER_PRIOR = 0.5
_FEWEST_TRIALS_EACH = 2
_IN_DOUBT = 0.1


@dataclass(frozen=True)
class Conclusion:
    """`option` is set only when `outcome` is "answered"."""

    outcome: Literal["answered", "no-answer", "undecided"]
    option: int | None = None


class Inquiry:
    """The hypotheses are each option, and last of all that the subject imagines nothing.

    Under each, the scores are the resting level, which drifts, plus the separation wherever that
    option was cued, plus noise that neighbouring epochs share.
    """

    def __init__(
        self, calibration: Calibration, options: int, confidence: float, rng: np.random.Generator
    ) -> None:
        self._calibration, self._options = calibration, options
        self._confidence, self._rng = confidence, rng
        self._seen: list[tuple[int, float, float]] = []
        self._trials = np.zeros(options, int)
        self._round: list[int] = []
        self.cues = 0
        self._prior = np.append(
            np.full(options, (1 - _NO_ANSWER_PRIOR) / options), _NO_ANSWER_PRIOR
        )
        self.probabilities: Floats = self._prior

    def next_option(self) -> int:
        """Rounds in random order: first of every option, then of those still in doubt."""
        if not self._round:
            own = self.probabilities[:-1]
            # The leader needs a rival beside it, or its scores could be drift.
            rivals = np.argsort(-own, kind="stable")[:2]
            wanted = (own >= _IN_DOUBT * own.max()) | (self._trials < _FEWEST_TRIALS_EACH)
            self._round = self._rng.permutation(np.union1d(np.flatnonzero(wanted), rivals)).tolist()
        return self._round.pop()

    def add_trial(self, option: int, epochs: Sequence[tuple[float, float | None]]) -> None:
        """Each epoch is its time and its score. One without a score adds no evidence."""
        self.cues += len(epochs)
        scored = [(option, time, score) for time, score in epochs if score is not None]
        if scored:
            self._seen += scored
            self._trials[option] += 1
            self.probabilities = softmax(np.log(self._prior) + self._log_likelihoods())

    def conclusion(self) -> Conclusion | None:
        if self._trials.min() >= _FEWEST_TRIALS_EACH:
            best = int(self.probabilities[:-1].argmax())
            if self.probabilities[best] >= self._confidence:
                return Conclusion("answered", best)
            # Giving up on someone who is trying costs more than a few further cues.
            if self.probabilities[-1] >= 1 - (1 - self._confidence) / 10:
                return Conclusion("no-answer")
        return Conclusion("undecided") if self.cues >= CUES_PER_OPTION * self._options else None

    def _log_likelihoods(self) -> Floats:
        known = self._calibration
        cued, times, scores = np.array(self._seen).T
        z = (scores - known.rest) / known.spread
        z = np.clip(
            z, np.median(z) - _WILDEST_SCORE, np.median(z) + _WILDEST_SCORE + known.separation
        )
        apart = np.abs(times[:, None] - times)
        shared = min(known.dependence * np.exp(_USUAL_SPACING_SECONDS / _NEIGHBOUR_SECONDS), 0.95)
        covariance = (
            (1 - shared) * np.eye(len(z))
            # Shared noise is counted where it misleads, and not where it would cancel.
            + shared * np.exp(-apart / _NEIGHBOUR_SECONDS) * (cued[:, None] == cued)
            + known.drift**2 * np.exp(-apart / _DRIFT_SECONDS)
            + _LEVEL_SPREADS**2
        )
        residuals = z[:, None] - known.separation * (cued[:, None] == np.arange(self._options + 1))
        distances = np.sum(residuals * cho_solve(cho_factor(covariance), residuals), axis=0)
        return -(_DEGREES_OF_FREEDOM + len(z)) / 2 * np.log1p(distances / _DEGREES_OF_FREEDOM)
