"""A fitted one-against-one SVM, and how its pairs vote."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import combinations
from typing import NamedTuple, Self

import numpy as np

from unspoken.arrays import Floats, Ints

_VALUES = (4.0, 16.0, 64.0, 1e2, 1e4, 1e6)
_LEAST_SPREAD = 1e-4


class SvmSetting(NamedTuple):
    """An RBF SVM's C and kernel scale, as in MATLAB. scikit-learn's gamma is 1 / scale²."""

    scale: float
    c: float


SETTINGS = tuple(SvmSetting(scale, c) for scale in _VALUES for c in _VALUES)


@dataclass(frozen=True, eq=False)
class Standardiser:
    """Each feature's mean and standard deviation in the training data, shape (n_features,)."""

    means: Floats
    spreads: Floats

    @classmethod
    def fit(cls, features: Floats) -> Self:
        """Measure them over all the windows of (n_epochs, n_windows, n_features)."""
        means = features.mean(axis=(0, 1), dtype=float)
        spreads = features.std(axis=(0, 1), dtype=float)
        # An infinite spread turns a feature that never varied in training into zero.
        return cls(means, np.where(spreads > _LEAST_SPREAD, spreads, np.inf))

    def rows(self, features: Floats) -> Floats:
        """Standardise the features, and flatten them to (n_epochs * n_windows, n_features)."""
        standard = (features - self.means) / self.spreads
        return standard.astype(np.float32).reshape(-1, len(self.means))


@dataclass(frozen=True, eq=False)
class PairwiseSvm:
    """A fitted RBF SVM for each pair of classes, in the order of `itertools.combinations`.

    Attributes
    ----------
    setting : SvmSetting
    standardiser : Standardiser
    support : ndarray, shape (n_support, n_features)
        The standardised support vectors of all the pairs.
    weights : ndarray, shape (n_pairs, n_support)
    offsets : ndarray, shape (n_pairs,)
        Each pair's signed dual weights, and its intercept.
    """

    setting: SvmSetting
    standardiser: Standardiser = field(repr=False)
    support: Floats = field(repr=False)
    weights: Floats = field(repr=False)
    offsets: Floats = field(repr=False)

    def duels(self, features: Floats) -> Floats:
        """Compute each pair's decision on (n_epochs, n_windows, n_features).

        Returns (n_pairs, n_epochs, n_windows), positive for the second class of the pair.
        """
        distances = squared_distances(self.support, self.standardiser.rows(features))
        decisions = self.weights @ kernel_less_one(distances, self.setting.scale)
        return (decisions + self.offsets[:, None]).reshape(-1, *features.shape[:2])


def squared_distances(first: Floats, second: Floats) -> Floats:
    """Return the squared Euclidean distances between rows, shape (n_first, n_second)."""
    distances = (-2 * first) @ second.T
    distances += np.einsum("ij,ij->i", first, first)[:, None]
    distances += np.einsum("ij,ij->i", second, second)
    return np.maximum(distances, 0, out=distances)


def kernel_less_one(distances: Floats, scale: float) -> Floats:
    """Turn squared distances into the RBF kernel minus one, which is what `solve` takes."""
    exponents = distances * np.float32(-1 / scale**2)
    return np.expm1(exponents, out=exponents)


def class_scores(duels: Floats | Sequence[Floats], class_count: int) -> Floats:
    """Turn the pairs' decisions (n_pairs, …) into a score for each class (n_classes, …).

    A score is the number of pairs won, plus a fraction from the margins that breaks ties.
    """
    votes, margins = np.zeros((2, class_count, *duels[0].shape))
    for (first, second), duel in zip(combinations(range(class_count), 2), duels, strict=True):
        votes[first] += duel <= 0
        votes[second] += duel > 0
        margins[first] -= duel
        margins[second] += duel
    return votes + margins / (3 * (np.abs(margins) + 1))


def confusions(truth: Ints, predicted: Ints, class_count: int) -> Ints:
    """Count confusion matrices over the last axis: (…, true class, predicted class)."""
    cells = truth * class_count + predicted
    rows = cells.reshape(-1, cells.shape[-1])
    size = class_count**2
    counts = np.bincount(
        (rows + size * np.arange(len(rows))[:, None]).ravel(), None, size * len(rows)
    )
    return counts.reshape(*cells.shape[:-1], class_count, class_count)


def macro_f1(confusion: Ints) -> Floats:
    """Return the F1 score, averaged over classes, of matrices (…, n_classes, n_classes)."""
    hits = np.diagonal(confusion, axis1=-2, axis2=-1)
    return np.mean(2 * hits / np.maximum(confusion.sum(-1) + confusion.sum(-2), 1), axis=-1)
