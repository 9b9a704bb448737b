"""The filter-bank CSP detector of Cavallini (2023), section 3.4.1. See docs/detector.md."""

from collections.abc import Sequence
from functools import lru_cache
from numbers import Integral
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from unspoken.arrays import Floats
from unspoken.decoding.classifier import FeatureClassifier
from unspoken.decoding.features import FeatureExtractor
from unspoken.decoding.filterbank import FilterBank, PreparedEpoch
from unspoken.decoding.threads import map_in_threads

__all__ = ["FilterBankDetector", "PreparedEpoch", "warm_up"]

_FEWEST_EPOCHS_PER_CLASS = 2

# Designing the filters takes far longer than using them, so clones share one bank.
_shared_bank = lru_cache(maxsize=16)(FilterBank)


class FilterBankDetector(ClassifierMixin, BaseEstimator):
    """Tells two classes of epochs apart.

    `X` is (epochs, channels, samples) in raw µV, with `pad_seconds` on either side of the window.
    The baseline is the last `baseline_seconds` of the leading padding.

    Once fitted, `extractor_` holds the CSP filters, the patterns and the feature names, and
    `classifier_` holds the selected features and the SVC.
    """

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
        return self.decision_prepared(self._prepare_all(X))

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

    def fit_prepared(self, epochs: Sequence[PreparedEpoch], y: ArrayLike) -> Self:
        self._check_settings()
        labels = np.asarray(y)
        classes = _two_classes(labels, len(epochs))
        for label in classes:
            if all(epochs[index].is_flat for index in np.flatnonzero(labels == label)):
                raise ValueError(
                    f"All channels are flat in every epoch of {label}. "
                    "Check the electrodes, the ground above all, then repeat the block."
                )
        is_second_class = labels == classes[1]
        extractor = FeatureExtractor.fit(self._bank(), epochs, is_second_class)
        features = extractor.transform(epochs)
        classifier = FeatureClassifier.fit(features, is_second_class, k=self.k, C=self.C)
        # Set last, so that a fit that fails leaves the previous model whole.
        self.classes_, self.extractor_, self.classifier_ = classes, extractor, classifier
        return self

    def decision_prepared(self, epochs: Sequence[PreparedEpoch]) -> Floats:
        check_is_fitted(self)
        if not len(epochs):
            return np.empty(0)
        scores = self.classifier_.decide(self.extractor_.transform(epochs))
        return np.where([epoch.is_flat for epoch in epochs], np.nan, scores)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array = False
        tags.input_tags.three_d_array = True
        tags.classifier_tags.multi_class = False
        return tags

    def _bank(self) -> FilterBank:
        return _shared_bank(
            float(self.sfreq),
            float(self.mains_hz),
            float(self.pad_seconds),
            float(self.baseline_seconds),
            bool(self.band_ratios),
        )

    def _prepare_all(self, X: ArrayLike) -> list[PreparedEpoch]:
        epochs = np.asarray(X)
        if epochs.size and epochs.ndim != 3:
            raise ValueError(f"X must be epochs × channels × samples, not {epochs.shape}.")
        return map_in_threads(self._bank().prepare, list(epochs))

    def _check_settings(self) -> None:
        if not isinstance(self.k, Integral) or self.k < 1:
            raise ValueError(f"K is set to {self.k}. Set it to a whole number of 1 or more.")
        if not 0 < self.C < np.inf:
            raise ValueError(f"C is set to {self.C}. Set it to a number above zero.")


def warm_up() -> None:
    """Compile the kernels, or load them from the cache, so that no prediction waits for it."""
    noise = np.random.default_rng(0).normal(size=(4, 2, 375))
    FilterBankDetector(125.0).fit(noise, [0, 1, 0, 1]).predict(noise)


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
