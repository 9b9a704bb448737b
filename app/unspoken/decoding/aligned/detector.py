"""Ridge regression in a tangent space that is aligned day by day."""

from collections.abc import Sequence
from itertools import compress
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.linear_model import Ridge

from unspoken.arrays import Bools, Floats
from unspoken.decoding.days import EarlierDay
from unspoken.decoding.filterbank.bank import PreparedEpoch
from unspoken.decoding.filterbank.base import EpochDecoder
from unspoken.decoding.riemann.tangent_space import TangentSpace
from unspoken.decoding.validation import NO_EPOCHS, SAME_SIGNAL, one_each

_REST_LABELS = ("NONE", "rest")
_PENALTY = 30.0


class AlignedDetector(EpochDecoder):
    """Two-class decoder that can also learn from earlier days, each aligned by its own mean.

    Attributes
    ----------
    used_earlier_ : bool
        Whether earlier days are part of the fitted model.
    """

    name = "aligned"
    takes_earlier_days = True

    def summarise_day(self, epochs: Sequence[PreparedEpoch], y: ArrayLike) -> EarlierDay:
        """Reduce one day's prepared epochs to what later fits need."""
        epochs, labels = self._live(epochs, np.asarray(y))
        vectors = TangentSpace.fit(self._bank(), epochs).transform(epochs)
        return EarlierDay({"vectors": vectors.astype(np.float32)}, labels.astype(str))

    def fit_prepared(
        self,
        epochs: Sequence[PreparedEpoch],
        y: ArrayLike,
        *,
        earlier: Sequence[EarlierDay] = (),
        unlabelled: Sequence[PreparedEpoch] = (),
    ) -> Self:
        """Like `fit`, on results of `prepare`. With `earlier`, `epochs` may be empty."""
        labels = one_each(y, len(epochs))
        if len(epochs) or not earlier:
            epochs, labels = self._live(epochs, labels)
        elif not unlabelled:
            raise ValueError(NO_EPOCHS)
        classes = np.unique(labels if len(labels) else earlier[0].labels)
        space = TangentSpace.fit(self._bank(), epochs or unlabelled)
        today = space.transform(epochs or unlabelled)
        if not np.ptp(today, axis=0).any():
            raise ValueError(SAME_SIGNAL)
        centre = today.mean(axis=0)
        days = [(today - centre, labels == classes[1], 1.0)] if len(epochs) else []
        for day in earlier:
            vectors = day.arrays["vectors"]
            days.append((vectors - vectors.mean(axis=0), day.labels == str(classes[1]), 0.5))
        ridge = _ridge(days)
        offset = (centre * ridge.coef_).sum() - ridge.intercept_
        if not len(epochs):
            rest = [each[np.isin(classes[side * 1], _REST_LABELS)] for each, side, _ in days]
            if len(resting := np.vstack(rest)):
                offset -= resting.mean(axis=0) @ ridge.coef_
        self.classes_, self.space_, self.used_earlier_ = classes, space, bool(earlier)
        self.weights_, self.offset_ = ridge.coef_, offset
        return self

    def held_out_scores(
        self,
        epochs: Sequence[PreparedEpoch],
        y: ArrayLike,
        folds: ArrayLike,
        *,
        earlier: Sequence[EarlierDay] = (),
    ) -> Floats:
        """Score each epoch with a model that saw no epoch of its fold."""
        labels, numbers = one_each(y, len(epochs)), one_each(folds, len(epochs), "fold number")
        scores = np.full(len(epochs), np.nan)
        for out in (numbers == number for number in np.unique(numbers)):
            model = type(self)(**self.get_params())
            model.fit_prepared(list(compress(epochs, ~out)), labels[~out], earlier=earlier)
            scores[out] = model.decision_prepared(list(compress(epochs, out)))
        return scores

    def _decide(self, epochs: Sequence[PreparedEpoch]) -> Floats:
        return (self.space_.transform(epochs) * self.weights_).sum(axis=1) - self.offset_

    def _live(
        self, epochs: Sequence[PreparedEpoch], labels: NDArray[Any]
    ) -> tuple[list[PreparedEpoch], NDArray[Any]]:
        self._trainable_classes(epochs, labels)
        live = np.array([not epoch.is_flat for epoch in epochs])
        return list(compress(epochs, live)), labels[live]


def _ridge(days: Sequence[tuple[Floats, Bools, float]]) -> Ridge:
    vectors, sides, _ = zip(*days, strict=True)
    weights = [share / np.where(side, side.mean(), 1 - side.mean()) for _, side, share in days]
    targets = np.where(np.concatenate(sides), 1.0, -1.0)
    return Ridge(_PENALTY).fit(np.vstack(vectors), targets, np.concatenate(weights))
