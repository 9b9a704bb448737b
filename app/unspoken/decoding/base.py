"""What every decoder shares: its settings, its prepared epochs and its checks on the labels."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from unspoken.arrays import Floats, Ints
from unspoken.decoding.filterbank import FilterBank, PreparedEpoch
from unspoken.decoding.threads import map_in_threads

_FEWEST_EPOCHS_PER_CLASS = 2

# Designing the filters takes far longer than using them, so clones share one bank.
_shared_bank = lru_cache(maxsize=16)(FilterBank)


class EpochDecoder(ClassifierMixin, BaseEstimator, ABC):
    """Tells two classes of epochs apart.

    `X` is (epochs, channels, samples) in raw µV, with `pad_seconds` on either side of the window.
    The baseline is the last `baseline_seconds` of the leading padding.

    With `needs_groups`, a fit takes each epoch's block number as `groups`. With `causal`, the
    epochs to score come in time order, and each score depends on the epochs before it too.
    """

    name: ClassVar[str]
    needs_groups: ClassVar[bool] = False
    causal: ClassVar[bool] = False
    classes_: NDArray[Any]

    def __init__(
        self,
        sfreq: float = 500.0,
        *,
        mains_hz: float = 50.0,
        k: int = 200,
        C: float = 1.0,
        pad_seconds: float = 1.0,
        baseline_seconds: float = 0.25,
        band_ratios: bool = True,
    ) -> None:
        self.sfreq = sfreq
        self.mains_hz = mains_hz
        self.k = k
        self.C = C
        self.pad_seconds = pad_seconds
        self.baseline_seconds = baseline_seconds
        self.band_ratios = band_ratios

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        return self.fit_prepared(self._prepare_all(X), y)

    def decision_function(self, X: ArrayLike) -> Floats:
        """One score per epoch, positive for `classes_[1]`; NaN where all channels are flat."""
        check_is_fitted(self)
        return self.decision_prepared(self._prepare_all(X, to_score=True))

    def predict(self, X: ArrayLike) -> NDArray[Any]:
        scores = self.decision_function(X)
        if np.isnan(scores).any():
            raise ValueError(
                f"All channels are flat in epoch {np.isnan(scores).argmax() + 1}, so any answer "
                "would be a guess. Check the electrodes, or leave that epoch out."
            )
        return self.classes_[(scores > 0).astype(int)]

    def prepare(self, epoch: ArrayLike) -> PreparedEpoch:
        """Do the label-free work on (channels, samples), for any fit with any `k` and `C`."""
        return self._bank().prepare(epoch)

    @abstractmethod
    def fit_prepared(self, epochs: Sequence[PreparedEpoch], y: ArrayLike) -> Self:
        """A fit that fails leaves the previous model whole."""

    def decision_prepared(self, epochs: Sequence[PreparedEpoch]) -> Floats:
        check_is_fitted(self)
        if not len(epochs):
            return np.empty(0)
        return np.where([epoch.is_flat for epoch in epochs], np.nan, self._decide(epochs))

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array = False
        tags.input_tags.three_d_array = True
        tags.classifier_tags.multi_class = False
        return tags

    @abstractmethod
    def _decide(self, epochs: Sequence[PreparedEpoch]) -> Floats:
        """One score for each of at least one epoch. Those of flat epochs are discarded."""

    def _bank(self) -> FilterBank:
        return _shared_bank(
            float(self.sfreq),
            float(self.mains_hz),
            float(self.pad_seconds),
            float(self.baseline_seconds),
            bool(self.band_ratios),
        )

    def _prepare_to_score(self, epoch: ArrayLike) -> PreparedEpoch:
        """A decoder may leave out what only a fit needs."""
        return self.prepare(epoch)

    def _prepare_all(self, X: ArrayLike, *, to_score: bool = False) -> list[PreparedEpoch]:
        epochs = np.asarray(X)
        if epochs.size and epochs.ndim != 3:
            raise ValueError(f"X must be epochs × channels × samples, not {epochs.shape}.")
        return map_in_threads(self._prepare_to_score if to_score else self.prepare, list(epochs))

    def _trainable_classes(
        self, epochs: Sequence[PreparedEpoch], labels: NDArray[Any]
    ) -> NDArray[Any]:
        if not 0 < self.C < np.inf:
            raise ValueError(f"C is set to {self.C}. Set it to a number above zero.")
        classes = _two_classes(labels, len(epochs))
        for label in classes:
            if all(epochs[index].is_flat for index in np.flatnonzero(labels == label)):
                raise ValueError(
                    f"All channels are flat in every epoch of {label}. "
                    "Check the electrodes, the ground above all, then repeat the block."
                )
        return classes


class BlockwiseDecoder(EpochDecoder):
    """A decoder whose fit uses block numbers. Without them, all epochs are of one block."""

    needs_groups = True

    def fit(self, X: ArrayLike, y: ArrayLike, groups: ArrayLike | None = None) -> Self:
        return self.fit_prepared(self._prepare_all(X), y, groups)

    @abstractmethod
    def fit_prepared(
        self, epochs: Sequence[PreparedEpoch], y: ArrayLike, groups: ArrayLike | None = None
    ) -> Self:
        """Later blocks have higher numbers. The epochs may come in any order."""


def block_ranks(groups: ArrayLike | None, epoch_count: int) -> Ints:
    """Each epoch's block, counted from zero without gaps."""
    blocks = np.zeros(epoch_count) if groups is None else np.asarray(groups)
    if blocks.shape != (epoch_count,):
        raise ValueError(
            f"Each of the {epoch_count} epochs needs one block number, not {blocks.shape}."
        )
    return np.unique(blocks, return_inverse=True)[1]


def _two_classes(labels: NDArray[Any], epoch_count: int) -> NDArray[Any]:
    if labels.shape != (epoch_count,):
        raise ValueError(f"Each of the {epoch_count} epochs needs one label, not {labels.shape}.")
    if not epoch_count:
        raise ValueError("There are no epochs to train on. Record a calibration block first.")
    classes, counts = np.unique(labels, return_counts=True)
    if len(classes) == 1:
        raise ValueError(
            f"Every epoch belongs to one class, {classes[0]}. Record a block that has both classes."
        )
    if len(classes) > 2:
        raise ValueError(
            f"The detector tells two classes apart, and these epochs have {len(classes)}. "
            "Merge the classes into two, or leave some out."
        )
    if counts.min() < _FEWEST_EPOCHS_PER_CLASS:
        raise ValueError(
            f"There are too few epochs of {classes[counts.argmin()]} to train on: each class "
            f"needs at least {_FEWEST_EPOCHS_PER_CLASS}. Record another block."
        )
    return classes
