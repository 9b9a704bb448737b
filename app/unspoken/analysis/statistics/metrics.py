"""Metrics of a two-class decoder's held-out scores.

Labels, scores and trial numbers are (epochs,). A positive score means the second class, and NaN
means no answer.
"""

from collections.abc import Sequence

import numpy as np

from unspoken.analysis.data.dataset import Dataset
from unspoken.analysis.evaluation.splits import Split, tested_rows
from unspoken.analysis.statistics.intervals import estimate
from unspoken.arrays import Bools, Floats, Ints

# Each fold trains on the others, so their errors are correlated, which can double the variance.
_SHARED_TRAINING_INFLATION = 2.0


def pooled(dataset: Dataset, splits: Sequence[Split], scores: Sequence[Floats]) -> Floats:
    """Join the splits' test scores into one (epochs,) array, with NaN for untested epochs."""
    every = np.full(len(dataset), np.nan)
    every[tested_rows(splits)] = np.concatenate(scores)
    return every


def confusion(is_second_class: Bools, scores: Floats) -> Ints:
    """The (2, 2) counts of scored epochs, true class by predicted class."""
    cells = (2 * is_second_class + (scores > 0))[np.isfinite(scores)]
    return np.bincount(cells, minlength=4).reshape(2, 2)


def balanced_accuracy(is_second_class: Bools, scores: Floats) -> float | None:
    """The mean of the two classes' recalls. None unless both classes were scored."""
    counts = confusion(is_second_class, scores)
    totals = counts.sum(axis=1)
    return float(np.mean(np.diag(counts) / totals)) if totals.all() else None


def accuracy_interval(is_second_class: Bools, scores: Floats, trials: Ints) -> tuple[float, float]:
    """Wilson's 95% interval for a cross-validated balanced accuracy, by whole trials."""
    right = (scores > 0) == is_second_class
    return estimate(is_second_class, right, trials, _SHARED_TRAINING_INFLATION).interval
