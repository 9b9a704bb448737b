"""The static and adaptive LDA of Wu et al. (2024), equations 1 to 5. See docs/syllables.md."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import linalg, special
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, validate_data

from unspoken.arrays import Bools, Floats
from unspoken.decoding.lda import discriminant
from unspoken.decoding.threads import one_thread
from unspoken.decoding.validation import SAME_SIGNAL, two_classes

USUAL_UC_MEAN = 0.4 * 2**-6
USUAL_UC_COVARIANCE = 0.4 * 2**-3
_LEAST_SHARE_OF_VARIANCE = 1e-6
_SAME_SIGNAL_VARIANCE = 1e-20


@dataclass(eq=False, repr=False, kw_only=True)
class StaticLDA(ClassifierMixin, BaseEstimator):
    """Two-class linear discriminant with a shrunk covariance, fixed once fitted.

    w = ((1 − γ)·Σ + γ·V)⁻¹(μ₂ − μ₁) and b = −wᵀ(μ₁ + μ₂)/2, where V is the diagonal of the Σ
    that `fit` found.

    Parameters
    ----------
    shrinkage : float or None, default=None
        γ, between 0 and 1. With None, it is estimated from the training trials.

    Attributes
    ----------
    classes_ : ndarray, shape (2,)
        The sorted labels.
    means_ : ndarray, shape (2, n_features)
        The class means.
    lower_covariance_ : ndarray, shape (n_features, n_features)
        Σ. Only the lower triangle is kept up to date.
    variances_ : ndarray, shape (n_features,)
        The diagonal of V.
    shrinkage_ : float
        The γ in use.
    coef_ : ndarray, shape (n_features,)
    intercept_ : float
        w and b.
    updates_ : int
        How many updates have followed the fit.
    """

    shrinkage: float | None = None

    classes_: NDArray[Any] = field(init=False)

    def fit(self, X: ArrayLike, y: ArrayLike, groups: ArrayLike | None = None) -> Self:
        """Fit the discriminant to windows.

        Parameters
        ----------
        X : array-like, shape (n_windows, n_features)
        y : array-like, shape (n_windows,)
        groups : array-like, shape (n_windows,), optional
            Each window's trial. Without it, the windows count as independent.

        Returns
        -------
        self : StaticLDA
        """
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
        """Fit the discriminant to windows that are already grouped into trials.

        Parameters
        ----------
        trials : sequence of ndarray, each of shape (n_windows, n_features)
        y : array-like, shape (n_trials,)
        own_scatter : ndarray, shape (n_features, n_features), optional
            `discriminant.own_scatter(trials)`, if the caller has it already.

        Returns
        -------
        self : StaticLDA
        """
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
        """Fit on the first call. On later calls `AdaptiveLDA` adapts, and `StaticLDA` does not."""
        if not hasattr(self, "classes_"):
            return self.fit(X, y)
        return self.solve() if self.absorb(X, y) else self

    def absorb(self, X: ArrayLike, y: ArrayLike) -> bool:
        """Ignore new windows and return False. `AdaptiveLDA` overrides this to learn from them."""
        return False

    def solve(self) -> Self:
        """Recompute `coef_` and `intercept_` from the present means and covariance."""
        with one_thread():
            factor = discriminant.cholesky(self.lower_covariance_, self.ridge)
            difference = (self.means_[1] - self.means_[0]) / (1 - self.shrinkage_)
            self.coef_: Floats = linalg.cho_solve((factor, True), difference, check_finite=False)
        self.intercept_ = -float((self.coef_ * self.means_.mean(axis=0)).sum())
        return self

    @property
    def ridge(self) -> Floats:
        """What shrinkage adds to the diagonal of Σ, shape (n_features,).

        Updates leave it alone, so Σ stays invertible however large `uc_covariance` is.
        """
        return self.shrinkage_ / (1 - self.shrinkage_) * self.variances_

    def decision_function(self, X: ArrayLike) -> Floats:
        """Score windows.

        Parameters
        ----------
        X : array-like, shape (n_windows, n_features)

        Returns
        -------
        scores : ndarray, shape (n_windows,)
            The log odds of `classes_[1]`, and NaN for a window that holds NaN.
        """
        # A matrix product would round differently with the size of the batch.
        return (self._windows(X) * self.coef_).sum(axis=1) + self.intercept_

    def predict_proba(self, X: ArrayLike) -> Floats:
        """Return each class's probability, shape (n_windows, 2). `X` must be finite."""
        scores = self._finite_scores(X)
        return np.column_stack([special.expit(-scores), special.expit(scores)])

    def predict(self, X: ArrayLike) -> NDArray[Any]:
        """Return the likelier label of each window, shape (n_windows,). `X` must be finite."""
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


@dataclass(eq=False, repr=False, kw_only=True)
class AdaptiveLDA(StaticLDA):
    """A linear discriminant whose means and covariance follow new windows.

    New windows wait until there are some of both classes, and then make one update. The attributes
    are those of `StaticLDA`.

    Parameters
    ----------
    uc_mean, uc_covariance : float
        The update coefficients UCμ and UCΣ, from 0 to 1: the weight of the new windows in the
        class means and in the covariance.
    shrinkage : float or None, default=None
        As for `StaticLDA`.
    """

    uc_mean: float = USUAL_UC_MEAN
    uc_covariance: float = USUAL_UC_COVARIANCE

    def absorb(self, X: ArrayLike, y: ArrayLike) -> bool:
        """Add windows to the means and the covariance. Scores do not change until `solve`.

        Parameters
        ----------
        X : array-like, shape (n_windows, n_features)
        y : array-like, shape (n_windows,)

        Returns
        -------
        updated : bool
            False while the windows wait for some of the other class.
        """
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
    """Average log odds as probabilities along the last axis, and return the mean's log odds.

    It works in logarithms, so the result stays finite even if every probability rounds to 0 or 1.
    """
    second, first = (special.logsumexp(special.log_expit(s * scores), axis=-1) for s in (1, -1))
    return second - first
