"""Labelled windows, and the ways to divide them that keep every trial whole."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from unspoken.arrays import Bools, Floats, Ints
from unspoken.decoding.subsampling import evenly

FOLDS = 10


@dataclass(frozen=True, eq=False)
class TrialFeatures:
    """The features and labels of epochs, in time order within each class.

    Attributes
    ----------
    features : ndarray, shape (n_epochs, n_windows, n_features)
    classes : ndarray, shape (n_epochs,)
        Each epoch's class, counted from zero.
    numbers : ndarray, shape (n_epochs,)
        Each epoch's trial. Repetitions share a number, and numbers rise with time.
    """

    features: Floats = field(repr=False)
    classes: Ints
    numbers: Ints

    @property
    def windows(self) -> int:
        """How many windows each epoch has."""
        return self.features.shape[1]

    @property
    def fewest(self) -> int:
        """How many trials the rarest class has."""
        return min(len(np.unique(self.numbers[members])) for members in self._members())

    def only(self, kept: Bools) -> Self:
        """Keep the epochs that the mask marks."""
        if kept.all():
            return self
        return type(self)(self.features[kept], self.classes[kept], self.numbers[kept])

    def folds(self, count: int) -> Ints:
        """Assign each epoch a fold, by cutting every class into `count` stretches of time."""
        folds = np.empty(len(self.classes), int)
        for members in self._members():
            ranks = np.unique(self.numbers[members], return_inverse=True)[1]
            folds[members] = ranks * count // (ranks.max() + 1)
        return folds

    def with_windows(self, share: float) -> Self:
        """Keep that share of each epoch's windows, evenly spread."""
        count = max(1, round(share * self.windows))
        return replace(self, features=self.features[:, evenly(count, self.windows)])

    def with_trials(self, share: float, rng: np.random.Generator) -> Self:
        """Keep a random share of each class's trials, and at least two to cross-validate on."""
        drawn = []
        for members in self._members():
            numbers = np.unique(self.numbers[members])
            drawn.append(rng.choice(numbers, max(2, round(share * len(numbers))), replace=False))
        return self.only(np.isin(self.numbers, np.concatenate(drawn)))

    def _members(self) -> list[Bools]:
        return [self.classes == each for each in np.unique(self.classes)]
