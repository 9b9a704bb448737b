"""The filter-bank CSP detector of Cavallini (2023), section 3.4.1. See docs/detector.md."""

from collections.abc import Sequence
from numbers import Integral
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from unspoken.arrays import Floats
from unspoken.decoding.fbcsp.classifier import FeatureClassifier
from unspoken.decoding.fbcsp.features import FeatureExtractor
from unspoken.decoding.filterbank.bank import PreparedEpoch
from unspoken.decoding.filterbank.base import EpochDecoder


class FilterBankDetector(EpochDecoder):
    """Two-class decoder: filter-bank CSP, the `k` best features, and an RBF SVC.

    Parameters
    ----------
    sfreq, mains_hz, k, C, pad_seconds, baseline_seconds, band_ratios
        See `BaseDecoder`, which also gives the shapes that each method takes and returns.

    Attributes
    ----------
    classes_ : ndarray, shape (2,)
        The sorted labels.
    extractor_ : FeatureExtractor
        The CSP filters and patterns, and the names of the features.
    classifier_ : FeatureClassifier
        The selected features and the SVC.
    """

    name = "fbcsp"
    _scores_from_covariances = False

    extractor_: FeatureExtractor
    classifier_: FeatureClassifier

    @staticmethod
    def warm_up() -> None:
        noise = np.random.default_rng(0).normal(size=(4, 2, 375))
        FilterBankDetector(125.0).fit(noise, [0, 1, 0, 1]).predict(noise)

    def fit_prepared(self, epochs: Sequence[PreparedEpoch], y: ArrayLike) -> Self:
        if not isinstance(self.k, Integral) or self.k < 1:
            raise ValueError(f"K is set to {self.k}. Set it to a whole number of 1 or more.")
        labels = np.asarray(y)
        classes = self._trainable_classes(epochs, labels)
        is_second_class = labels == classes[1]
        extractor = FeatureExtractor.fit(self._bank(), epochs, is_second_class)
        features = extractor.transform(epochs)
        classifier = FeatureClassifier.fit(features, is_second_class, k=self.k, C=self.C)
        # Set last, so that a fit that fails leaves the previous model whole.
        self.classes_, self.extractor_, self.classifier_ = classes, extractor, classifier
        return self

    def _decide(self, epochs: Sequence[PreparedEpoch]) -> Floats:
        return self.classifier_.decide(self.extractor_.transform(epochs))


warm_up = FilterBankDetector.warm_up
