"""The decoders that join sliding spectra to a static or an adaptive LDA."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from unspoken.arrays import Floats
from unspoken.decoding.estimator import AdaptiveDecoder, ContinuousDecoder
from unspoken.decoding.lda.classifiers import (
    USUAL_UC_COVARIANCE,
    USUAL_UC_MEAN,
    AdaptiveLDA,
    StaticLDA,
    mean_log_odds,
)
from unspoken.decoding.lda.psd import WINDOW_SECONDS, SlidingPSD, usable
from unspoken.decoding.validation import all_flat, one_each


@dataclass(eq=False, repr=False, kw_only=True)
class SpectralDetector(ContinuousDecoder):
    """Two-class decoder: a static LDA on the spectra of an epoch's sliding windows.

    An epoch's score is the log odds of its windows' mean probability.

    Parameters
    ----------
    sfreq, mains_hz, pad_seconds
        See `BaseDecoder`. Its other parameters have no effect here.
    uc_mean, uc_covariance : float
        See `AdaptiveLDA`. Only `AdaptiveSpectralDetector` uses them.

    Attributes
    ----------
    classes_ : ndarray, shape (2,)
        The sorted labels.
    lda_ : StaticLDA
        The fitted classifier of single windows.
    """

    name = "lda"

    uc_mean: float = USUAL_UC_MEAN
    uc_covariance: float = USUAL_UC_COVARIANCE

    def partial_fit(self, X: ArrayLike, y: ArrayLike, classes: ArrayLike | None = None) -> Self:
        """Like `fit` on the first call. On later calls, adapt if this decoder `adapts`."""
        if not hasattr(self, "classes_"):
            return self.fit(X, y)
        if self.absorb_prepared(self._prepare_all(X), y):
            self.lda_.solve()
        return self

    def prepare(self, epoch: ArrayLike) -> Floats:
        """Compute (n_windows, n_features) between the padding, without flat or NaN windows."""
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
        self.lda_: StaticLDA = lda
        self.classes_ = lda.classes_
        return self

    def absorb_prepared(self, epochs: Sequence[Floats], y: ArrayLike) -> bool:
        """Pass one trial's windows to the LDA, and return whether it updated."""
        labels = np.repeat(one_each(y, len(epochs)), [len(epoch) for epoch in epochs])
        return bool(len(labels)) and self.lda_.absorb(np.vstack(epochs), labels)

    def decision_prepared(self, epochs: Sequence[Floats]) -> Floats:
        check_is_fitted(self)
        decide = self.lda_.decision_function
        return np.array([mean_log_odds(decide(each)) if len(each) else np.nan for each in epochs])

    def decision_windows(self, features: Floats) -> Floats:
        return self.lda_.decision_function(features)

    def _new_lda(self) -> StaticLDA:
        return StaticLDA()


class AdaptiveSpectralDetector(SpectralDetector, AdaptiveDecoder):
    """A `SpectralDetector` that learns from each scored trial. `lda_` is an `AdaptiveLDA`."""

    name = "adaptive-lda"

    def set_update_coefficients(self, uc_mean: float, uc_covariance: float) -> None:
        self.lda_.set_params(uc_mean=uc_mean, uc_covariance=uc_covariance)

    def refresh(self) -> None:
        self.lda_.solve()

    def _new_lda(self) -> StaticLDA:
        return AdaptiveLDA(uc_mean=self.uc_mean, uc_covariance=self.uc_covariance)
