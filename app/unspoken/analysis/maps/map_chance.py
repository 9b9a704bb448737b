"""How high the best of a map's hundreds of cells can get by luck."""

import numpy as np

from unspoken.analysis.maps.cuts import Cuts
from unspoken.analysis.statistics.chance import ALPHA, SHARED_FOLDS_WIDENING, swapped_within
from unspoken.arrays import Bools

_SHUFFLES = 1999


def map_chance_upper(cuts: Cuts, guesses: Bools) -> float:
    """From the map's highest accuracy when whole trials swap labels within their block.

    `guesses` is (cells, epochs). Refitting the whole map for every shuffle would take hours.
    """
    _, firsts, members = np.unique(cuts.trials, return_index=True, return_inverse=True)
    rng = np.random.default_rng(0)
    shuffled = swapped_within(cuts.is_task[firsts], cuts.blocks[firsts], _SHUFFLES, rng)
    truths = shuffled[1:, members]
    tasks = truths.sum(axis=1, keepdims=True)
    worth = np.where(truths, 0.5 / tasks, -0.5 / (len(members) - tasks)).astype(np.float32)
    best = np.max(worth @ guesses.T, axis=1, initial=0)
    return min(
        0.5 + SHARED_FOLDS_WIDENING * float(np.quantile(best, 1 - ALPHA, method="higher")), 1.0
    )
