"""The significance test: each stretch of trials is ranked by a model of the stretches before it.

Cross-validated folds train on each other's labels, so shuffling labels under their predictions
gives p-values that are too small. Here no model has seen a label of its own stretch or a later one.
If the signal says nothing about the class, each stretch's Mann–Whitney U therefore has its usual
distribution whatever came before, the Us are independent, and their sum has an exact p-value.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Self

import numpy as np

from unspoken.analysis.data.dataset import Dataset
from unspoken.analysis.evaluation.splits import Split, balanced, trainable, trials_per_class, units
from unspoken.arrays import Floats, Ints

_MOST_STAGES = 12
_SHORTEST_STRETCH, _LONGEST_STRETCH = 7, 30


@dataclass(frozen=True, eq=False)
class ForwardTest:
    """A significance test in which every model is trained on earlier trials only.

    Score each of `splits` with a model of its own, and pass the scores to `p_value`.
    """

    splits: list[Split]
    _stretches: Ints
    _units: Ints

    @classmethod
    def of(cls, dataset: Dataset) -> Self:
        """Plan the splits. Only stretches that hold both classes are tested."""
        stretch_of = stretches(dataset)
        count = stretch_of.max() + 1
        stage_of = stretch_of * min(count, _MOST_STAGES) // count
        mixed = [min(trials_per_class(dataset, stretch_of == each)) > 0 for each in range(count)]
        splits = []
        for stage in np.unique(stage_of):
            earlier = np.flatnonzero(stage_of < stage)
            tested = np.flatnonzero((stage_of == stage) & np.take(mixed, stretch_of))
            if len(tested) and trainable(dataset, earlier):
                splits.append(Split(balanced(dataset, earlier), tested))
        return cls(splits, stretch_of, units(dataset))

    def p_value(self, scores: Sequence[Floats]) -> float:
        """The one-sided p-value, given an array of (test epochs,) scores for each split."""
        rng = np.random.default_rng(0)
        total, null = 0, np.ones(1)
        for split, own in zip(self.splits, scores, strict=True):
            for stretch in np.unique(self._stretches[split.test]):
                inside = self._stretches[split.test] == stretch
                trials, trial_of = np.unique(self._units[split.test][inside], return_inverse=True)
                means = np.bincount(trial_of, np.nan_to_num(own[inside])) / np.bincount(trial_of)
                # Ties are broken at random, so that the null distribution depends only on the class
                # sizes.
                ranked = trials[np.lexsort((rng.random(len(trials)), means))] % 2
                total += int(np.cumsum(1 - ranked)[ranked == 1].sum())
                null = np.convolve(null, _null_of_u(int(np.sum(1 - ranked)), int(ranked.sum())))
        return float(np.clip(null[total:].sum(), np.finfo(float).tiny, 1))

    @property
    def smallest_p_value(self) -> float:
        """The p-value that a perfect decoder would get."""
        return self.p_value([self._units[split.test] % 2.0 for split in self.splits])


def stretches(dataset: Dataset) -> Ints:
    """Each epoch's stretch, (epochs,): a run of consecutive trials in one block.

    The labels play no part in it.
    """
    length = np.clip(dataset.trial_count // _MOST_STAGES, _SHORTEST_STRETCH, _LONGEST_STRETCH)
    stretch_of, first = np.zeros(len(dataset), int), 0
    for block in np.unique(dataset.blocks):
        inside = dataset.blocks == block
        trials, place = np.unique(dataset.trials[inside], return_inverse=True)
        pieces = max(len(trials) // length, 1)
        stretch_of[inside] = first + place * pieces // len(trials)
        first += pieces
    return stretch_of


@cache
def _null_of_u(first: int, second: int) -> Floats:
    """The null distribution of Mann–Whitney's U for two class sizes: P(U = 0, 1, …).

    The recursion is over which class holds the top rank.
    """
    if not first or not second:
        return np.ones(1)
    null = np.zeros(first * second + 1)
    null[first:] += second * _null_of_u(first, second - 1)
    null[: len(null) - second] += first * _null_of_u(first - 1, second)
    return null / (first + second)
