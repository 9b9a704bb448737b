"""What every decoder shares, and every transformer: the side that scikit-learn sees."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar, Generic, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, ClassifierMixin, TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from unspoken.arrays import Floats
from unspoken.decoding.validation import as_epochs

_Prepared = TypeVar("_Prepared")


class BaseDecoder(ClassifierMixin, BaseEstimator, ABC, Generic[_Prepared]):
    """`X` is (epochs, channels, samples) in raw µV, with `pad_seconds` on either side.

    All decoders take these settings, so that any can be built from a protocol, and each ignores
    those that it has no use for.

    With `needs_groups`, a fit takes each epoch's block number as `groups`. With `causal`, the
    epochs to score come in time order, and each score depends on the epochs before it too. A
    `continuous` decoder can score sliding windows, and one that `adapts` learns between trials.
    """

    name: ClassVar[str]
    multi_class: ClassVar[bool] = False
    needs_groups: ClassVar[bool] = False
    causal: ClassVar[bool] = False
    continuous: ClassVar[bool] = False
    adapts: ClassVar[bool] = False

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
        check_is_fitted(self)
        return self.decision_prepared(self._prepare_all(X, to_score=True))

    def predict(self, X: ArrayLike) -> NDArray[Any]:
        scores = self.decision_function(X)
        if np.isnan(scores).any():
            raise ValueError(
                f"All channels are flat in epoch {np.argwhere(np.isnan(scores))[0, 0] + 1}, so any "
                "answer would be a guess. Check the electrodes, or leave that epoch out."
            )
        return self.classes_[scores.argmax(axis=1) if scores.ndim == 2 else (scores > 0) * 1]

    @abstractmethod
    def prepare(self, epoch: ArrayLike) -> _Prepared:
        """The label-free work on (channels, samples), for any fit with any `k` and `C`."""

    @abstractmethod
    def fit_prepared(self, epochs: Sequence[_Prepared], y: ArrayLike) -> Self:
        """A fit that fails leaves the previous model whole."""

    @abstractmethod
    def decision_prepared(self, epochs: Sequence[_Prepared]) -> Floats:
        """(epochs,) and positive for `classes_[1]`, or with more classes (epochs, classes).

        The scores of an epoch whose channels are all flat are NaN.
        """

    def __sklearn_tags__(self) -> Tags:
        tags = _taking_epochs(super().__sklearn_tags__())
        tags.classifier_tags.multi_class = self.multi_class
        return tags

    def _prepare_all(self, X: ArrayLike, *, to_score: bool = False) -> list[_Prepared]:
        """`to_score` lets a decoder leave out what only a fit needs."""
        return [self.prepare(epoch) for epoch in as_epochs(X)]


class FixedTransformer(TransformerMixin, BaseEstimator):
    """Turns (epochs, channels, samples) into features, and learns nothing."""

    def fit(self, X: ArrayLike, y: ArrayLike | None = None) -> Self:
        return self

    def __sklearn_tags__(self) -> Tags:
        tags = _taking_epochs(super().__sklearn_tags__())
        tags.requires_fit = False
        return tags


def _taking_epochs(tags: Tags) -> Tags:
    tags.input_tags.two_d_array = False
    tags.input_tags.three_d_array = True
    return tags
