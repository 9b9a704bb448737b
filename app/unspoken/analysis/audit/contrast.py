"""Which of several measures differ between the classes, with the trial as the unit."""

from dataclasses import dataclass

import numpy as np
from scipy.stats import rankdata

from unspoken.analysis.data.dataset import Dataset
from unspoken.analysis.evaluation.splits import units
from unspoken.analysis.statistics.chance import swapped_within
from unspoken.arrays import Floats

TOO_FEW_TRIALS = "too few trials of the two classes share a block"
_PERMUTATIONS = 1999
_FEWEST_PAIRS = 5


@dataclass(frozen=True, eq=False)
class Contrast:
    """A value per measure. `signs` is positive where the first class has more."""

    p_values: Floats
    signs: Floats


def contrast(dataset: Dataset, measures: Floats) -> Contrast | None:
    """`measures` is (epochs, measures). None if the trials are too few to show anything.

    Trials swap labels within their block, and each p-value allows for all the measures by the
    largest statistic of each permutation (Westfall and Young). Ranks keep one wild trial in bounds.
    """
    trials, firsts, trial_of = np.unique(units(dataset), return_index=True, return_inverse=True)
    sums = np.zeros((len(trials), measures.shape[1]))
    np.add.at(sums, trial_of, measures)
    ranks = rankdata(sums / np.bincount(trial_of)[:, None], axis=0)
    blocks, pairs = dataset.blocks[firsts], 0
    for block in np.unique(blocks):
        inside = blocks == block
        pairs += np.bincount(trials[inside] % 2, minlength=2).min()
        ranks[inside] -= ranks[inside].mean(axis=0)
    if pairs < _FEWEST_PAIRS:
        return None
    labels = swapped_within(1.0 - trials % 2, blocks, _PERMUTATIONS, np.random.default_rng(0))
    statistics = labels @ ranks / np.maximum(np.linalg.norm(ranks, axis=0), 1e-9)
    largest = np.abs(statistics).max(axis=1)
    p_values = np.mean(largest[:, None] >= np.abs(statistics[0]) - 1e-9, axis=0)
    return Contrast(p_values, np.sign(statistics[0]))
