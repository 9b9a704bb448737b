"""The LDA on sliding spectra, as a decoder of whole epochs."""

from collections.abc import Sequence
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from unspoken.arrays import Floats
from unspoken.decoding.lda import (
    USUAL_UC_COVARIANCE,
    USUAL_UC_MEAN,
    AdaptiveLDA,
    StaticLDA,
    mean_log_odds,
)
from unspoken.decoding.psd import WINDOW_SECONDS, SlidingPSD, usable


class SpectralDetector(ClassifierMixin, BaseEstimator):
    """`X` is (epochs, channels, samples) in raw µV, with `pad_seconds` that it ignores at each end.

    A prepared epoch is (windows, features). Its score is the log odds of the windows' mean
    probability. `k`, `C` and `baseline_seconds` belong to the other decoders, and do nothing.
    """

    name: ClassVar[str] = "lda"
    needs_groups: ClassVar[bool] = False
    causal: ClassVar[bool] = False
    continuous: ClassVar[bool] = True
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
        uc_mean: float = USUAL_UC_MEAN,
        uc_covariance: float = USUAL_UC_COVARIANCE,
    ) -> None:
        self.sfreq = sfreq
        self.mains_hz = mains_hz
        self.k = k
        self.C = C
        self.pad_seconds = pad_seconds
        self.baseline_seconds = baseline_seconds
        self.uc_mean = uc_mean
        self.uc_covariance = uc_covariance

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        return self.fit_prepared(self._prepare_all(X), y)

    def partial_fit(self, X: ArrayLike, y: ArrayLike, classes: ArrayLike | None = None) -> Self:
        if not hasattr(self, "classes_"):
            return self.fit(X, y)
        if self.absorb_prepared(self._prepare_all(X), y):
            self.lda_.solve()
        return self

    def decision_function(self, X: ArrayLike) -> Floats:
        """One score per epoch, positive for `classes_[1]`; NaN where no window is usable."""
        return self.decision_prepared(self._prepare_all(X))

    def predict(self, X: ArrayLike) -> NDArray[Any]:
        scores = self.decision_function(X)
        if np.isnan(scores).any():
            raise ValueError(
                f"All channels are flat in epoch {np.isnan(scores).argmax() + 1}, so any answer "
                "would be a guess. Check the electrodes, or leave that epoch out."
            )
        return self.classes_[(scores > 0).astype(int)]

    def prepare(self, epoch: ArrayLike) -> Floats:
        samples, pad = np.asarray(epoch), round(self.pad_seconds * self.sfreq)
        psd = SlidingPSD(self.sfreq, mains_hz=self.mains_hz)
        if samples.ndim != 2 or samples.shape[1] - 2 * pad < psd.window_samples:
            raise ValueError(
                f"An epoch must be channels × samples, with {WINDOW_SECONDS} s or more between its "
                f"padding, not {samples.shape}. Lengthen the window."
            )
        starts = psd.starts((samples.shape[1] - 2 * pad) / self.sfreq)
        return usable(psd.slide(samples, pad + starts))

    def fit_prepared(self, epochs: Sequence[Floats], y: ArrayLike) -> Self:
        """A fit that fails leaves the previous model whole."""
        labels = _one_each(epochs, y)
        kept = [index for index, epoch in enumerate(epochs) if len(epoch)]
        if len(epochs) and not kept:
            raise ValueError(
                "All channels are flat in every epoch. Check the electrodes, the ground above all, "
                "then repeat the block."
            )
        lda = self._new_lda().fit_trials([epochs[index] for index in kept], labels[kept])
        self.lda_, self.classes_ = lda, lda.classes_
        return self

    def absorb_prepared(self, epochs: Sequence[Floats], y: ArrayLike) -> bool:
        """As `AdaptiveLDA.absorb`, for the epochs of one trial."""
        labels = np.repeat(_one_each(epochs, y), [len(epoch) for epoch in epochs])
        return bool(len(labels)) and self.lda_.absorb(np.vstack(epochs), labels)

    def decision_prepared(self, epochs: Sequence[Floats]) -> Floats:
        check_is_fitted(self)
        decide = self.lda_.decision_function
        return np.array([mean_log_odds(decide(each)) if len(each) else np.nan for each in epochs])

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array = False
        tags.input_tags.three_d_array = True
        tags.classifier_tags.multi_class = False
        return tags

    def _new_lda(self) -> StaticLDA:
        return StaticLDA()

    def _prepare_all(self, X: ArrayLike) -> list[Floats]:
        return [self.prepare(epoch) for epoch in np.asarray(X)]


class AdaptiveSpectralDetector(SpectralDetector):
    name = "adaptive-lda"
    adapts = True

    def _new_lda(self) -> StaticLDA:
        return AdaptiveLDA(uc_mean=self.uc_mean, uc_covariance=self.uc_covariance)


def _one_each(epochs: Sequence[Floats], y: ArrayLike) -> NDArray[Any]:
    labels = np.asarray(y)
    if labels.shape != (len(epochs),):
        raise ValueError(f"Each of the {len(epochs)} epochs needs one label, not {labels.shape}.")
    return labels
