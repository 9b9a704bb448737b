"""The static and adaptive LDA of Wu et al. (2024), equations 1 to 5. See docs/syllables.md."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import linalg, special
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, validate_data

from unspoken.arrays import Bools, Floats
from unspoken.decoding.lda import discriminant
from unspoken.decoding.lda.discriminant import one_thread
from unspoken.decoding.validation import SAME_SIGNAL, two_classes

USUAL_UC_MEAN = 0.4 * 2**-6
USUAL_UC_COVARIANCE = 0.4 * 2**-3
_LEAST_SHARE_OF_VARIANCE = 1e-6
_SAME_SIGNAL_VARIANCE = 1e-20


class StaticLDA(ClassifierMixin, BaseEstimator):
    """w = ((1 − γ)·Σ + γ·V)⁻¹(μ₂ − μ₁) and b = −wᵀ(μ₁ + μ₂)/2, on (windows, features).

    V is the diagonal of the fitted Σ. γ is `shrinkage`, or is estimated if that is None.
    """

    classes_: NDArray[Any]

    def __init__(self, *, shrinkage: float | None = None) -> None:
        self.shrinkage = shrinkage

    def fit(self, X: ArrayLike, y: ArrayLike, groups: ArrayLike | None = None) -> Self:
        """`groups` names each window's trial. Without it, windows count as independent."""
        windows, labels = validate_data(self, X, y, dtype=[np.float64, np.float32])
        names = np.arange(len(labels)) if groups is None else np.asarray(groups)
        if names.shape != labels.shape:
            raise ValueError(f"Each of the {len(labels)} windows needs one group.")
        rows: dict[tuple[Any, Any], list[int]] = {}
        for row, key in enumerate(zip(names, labels, strict=True)):
            rows.setdefault(key, []).append(row)
        return self.fit_trials([windows[each] for each in rows.values()], [key[1] for key in rows])

    def fit_trials(
        self, trials: Sequence[Floats], y: ArrayLike, own_scatter: Floats | None = None
    ) -> Self:
        """`own_scatter` spares the caller who has it `discriminant.own_scatter(trials)`."""
        self._check_settings()
        classes = two_classes(y, len(trials), "trial")
        sides = np.searchsorted(classes, y)
        counts = np.array([len(trial) for trial in trials])
        centres = np.array([trial.mean(axis=0, dtype=float) for trial in trials])
        means = np.array([np.average(centres, 0, counts * (sides == side)) for side in (0, 1)])
        between = (centres - means[sides]) * np.sqrt(counts)[:, None]
        with one_thread():
            covariance = between.T @ between
            covariance += discriminant.own_scatter(trials) if own_scatter is None else own_scatter
            covariance /= counts.sum() - 1
            variances = covariance.diagonal()
            if not variances.max() > _SAME_SIGNAL_VARIANCE:
                raise ValueError(SAME_SIGNAL)
            variances = np.maximum(variances, _LEAST_SHARE_OF_VARIANCE * variances.mean())
            shrinkage = self.shrinkage or discriminant.trial_shrinkage(
                trials, means[sides], covariance, variances
            )
        self.classes_, self.n_features_in_ = classes, len(variances)
        self.means_, self.variances_, self.shrinkage_ = means, variances, shrinkage
        self.lower_covariance_: Floats = covariance.T
        self.updates_ = 0
        self._waiting: list[tuple[Floats, Bools]] = []
        return self.solve()

    def partial_fit(self, X: ArrayLike, y: ArrayLike, classes: ArrayLike | None = None) -> Self:
        """The first call fits. Later ones adapt, if the model is one that does."""
        if not hasattr(self, "classes_"):
            return self.fit(X, y)
        return self.solve() if self.absorb(X, y) else self

    def absorb(self, X: ArrayLike, y: ArrayLike) -> bool:
        """True if the means and the covariance moved. The weights wait for `solve`."""
        return False

    def solve(self) -> Self:
        with one_thread():
            factor = discriminant.cholesky(self.lower_covariance_, self.ridge)
            difference = (self.means_[1] - self.means_[0]) / (1 - self.shrinkage_)
            self.coef_: Floats = linalg.cho_solve((factor, True), difference, check_finite=False)
        self.intercept_ = -float((self.coef_ * self.means_.mean(axis=0)).sum())
        return self

    @property
    def ridge(self) -> Floats:
        """It does not fade with the updates, so it bounds the condition at any UCΣ."""
        ridge: Floats = self.shrinkage_ / (1 - self.shrinkage_) * self.variances_
        return ridge

    def decision_function(self, X: ArrayLike) -> Floats:
        """The log odds of `classes_[1]`; NaN for a window that holds one."""
        # A matrix product would round differently with the size of the batch.
        scores: Floats = (self._windows(X) * self.coef_).sum(axis=1) + self.intercept_
        return scores

    def predict_proba(self, X: ArrayLike) -> Floats:
        scores = self._finite_scores(X)
        return np.column_stack([special.expit(-scores), special.expit(scores)])

    def predict(self, X: ArrayLike) -> NDArray[Any]:
        sides = (self._finite_scores(X) > 0).astype(int)
        return self.classes_[sides]

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = False
        return tags

    def _finite_scores(self, X: ArrayLike) -> Floats:
        scores = self.decision_function(X)
        if not np.isfinite(scores).all():
            raise ValueError("A window holds NaN or inf, so any answer is a guess. Leave it out.")
        return scores

    def _windows(self, X: ArrayLike) -> Floats:
        check_is_fitted(self, "classes_")
        windows = np.asarray(X)
        if windows.ndim != 2 or windows.shape[1] != self.n_features_in_:
            raise ValueError(
                f"X must be windows × {self.n_features_in_} features, not {windows.shape}. "
                "Use the channels that the model was trained on."
            )
        return windows

    def _check_settings(self) -> None:
        if self.shrinkage is not None and not 0 < self.shrinkage < 1:
            raise ValueError(f"shrinkage is {self.shrinkage}. Set it between 0 and 1, or to None.")


