"""Learns one day's weights: from its own epochs, from earlier days, or from both.

An earlier day is kept as the weights that it gave, so its size and its cost in a later fit do not
grow with its epochs. The days' mean weights are what today's regression starts from.
"""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from unspoken.arrays import Bools, Floats, Ints
from unspoken.decoding.aligned.ridge import Linear, Regression, class_weights, separation
from unspoken.decoding.aligned.space import DaySpace
from unspoken.decoding.days import EarlierDay

_PENALTY = 0.4
# Where earlier days give a start, today's epochs have less left to explain.
_PENALTY_FACTOR_WITH_EARLIER = 4.0
_FOLDS = 5
# How well a day must separate its own held-out epochs, in standard errors.
_LEAST_OWN_SEPARATION = 2.0
# Before today's epochs are seen, a day that works is taken to be this much likelier than a useless
# one, or a reversed one, and to keep this share of its separation.
_ODDS_OF_WORKING = 5.0
_SHARE_KEPT = 0.8


class _Adopted(NamedTuple):
    """An earlier day's weights on today's vectors, and how they separated its own epochs."""

    weights: Floats
    separation: float
    epoch_count: int

    @classmethod
    def of(cls, day: EarlierDay, space: DaySpace) -> Self:
        return cls(space.adopt(day.arrays), float(day.arrays["separation"]), len(day.labels))

    @property
    def say(self) -> float:
        """Its weight among the days, which grows with its epochs and how well they separate."""
        return max(self.separation, 0.1) ** 2

    def works_on(self, vectors: Floats, is_second_class: Bools) -> bool:
        """Whether it is likelier to work on these epochs than to be useless, or reversed."""
        expected = _SHARE_KEPT * self.separation * np.sqrt(len(vectors) / self.epoch_count)
        found = separation(vectors @ self.weights, is_second_class)
        working, useless, reverse = (found - expected) ** 2, found**2, (found + expected) ** 2
        return bool(working - min(useless, reverse) < 2 * np.log(_ODDS_OF_WORKING))


class Today:
    """A day's labelled vectors, (epochs, features), ready to be learned. `C` is the decoder's."""

    def __init__(self, space: DaySpace, vectors: Floats, is_second_class: Bools, C: float) -> None:
        self._space, self._vectors, self._is_second_class = space, vectors, is_second_class
        self._emphasis, self._penalty = space.emphasis(vectors), _PENALTY / C

    def summary(self) -> dict[str, Floats]:
        """The arrays of an `EarlierDay`."""
        [model], [held_out] = self._validated(())
        return self._space.portable(model.weights) | {
            "separation": np.array(separation(held_out, self._is_second_class)),
            "second_class_score": np.array(max(0.0, held_out[self._is_second_class].mean())),
        }

    def learn(self, earlier: Sequence[EarlierDay]) -> tuple[Linear, bool]:
        """Return the model, and whether earlier days are part of it."""
        learned = (day for day in earlier if day.arrays["separation"] > _LEAST_OWN_SEPARATION)
        days = [_Adopted.of(day, self._space) for day in learned]
        if self._start(days, np.ones(len(self._vectors), bool)) is None:
            return self._validated(())[0][0], False
        (alone, both), held_out = self._validated(days)
        squares = (held_out - np.where(self._is_second_class, 1, -1)) ** 2
        error_alone, error_both = squares @ class_weights(self._is_second_class)
        return (both, True) if error_both < error_alone else (alone, False)

    def _validated(self, days: Sequence[_Adopted]) -> tuple[list[Linear], Floats]:
        """The models of `_fits` on all epochs, and their held-out scores as (models, epochs)."""
        models = self._fits(days, np.ones(len(self._vectors), bool))
        held_out, folds = np.empty((len(models), len(self._vectors))), _folds(self._is_second_class)
        for out in (folds == fold for fold in np.unique(folds)):
            held_out[:, out] = [each.scores(self._vectors[out]) for each in self._fits(days, ~out)]
        # With more features than epochs, a fit leans to the larger class on epochs it has not seen.
        leans = held_out @ class_weights(self._is_second_class)
        upright = zip(models, leans, strict=True)
        models = [Linear(each.weights, each.intercept - lean) for each, lean in upright]
        return models, held_out - leans[:, None]

    def _fits(self, days: Sequence[_Adopted], rows: Bools) -> list[Linear]:
        """Fit these rows alone and then, if there are `days`, together with those."""
        regression = Regression(self._vectors[rows], self._is_second_class[rows], self._emphasis)
        alone = regression.fit(self._penalty)
        if not days:
            return [alone]
        start = self._start(days, rows)
        penalty = _PENALTY_FACTOR_WITH_EARLIER * self._penalty
        return [alone, alone if start is None else regression.fit(penalty, start)]

    def _start(self, days: Sequence[_Adopted], rows: Bools) -> Floats | None:
        """The mean weights of the days that work on these rows."""
        vectors, is_second_class = self._vectors[rows], self._is_second_class[rows]
        working = [day for day in days if day.works_on(vectors, is_second_class)]
        return _mean_weights(working) if working else None


def from_earlier_alone(
    space: DaySpace, earlier: Sequence[EarlierDay], vectors: Floats, sides: Ints
) -> Linear:
    """The earlier days' mean weights, with a threshold from a few of today's vectors.

    `sides` is -1 or 1 for a vector of the first or second class, and 0 if either is as likely.
    """
    days = [_Adopted.of(day, space) for day in earlier]
    scores = [day.arrays["second_class_score"] for day in earlier]
    weights, usual = _mean_weights(days), np.average(scores, weights=[day.say for day in days])
    return Linear(weights, float(np.mean(usual * sides - vectors @ weights)))


def _mean_weights(days: Sequence[_Adopted]) -> Floats:
    return np.average([day.weights for day in days], axis=0, weights=[day.say for day in days])


def _folds(is_second_class: Bools) -> Ints:
    """Number stretches of each class, which keeps most repetitions of a trial together."""
    folds = np.empty(len(is_second_class), int)
    for rows in (is_second_class, ~is_second_class):
        folds[rows] = np.arange(rows.sum()) * _FOLDS // rows.sum()
    return folds
