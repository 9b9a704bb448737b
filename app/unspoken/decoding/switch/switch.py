"""A fitted switch, and one that is running on a stream of samples."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from unspoken.arrays import Bools, Floats
from unspoken.decoding.switch.evidence import Evidence
from unspoken.decoding.switch.hops import HOP_SECONDS, HopFilter
from unspoken.decoding.switch.scoring import Levels, WindowFeatures, distances

_CLEAN_MEMORY_SECONDS = 10.0


@dataclass(frozen=True, eq=False)
class SwitchModel:
    """One person's switch, for one fitting.

    `weights` (features,) and `intercept` give a score in standard deviations above rest. A window
    that is further than `reach` (bands,) from the usual is like nothing in the calibration, and
    gets no score. `allowance` and `threshold` are those of `Evidence`.
    """

    name: ClassVar = "switch"

    sfreq: float
    mixing: Floats
    levels: Levels
    reach: Floats
    weights: Floats
    intercept: float
    allowance: float
    threshold: float
    used_earlier_: bool


class Switch:
    """Scores samples as they come, and says when it fires.

    `clean_share` is how much of the latest signal could be scored.
    """

    def __init__(self, model: SwitchModel) -> None:
        self._model = model
        self._filter = HopFilter(model.sfreq, model.mixing)
        self._features = WindowFeatures(model.levels)
        self.evidence = Evidence(model.allowance, model.threshold)
        self.clean_share = 1.0

    def push(self, times: Floats, values: Floats) -> list[float]:
        """Take samples, as (samples,) and (samples, channels). Returns the times of activations."""
        hops, _, fired = self.judge(times, values)
        activations: list[float] = hops[fired].tolist()
        return activations

    def judge(self, times: Floats, values: Floats) -> tuple[Floats, Bools, Bools]:
        """Like `push`. Returns each hop's time, whether it was scored, and whether it fired."""
        if not len(hops := self._filter.push(times, values)):
            return hops.times, np.zeros(0, bool), np.zeros(0, bool)
        model, features = self._model, self._features.push(hops)
        # A matrix product would round differently with the size of the batch.
        scores = (features * model.weights).sum(axis=1) + model.intercept
        scores[(distances(features, model.levels) > model.reach).any(axis=1)] = np.nan
        for clean in np.isfinite(scores).tolist():
            self.clean_share += (clean - self.clean_share) * HOP_SECONDS / _CLEAN_MEMORY_SECONDS
        return hops.times, np.isfinite(scores), np.array([*map(self.evidence.add, scores.tolist())])
