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

__all__ = ["FilterBankDetector", "PreparedEpoch", "warm_up"]


class FilterBankDetector(EpochDecoder):
    """Filter-bank CSP, the `k` best features and an RBF SVC.

    Once fitted, `extractor_` holds the CSP filters, the patterns and the feature names, and
    `classifier_` holds the selected features and the SVC.
    """

    name = "fbcsp"
    extractor_: FeatureExtractor
    classifier_: FeatureClassifier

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

    def _prepare_to_score(self, epoch: ArrayLike) -> PreparedEpoch:
        return self._bank().prepare(epoch, with_covariances=False)

    def _decide(self, epochs: Sequence[PreparedEpoch]) -> Floats:
        return self.classifier_.decide(self.extractor_.transform(epochs))


def warm_up() -> None:
    """Compile the kernels, or load them from the cache, so that no prediction waits for it."""
    noise = np.random.default_rng(0).normal(size=(4, 2, 375))
    FilterBankDetector(125.0).fit(noise, [0, 1, 0, 1]).predict(noise)
