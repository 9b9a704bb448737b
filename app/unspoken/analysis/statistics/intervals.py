"""Intervals of balanced accuracies that allow for the repetitions within a trial."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from unspoken.arrays import Bools, Ints

_Z_95 = 1.96


@dataclass(frozen=True)
class Estimate:
    """A balanced accuracy over `trials`, as precise as `effective` independent epochs would be."""

    accuracy: float
    effective: float
    trials: int

    @cached_property
    def interval(self) -> tuple[float, float]:
        """Wilson's 95% interval."""
        accuracy, weight = self.accuracy, _Z_95**2 / self.effective
        centre = (accuracy + weight / 2) / (1 + weight)
        reach = math.sqrt(weight * accuracy * (1 - accuracy) + weight**2 / 4) / (1 + weight)
        return max(min(centre - reach, accuracy), 0.0), min(max(centre + reach, accuracy), 1.0)


def estimate(labels: NDArray[Any], right: Bools, trials: Ints, inflation: float = 1.0) -> Estimate:
    """Estimate the balanced accuracy from (epochs,) arrays. `inflation` multiplies its variance.

    The sample size is reduced to allow for the correlation of epochs within a trial, also where a
    trial holds several classes.
    """
    classes = np.unique(labels)
    recalls, variance, inverse_epochs, inverse_trials = [], 0.0, 0.0, 0.0
    numbers, places = np.unique(trials, return_inverse=True)
    by_trial, share = np.zeros((len(classes), len(numbers))), 1 / len(classes) ** 2
    for row, own in enumerate(labels == name for name in classes):
        _, trial_of = np.unique(trials[own], return_inverse=True)
        recalls.append(right[own].mean())
        residuals = np.bincount(trial_of, right[own] - recalls[-1]) / own.sum()
        by_trial[row, np.unique(places[own])] = residuals
        variance += np.sum(residuals**2) * len(residuals) / max(len(residuals) - 1, 1) * share
        inverse_epochs += share / own.sum()
        inverse_trials += share / len(residuals)
    # The two cues of a pair may be right or wrong together. The opposite earns no credit.
    variance += 2 * share * np.triu(by_trial @ by_trial.T, 1).clip(0).sum()
    inverse_trials = max(inverse_trials, 1 / len(numbers))
    accuracy = float(np.mean(recalls))
    spread = accuracy * (1 - accuracy)
    inverse_count = max(variance / spread, inverse_epochs) if variance else inverse_trials
    return Estimate(accuracy, float(1 / (inflation * inverse_count)), len(numbers))


def from_interval(accuracy: float, interval: tuple[float, float], trials: int) -> Estimate:
    """The estimate that has this Wilson interval."""
    end = interval[0] if accuracy > 0.5 else interval[1]
    return Estimate(accuracy, _Z_95**2 * end * (1 - end) / (accuracy - end) ** 2, trials)


def combined(estimates: Sequence[Estimate]) -> Estimate:
    """The mean of independent estimates, weighted by their trials."""
    if len(estimates) == 1:
        return estimates[0]
    trials = sum(each.trials for each in estimates)
    accuracy = sum(each.accuracy * each.trials for each in estimates) / trials
    inverse_count = sum((each.trials / trials) ** 2 / each.effective for each in estimates)
    return Estimate(accuracy, 1 / inverse_count, trials)


def difference_interval(first: Estimate, second: Estimate) -> tuple[float, float]:
    """Newcombe's 95% interval of `second` − `first`, for independent estimates."""
    difference = second.accuracy - first.accuracy
    below = math.hypot(second.accuracy - second.interval[0], first.interval[1] - first.accuracy)
    above = math.hypot(second.interval[1] - second.accuracy, first.accuracy - first.interval[0])
    return difference - below, difference + above
