"""The recommended decoder: ridge regression on views of the window that are aligned day by day."""

from collections.abc import Sequence
from itertools import compress
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from unspoken.arrays import Floats
from unspoken.decoding.aligned.ridge import Linear
from unspoken.decoding.aligned.space import DaySpace
from unspoken.decoding.aligned.spectra import Spectra
from unspoken.decoding.aligned.transfer import Today, from_earlier_alone
from unspoken.decoding.days import SUMMARY_VERSION, EarlierDay
from unspoken.decoding.filterbank.bank import PreparedEpoch, require_alike
from unspoken.decoding.filterbank.base import EpochDecoder
from unspoken.decoding.threads import one_thread
from unspoken.decoding.validation import FEWEST_PER_CLASS, as_epochs, one_each

_REST_LABELS = ("NONE", "rest")
_NOTHING_TO_ALIGN = (
    "Earlier days need some of today's signal to be aligned with, and there is none that is not "
    "flat. Check the electrodes, and record a calibration block."
)


class AlignedDetector(EpochDecoder):
    """Two-class decoder on the window's covariances, powers and slow waveform.

    It can also learn from a person's earlier days. It takes the parameters of `BaseDecoder`. `C` is
    the inverse of the regression's penalty; `k`, `band_ratios` and the baseline do not affect it.

    Attributes
    ----------
    space_ : DaySpace
        Maps epochs to vectors.
    model_ : Linear
        Weighs the vectors.
    used_earlier_ : bool
        Whether earlier days are part of that model.
    """

    name = "aligned"
    takes_earlier_days = True
    uses_k = False

    @staticmethod
    def warm_up() -> None:
        AlignedDetector(125.0).prepare(np.zeros((2, 375)))

    def prepare(self, epoch: ArrayLike) -> PreparedEpoch:
        """Notch an epoch. Another decoder's prepared epochs serve too, but not the reverse."""
        return self._bank().prepare_unfiltered(epoch)

    def summarise_day(self, epochs: Sequence[PreparedEpoch], y: ArrayLike) -> EarlierDay:
        """Reduce one day's prepared epochs to what a later fit takes as `earlier`.

        The channels must be in that fit's order. Raises ValueError for epochs that `fit` refuses.
        """
        labels = np.asarray(y)
        classes = self._trainable_classes(epochs, labels)
        epochs, labels = _live(epochs, labels)
        with one_thread():
            arrays = self._today(epochs, labels == classes[1])[1].summary()
        return EarlierDay(arrays | {"layout": self._layout(epochs[0])}, labels.astype(str))

    def fit_prepared(
        self,
        epochs: Sequence[PreparedEpoch],
        y: ArrayLike,
        *,
        earlier: Sequence[EarlierDay] = (),
        unlabelled: Sequence[PreparedEpoch] = (),
    ) -> Self:
        """Like `fit`, on results of `prepare`. If it fails, the previous model stays whole.

        Parameters
        ----------
        epochs, y
            Today's epochs and labels. With `earlier`, there may be few or none.
        earlier : sequence of EarlierDay
            From `summarise_day`. They are left out if they hurt on today's held-out epochs.
        unlabelled : sequence of PreparedEpoch
            Epochs of the person sitting idle today. They align `earlier` while `epochs` are too few
            to train on, and count as the class "NONE" or "rest" if there is one.

        Returns
        -------
        self : AlignedDetector
        """
        labels = one_each(y, len(epochs))
        live, known = _live(epochs, labels)
        counts = np.unique(known, return_counts=True)[1]
        if len(earlier) and np.sum(counts >= FEWEST_PER_CLASS) < 2:
            return self._fit_on_earlier(live, known, earlier, unlabelled)
        classes = self._trainable_classes(epochs, labels)
        self._require_matching(earlier, live[0], classes)
        with one_thread():
            space, today = self._today(live, known == classes[1])
            return self._fitted(classes, live[0], space, *today.learn(earlier))

    def held_out_scores(
        self,
        epochs: Sequence[PreparedEpoch],
        y: ArrayLike,
        folds: ArrayLike,
        *,
        earlier: Sequence[EarlierDay] = (),
    ) -> Floats:
        """Score each epoch with a model that saw nothing of its fold, not even to be aligned.

        `folds`, shape (n_epochs,), holds the fold numbers. A flat epoch's score is NaN.
        """
        labels, numbers = one_each(y, len(epochs)), one_each(folds, len(epochs), "fold number")
        scores = np.full(len(epochs), np.nan)
        for out in (numbers == number for number in np.unique(numbers)):
            model = type(self)(**self.get_params())
            model.fit_prepared(list(compress(epochs, ~out)), labels[~out], earlier=earlier)
            scores[out] = model.decision_prepared(list(compress(epochs, out)))
        return scores

    def _prepare_all(self, X: ArrayLike, *, to_score: bool = False) -> list[PreparedEpoch]:
        return [self.prepare(epoch) for epoch in as_epochs(X)]

    def _decide(self, epochs: Sequence[PreparedEpoch]) -> Floats:
        require_alike(epochs, self._bank(), self.epoch_shape_)
        return self.model_.scores(self.space_.transform(Spectra.of(epochs)))

    def _aligned(self, epochs: Sequence[PreparedEpoch]) -> tuple[DaySpace, Floats]:
        require_alike(epochs, self._bank(), epochs[0].shape)
        spectra = Spectra.of(epochs)
        space = DaySpace.fit(spectra)
        return space, space.transform(spectra)

    def _today(
        self, epochs: Sequence[PreparedEpoch], is_second_class: NDArray[Any]
    ) -> tuple[DaySpace, Today]:
        space, vectors = self._aligned(epochs)
        return space, Today(space, vectors, is_second_class, self.C)

    def _fit_on_earlier(
        self,
        epochs: Sequence[PreparedEpoch],
        labels: NDArray[Any],
        earlier: Sequence[EarlierDay],
        unlabelled: Sequence[PreparedEpoch],
    ) -> Self:
        classes, idle = np.unique(earlier[0].labels), [e for e in unlabelled if not e.is_flat]
        if not (seen := [*epochs, *idle]):
            raise ValueError(_NOTHING_TO_ALIGN)
        self._require_matching(earlier, seen[0], np.union1d(classes, labels.astype(str)))
        idle_side = np.isin(classes, _REST_LABELS) @ [-1, 1]
        sides = np.full(len(seen), idle_side)
        sides[: len(labels)] = np.where(labels.astype(str) == classes[1], 1, -1)
        with one_thread():
            space, vectors = self._aligned(seen)
            model = from_earlier_alone(space, earlier, vectors, sides)
        return self._fitted(classes, seen[0], space, model, used_earlier=True)

    def _fitted(
        self,
        classes: NDArray[Any],
        epoch: PreparedEpoch,
        space: DaySpace,
        model: Linear,
        used_earlier: bool,
    ) -> Self:
        self.classes_, self.epoch_shape_, self.space_ = classes, epoch.shape, space
        self.model_, self.used_earlier_ = model, used_earlier
        return self

    def _layout(self, epoch: PreparedEpoch) -> Floats:
        seconds = (epoch.shape[0] - 2 * epoch.bank.margin) / self.sfreq
        return np.array([SUMMARY_VERSION, epoch.channel_count, seconds])

    def _require_matching(
        self, earlier: Sequence[EarlierDay], epoch: PreparedEpoch, classes: NDArray[Any]
    ) -> None:
        for day in earlier:
            if not np.allclose(day.arrays.get("layout", 0), self._layout(epoch), 0, 0.02):
                raise ValueError(
                    "An earlier day was summarised with other channels, another length of window "
                    "or another release. Summarise it again with today's settings."
                )
            if list(own := np.unique(day.labels)) != list(classes.astype(str)):
                raise ValueError(
                    f"An earlier day has the classes {' and '.join(own)}, and today has "
                    f"{' and '.join(classes.astype(str))}. Use days of the same task."
                )


def _live(
    epochs: Sequence[PreparedEpoch], labels: NDArray[Any]
) -> tuple[list[PreparedEpoch], NDArray[Any]]:
    """Leave out flat epochs, whose logarithms lie so far out that they would steer the fit."""
    live = np.array([not epoch.is_flat for epoch in epochs], bool)
    return list(compress(epochs, live)), labels[live]