class AdaptiveLDA(StaticLDA):
    """New windows wait until there are some of both classes, and then make one update."""

    def __init__(
        self,
        *,
        uc_mean: float = USUAL_UC_MEAN,
        uc_covariance: float = USUAL_UC_COVARIANCE,
        shrinkage: float | None = None,
    ) -> None:
        super().__init__(shrinkage=shrinkage)
        self.uc_mean = uc_mean
        self.uc_covariance = uc_covariance

    def absorb(self, X: ArrayLike, y: ArrayLike) -> bool:
        self._check_settings()
        windows, labels = self._windows(X), np.asarray(y)
        if labels.shape != (len(windows),) or not np.isin(labels, self.classes_).all():
            first, second = self.classes_
            raise ValueError(
                f"Each of the {len(windows)} windows needs a label: {first} or {second}."
            )
        if not np.isfinite(windows).all():
            raise ValueError(
                "A window holds NaN or inf, which would spoil the model. Leave it out."
            )
        self._waiting.append((np.array(windows, float), labels == self.classes_[1]))
        is_second = np.concatenate([sides for _, sides in self._waiting])
        if is_second.all() or not is_second.any():
            return False
        windows, self._waiting = np.vstack([rows for rows, _ in self._waiting]), []
        residuals = windows - self.means_[is_second.astype(int)]
        with one_thread():
            self.lower_covariance_ = discriminant.blended(
                self.lower_covariance_, residuals, self.uc_covariance
            )
        fresh = np.array([windows[is_second == side].mean(axis=0) for side in (False, True)])
        self.means_ = (1 - self.uc_mean) * self.means_ + self.uc_mean * fresh
        self.updates_ += 1
        return True

    def _check_settings(self) -> None:
        super()._check_settings()
        for name in ("uc_mean", "uc_covariance"):
            if not 0 <= getattr(self, name) <= 1:
                raise ValueError(f"{name} is {getattr(self, name)}. Set it from 0 to 1.")


def mean_log_odds(scores: Floats) -> Floats:
    """Of the windows' mean probability, along the last axis. It stays finite at any certainty."""
    second, first = (special.logsumexp(special.log_expit(s * scores), axis=-1) for s in (1, -1))
    odds: Floats = second - first
    return odds
