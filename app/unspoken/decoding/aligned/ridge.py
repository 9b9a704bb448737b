"""Ridge regression onto the class, solved on the epochs' kernel."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from unspoken.arrays import Bools, Floats

# So large beside the kernel, whose diagonal is near 1, that the intercept is in effect free.
_INTERCEPT_VARIANCE = 100.0
# The variance of the multiple of the starting weights, as a share of the penalty.
_START_FREEDOM = 0.1
_LEAST_PENALTY = 1e-4


class Linear(NamedTuple):
    """A linear model of a day's vectors."""

    weights: Floats
    intercept: float

    def scores(self, vectors: Floats) -> Floats:
        """Score each row of (n_epochs, n_features)."""
        # A matrix product would round differently with the size of the batch.
        return (np.ascontiguousarray(vectors) * self.weights).sum(axis=1) + self.intercept


class Regression:
    """Labelled vectors, to be fitted to scores of -1 and 1 with both classes weighing alike.

    Each feature's `emphasis` grows with the root of 1 + its ANOVA F: a soft selection, which helps
    where few features matter and costs little where many do.

    Parameters
    ----------
    vectors : ndarray, shape (n_epochs, n_features)
    is_second_class : ndarray of bool, shape (n_epochs,)
    emphasis : ndarray, shape (n_features,)
        The prior variance of each feature's weight, up to a factor.
    """

    def __init__(self, vectors: Floats, is_second_class: Bools, emphasis: Floats) -> None:
        self._shares = class_weights(is_second_class)
        self._targets = np.where(is_second_class, 1.0, -1.0)
        self._centre = self._shares @ vectors
        self._vectors = vectors - self._centre
        variances = np.einsum("ij,ij->j", self._vectors, self._vectors) / len(vectors)
        differences = (self._shares * self._targets) @ self._vectors
        errors = variances * np.sum(self._shares**2)
        f_values = np.divide(differences**2, errors, out=np.zeros(len(errors)), where=errors > 0)
        emphasis = emphasis * np.sqrt(1 + f_values)
        self._emphasis = emphasis / (emphasis @ variances or 1.0)
        # Single precision halves the time, and errs far below the least penalty.
        scaled = np.multiply(self._vectors, np.sqrt(self._emphasis), dtype=np.float32)
        self._kernel = (scaled @ scaled.T).astype(float)

    def fit(self, penalty: float, start: Floats | None = None) -> Linear:
        """Fit weights that are shrunk towards a multiple of `start`, or without it towards zero."""
        penalty = max(penalty, _LEAST_PENALTY)
        if start is None:
            start = np.zeros(len(self._centre))
        given, freedom = self._vectors @ start, _START_FREEDOM * penalty
        system = self._kernel + freedom * np.outer(given, given) + _INTERCEPT_VARIANCE
        system[np.diag_indices_from(system)] += penalty / (len(given) * self._shares)
        coefficients = cho_solve(cho_factor(system, overwrite_a=True), self._targets - given)
        weights = self._emphasis * (coefficients @ self._vectors)
        weights += start * (1 + freedom * coefficients @ given)
        return Linear(weights, _INTERCEPT_VARIANCE * coefficients.sum() - self._centre @ weights)


def class_weights(is_second_class: Bools) -> Floats:
    """Each epoch's weight in a mean to which both classes give half."""
    return 0.5 / np.where(is_second_class, is_second_class.sum(), (~is_second_class).sum())


def separation(scores: Floats, is_second_class: Bools) -> float:
    """How many standard errors the second class scores above the first."""
    first, second = scores[~is_second_class], scores[is_second_class]
    error = scores.std() * np.sqrt(1 / len(first) + 1 / len(second))
    return float((second.mean() - first.mean()) / error) if error else 0.0
