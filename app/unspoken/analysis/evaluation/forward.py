"""The significance test: each stretch of trials is ranked by a model of the stretches before it.

Cross-validated folds train on each other's labels, so shuffling labels under their predictions
gives p-values that are too small. Here no model has seen a label of its own stretch or a later one.
If the signal says nothing about the class, each stretch's Mann–Whitney U therefore has its usual
distribution whatever came before, the Us are independent, and their sum has an exact p-value.

Where a trial is a pair of one cue of each class, U would take the two for independent. They are
not: whatever sets a first cue apart from a second moves both. So Wilcoxon's signed-rank sum takes
U's place, whose distribution follows from the coins that ordered the pairs, and from nothing else.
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
    _paired: bool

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
        return cls(splits, stretch_of, units(dataset), dataset.paired)

    def p_value(self, scores: Sequence[Floats]) -> float:
        """The one-sided p-value, given an array of (test epochs,) scores for each split."""
        rng = np.random.default_rng(0)
        total, null = 0, np.ones(1)
        for split, own in zip(self.splits, scores, strict=True):
            for stretch in np.unique(self._stretches[split.test]):
                inside = self._stretches[split.test] == stretch
                tested = self._units[split.test][inside], own[inside]
                statistic, its_null = _signed_ranks(*tested) if self._paired else _u(*tested, rng)
                total, null = total + statistic, np.convolve(null, its_null)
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


def _u(unit_of: Ints, scores: Floats, rng: np.random.Generator) -> tuple[int, Floats]:
    """Mann–Whitney's U of the trials' mean scores, and its null distribution."""
    trials, trial_of = np.unique(unit_of, return_inverse=True)
    means = np.bincount(trial_of, np.nan_to_num(scores)) / np.bincount(trial_of)
    # Ties are broken at random, so that the null distribution depends only on the class sizes.
    ranked = trials[np.lexsort((rng.random(len(trials)), means))] % 2
    null = _null_of_u(int(np.sum(1 - ranked)), int(ranked.sum()))
    return int(np.cumsum(1 - ranked)[ranked == 1].sum()), null


def _signed_ranks(unit_of: Ints, scores: Floats) -> tuple[int, Floats]:
    """The rank sum of the pairs in which the second class scored higher, and its null distribution.

    A pair that lost a cue, or whose scores are equal, says nothing and is left out.
    """
    earlier = np.flatnonzero(unit_of[:-1] // 2 == unit_of[1:] // 2)
    leads = (scores[earlier] - scores[earlier + 1]) * (2 * (unit_of[earlier] % 2) - 1)
    leads = leads[np.abs(leads) > 0]
    won = leads[np.argsort(np.abs(leads), kind="stable")] > 0
    null = np.ones(1)
    for rank in range(1, len(won) + 1):
        null = (np.pad(null, (0, rank)) + np.pad(null, (rank, 0))) / 2
    return int(np.sum(np.flatnonzero(won) + 1)), null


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
