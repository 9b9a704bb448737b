"""Tests whether the classes are bunched in time, so that slow drift could separate them."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.stats import binomtest

from unspoken.analysis.data.dataset import Dataset
from unspoken.analysis.evaluation.splits import units
from unspoken.analysis.statistics.chance import swapped_within
from unspoken.analysis.statistics.metrics import balanced_accuracy
from unspoken.arrays import Floats, Ints

_PERMUTATIONS = 1999
_REACHES_IN_TRIALS = (1, 3, 10)


@dataclass(frozen=True)
class TrialOrder:
    """How far the order of the trials is from random.

    `accuracy` is that of guessing each trial's class from the trials around it. A small `p_value`
    means that the classes are bunched. `alternates` means that they nearly always take turns.
    """

    accuracy: float
    p_value: float
    alternates: bool


def trial_order(dataset: Dataset) -> TrialOrder:
    """Test for runs of one class, and for a trend over the session or within the blocks."""
    firsts = np.sort(np.unique(units(dataset), return_index=True)[1])
    is_second, blocks = dataset.is_second_class[firsts], dataset.blocks[firsts]
    centred = is_second - is_second.mean()
    orders = swapped_within(centred, None, _PERMUTATIONS, np.random.default_rng(0))
    statistics = np.column_stack(
        [np.sum(orders * _smoothed(orders, reach), axis=1) for reach in _REACHES_IN_TRIALS]
        + [np.abs(orders @ _places(groups)) for groups in (blocks, np.zeros_like(blocks))]
    )
    spreads = np.maximum(statistics.std(axis=0), 1e-9)
    strongest = ((statistics - statistics.mean(axis=0)) / spreads).max(axis=1)
    neighbours = np.convolve(np.pad(centred, 2), [1, 2, 0, 2, 1], "valid")
    changes = (is_second[1:] != is_second[:-1])[blocks[1:] == blocks[:-1]]
    return TrialOrder(
        accuracy=balanced_accuracy(is_second, neighbours) or 0.0,
        p_value=float(np.mean(strongest >= strongest[0] - 1e-9)),
        alternates=bool(len(changes) and changes.mean() > 0.9),
    )


def pair_order(dataset: Dataset) -> TrialOrder:
    """Test whether one class came first in its pair more often than a fair coin allows.

    Here `accuracy` is that of guessing a cue's class from its place in the pair.
    """
    leading = dataset.is_second_class[dataset.whole_pairs[:, 0]]
    if not len(leading):
        return TrialOrder(0.5, 1.0, False)
    p_value = float(binomtest(int(leading.sum()), len(leading)).pvalue)
    return TrialOrder(float(max(leading.mean(), 1 - leading.mean())), p_value, False)


def runs_as_trials(dataset: Dataset) -> Dataset:
    """Merge consecutive trials of one class in one block into a single trial."""
    starts = (np.diff(dataset.trials) != 0) & (
        (dataset.labels[1:] != dataset.labels[:-1]) | (np.diff(dataset.blocks) != 0)
    )
    return replace(dataset, trials=np.concatenate([[0], np.cumsum(starts)]))


def _smoothed(orders: Floats, reach: int) -> Floats:
    return gaussian_filter1d(orders, reach, axis=1, mode="constant")


def _places(groups: Ints) -> Floats:
    """Each item's position within its group, from −0.5 to 0.5."""
    places = np.zeros(len(groups))
    for group in np.unique(groups):
        count = np.sum(groups == group)
        places[groups == group] = (np.arange(count) + 0.5) / count - 0.5
    return places
