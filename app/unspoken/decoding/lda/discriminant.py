"""The linear algebra of a shrunk two-class discriminant. Trials are (windows, features)."""

import ctypes
from collections.abc import Callable, Sequence
from functools import cache

import numpy as np
from numba.extending import get_cython_function_address
from scipy.linalg import blas

from unspoken.arrays import Floats
from unspoken.decoding.threads import one_thread

LEAST_SHRINKAGE, MOST_SHRINKAGE = 0.02, 0.98
_ROWS_AT_ONCE = 2048
_WINDOWS_FOR_SHRINKAGE = 40


def own_scatter(trials: Sequence[Floats]) -> Floats:
    """Sum each trial's scatter matrix about its own mean, shape (n_features, n_features).

    It needs no label, so the folds of a cross-validation can share it.
    """
    total = np.zeros((trials[0].shape[1],) * 2)
    waiting: list[Floats] = []
    rows = 0
    with one_thread():
        for count, trial in enumerate(trials, 1):
            waiting.append(trial - trial.mean(axis=0, dtype=float))
            rows += len(trial)
            if rows >= _ROWS_AT_ONCE or count == len(trials):
                stacked, waiting, rows = np.vstack(waiting), [], 0
                total += stacked.T @ stacked
    return total


def trial_shrinkage(
    trials: Sequence[Floats], centres: Floats, covariance: Floats, variances: Floats
) -> float:
    """Estimate Ledoit and Wolf's shrinkage towards the diagonal, from whole trials.

    Windows overlap, so counting them as independent would shrink far too little. `centres`, shape
    (n_trials, n_features), holds the mean of each trial's class.
    """
    shares = np.array([len(trial) for trial in trials]) / sum(map(len, trials))
    sizes, spreads = np.empty(len(trials)), np.sqrt(variances)
    for index, (trial, centre) in enumerate(zip(trials, centres, strict=True)):
        rows = (trial[:: -(-len(trial) // _WINDOWS_FOR_SHRINKAGE)] - centre) / spreads
        diagonal = np.mean(rows**2, axis=0)
        sizes[index] = np.mean((rows @ rows.T) ** 2) - diagonal @ diagonal
    weights = 1 / variances
    off_diagonal = weights @ covariance**2 @ weights - np.sum(
        (covariance.diagonal() * weights) ** 2
    )
    if off_diagonal <= 0:
        return MOST_SHRINKAGE
    intensity = shares**2 @ (sizes - off_diagonal) / off_diagonal
    return float(np.clip(intensity, LEAST_SHRINKAGE, MOST_SHRINKAGE))


def blended(covariance: Floats, residuals: Floats, share: float) -> Floats:
    """Update Σ in place to (1 − share)·Σ + share·RᵀR/(N − 1), for N rows of residuals R.

    Σ must be in Fortran order, and only its lower triangle is updated.
    """
    return blas.dsyrk(
        share / (len(residuals) - 1), residuals.T, 1 - share, covariance, lower=1, overwrite_c=1
    )


def cholesky(covariance: Floats, ridge: Floats) -> Floats:
    """Return the lower Cholesky factor of Σ + diag(ridge), reading Σ's lower triangle."""
    factor = np.array(covariance, np.float64, order="F")
    factor[np.diag_indices_from(factor)] += ridge
    size, failure = ctypes.byref(ctypes.c_int(len(factor))), ctypes.c_int()
    _dpotrf()(b"L", size, factor.ctypes.data, size, ctypes.byref(failure))
    if failure.value:
        raise ValueError(
            "The features' covariance cannot be inverted. Check the electrodes, then repeat the "
            "block."
        )
    return factor


@cache
def _dpotrf() -> Callable[..., None]:
    """LAPACK's Cholesky routine, through ctypes so that it releases the GIL.

    SciPy's own wrapper keeps the GIL, which would stall acquisition and the window.
    """
    address = get_cython_function_address("scipy.linalg.cython_lapack", "dpotrf")
    return ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 5)(address)
