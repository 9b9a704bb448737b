"""Metrics of a two-class decoder's held-out scores.

Labels, scores and trial numbers are (epochs,). A positive score means the second class, and NaN
means no answer.
"""

import math
from collections.abc import Sequence

import numpy as np

from unspoken.analysis.data.dataset import Dataset
from unspoken.analysis.evaluation.splits import Split, tested_rows
from unspoken.arrays import Bools, Floats, Ints

_Z_95 = 1.96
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
    """Wilson's 95% interval for balanced accuracy.

    The sample size is reduced to allow for the correlation of epochs within a trial, also where a
    trial holds both classes.
    """
    right = (scores > 0) == is_second_class
    recalls, variance, inverse_epochs, inverse_trials = [], 0.0, 0.0, 0.0
    numbers, places = np.unique(trials, return_inverse=True)
    by_trial = np.zeros((2, len(numbers)))
    for side, own in enumerate((~is_second_class, is_second_class)):
        _, trial_of = np.unique(trials[own], return_inverse=True)
        recalls.append(right[own].mean())
        residuals = np.bincount(trial_of, right[own] - recalls[-1]) / own.sum()
        by_trial[side, np.unique(places[own])] = residuals
        variance += np.sum(residuals**2) * len(residuals) / max(len(residuals) - 1, 1) / 4
        inverse_epochs += 1 / own.sum() / 4
        inverse_trials += 1 / len(residuals) / 4
    # The two cues of a pair may be right or wrong together. The opposite earns no credit.
    variance += max(by_trial[0] @ by_trial[1], 0) / 2
    inverse_trials = max(inverse_trials, 1 / len(numbers))
    accuracy = float(np.mean(recalls))
    spread = accuracy * (1 - accuracy)
    inverse_count = max(variance / spread, inverse_epochs) if variance else inverse_trials
    weight = _Z_95**2 * _SHARED_TRAINING_INFLATION * inverse_count
    centre = (accuracy + weight / 2) / (1 + weight)
    reach = math.sqrt(weight * spread + weight**2 / 4) / (1 + weight)
    return max(min(centre - reach, accuracy), 0.0), min(max(centre + reach, accuracy), 1.0)
