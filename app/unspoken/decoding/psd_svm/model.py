"""A fitted one-against-one SVM, and how its pairs vote."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import combinations
from typing import NamedTuple, Self

import numpy as np

from unspoken.arrays import Floats, Ints

_VALUES = (4.0, 16.0, 64.0, 1e2, 1e4, 1e6)
_LEAST_SPREAD = 1e-4


class Setting(NamedTuple):
    """`scale` is MATLAB's kernel scale: scikit-learn's gamma is 1 / scale²."""

    scale: float
    c: float


SETTINGS = tuple(Setting(scale, c) for scale in _VALUES for c in _VALUES)


@dataclass(frozen=True, eq=False)
class Standardiser:
    means: Floats
    spreads: Floats

    @classmethod
    def fit(cls, features: Floats) -> Self:
        spreads = features.std(axis=(0, 1), dtype=float)
        # A feature that never varied in training says nothing, whatever it does later.
        return cls(
            features.mean(axis=(0, 1), dtype=float),
            np.where(spreads > _LEAST_SPREAD, spreads, np.inf),
        )

    def rows(self, features: Floats) -> Floats:
        """(epochs × windows, features)."""
        return ((features - self.means) / self.spreads).astype(np.float32).reshape(-1, self.size)

    @property
    def size(self) -> int:
        return len(self.means)


@dataclass(frozen=True, eq=False)
class PairwiseSvm:
    """`weights` is (pairs, support vectors), with the pairs in the order of `combinations`."""

    class_count: int
    setting: Setting
    standardiser: Standardiser = field(repr=False)
    support: Floats = field(repr=False)
    weights: Floats = field(repr=False)
    offsets: Floats = field(repr=False)

    def duels(self, features: Floats) -> Floats:
        """(pairs, epochs, windows), positive for the second class of the pair."""
        distances = squared_distances(self.support, self.standardiser.rows(features))
        decisions = self.weights @ kernel_less_one(distances, self.setting.scale)
        return (decisions + self.offsets[:, None]).reshape(-1, *features.shape[:2])


def squared_distances(first: Floats, second: Floats) -> Floats:
    distances = (-2 * first) @ second.T
    distances += np.einsum("ij,ij->i", first, first)[:, None]
    distances += np.einsum("ij,ij->i", second, second)
    return np.maximum(distances, 0, out=distances)


def kernel_less_one(distances: Floats, scale: float) -> Floats:
    exponents = distances * np.float32(-1 / scale**2)
    return np.expm1(exponents, out=exponents)


def class_scores(duels: Floats | Sequence[Floats], class_count: int) -> Floats:
    """(classes, …) from (pairs, …): the duels won, and a fraction from the margins for ties."""
    votes, margins = np.zeros((2, class_count, *duels[0].shape))
    for (first, second), duel in zip(combinations(range(class_count), 2), duels, strict=True):
        votes[first] += duel <= 0
        votes[second] += duel > 0
        margins[first] -= duel
        margins[second] += duel
    return votes + margins / (3 * (np.abs(margins) + 1))


def confusions(truth: Ints, predicted: Ints, class_count: int) -> Ints:
    """(…, true class, predicted class), counted over the last axis."""
    cells = truth * class_count + predicted
    rows = cells.reshape(-1, cells.shape[-1])
    size = class_count**2
    counts = np.bincount(
        (rows + size * np.arange(len(rows))[:, None]).ravel(), None, size * len(rows)
    )
    return counts.reshape(*cells.shape[:-1], class_count, class_count)


def macro_f1(confusion: Ints) -> Floats:
    hits = np.diagonal(confusion, axis1=-2, axis2=-1)
    return np.mean(2 * hits / np.maximum(confusion.sum(-1) + confusion.sum(-2), 1), axis=-1)
