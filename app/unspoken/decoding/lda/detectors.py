"""The LDA on sliding spectra, as a decoder of whole epochs."""

from collections.abc import Sequence
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from unspoken.arrays import Floats
from unspoken.decoding.estimator import BaseDecoder
from unspoken.decoding.lda.classifiers import (
    USUAL_UC_COVARIANCE,
    USUAL_UC_MEAN,
    AdaptiveLDA,
    StaticLDA,
    mean_log_odds,
)
from unspoken.decoding.lda.psd import WINDOW_SECONDS, SlidingPSD, usable
from unspoken.decoding.validation import all_flat, one_each


class SpectralDetector(BaseDecoder[Floats]):
    """A prepared epoch is (windows, features), from between the padding.

    Its score is the log odds of the windows' mean probability.
    """

    name = "lda"
    continuous = True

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
        super().__init__(
            sfreq,
            mains_hz=mains_hz,
            k=k,
            C=C,
            pad_seconds=pad_seconds,
            baseline_seconds=baseline_seconds,
        )
        self.uc_mean = uc_mean
        self.uc_covariance = uc_covariance

    def partial_fit(self, X: ArrayLike, y: ArrayLike, classes: ArrayLike | None = None) -> Self:
        if not hasattr(self, "classes_"):
            return self.fit(X, y)
        if self.absorb_prepared(self._prepare_all(X), y):
            self.lda_.solve()
        return self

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
        labels = one_each(y, len(epochs))
        kept = [index for index, epoch in enumerate(epochs) if len(epoch)]
        if len(epochs) and not kept:
            raise ValueError(all_flat())
        lda = self._new_lda().fit_trials([epochs[index] for index in kept], labels[kept])
        self.lda_, self.classes_ = lda, lda.classes_
        return self

    def absorb_prepared(self, epochs: Sequence[Floats], y: ArrayLike) -> bool:
        """As `AdaptiveLDA.absorb`, for the epochs of one trial."""
        labels = np.repeat(one_each(y, len(epochs)), [len(epoch) for epoch in epochs])
        return bool(len(labels)) and self.lda_.absorb(np.vstack(epochs), labels)

    def decision_prepared(self, epochs: Sequence[Floats]) -> Floats:
        check_is_fitted(self)
        decide = self.lda_.decision_function
        return np.array([mean_log_odds(decide(each)) if len(each) else np.nan for each in epochs])

    def decision_windows(self, features: Floats) -> Floats:
        scores: Floats = self.lda_.decision_function(features)
        return scores

    def set_update_coefficients(self, uc_mean: float, uc_covariance: float) -> None:
        self.lda_.set_params(uc_mean=uc_mean, uc_covariance=uc_covariance)

    def refresh(self) -> None:
        self.lda_.solve()

    def _new_lda(self) -> StaticLDA:
        return StaticLDA()


class AdaptiveSpectralDetector(SpectralDetector):
    name = "adaptive-lda"
    adapts = True

    def _new_lda(self) -> StaticLDA:
        return AdaptiveLDA(uc_mean=self.uc_mean, uc_covariance=self.uc_covariance)
