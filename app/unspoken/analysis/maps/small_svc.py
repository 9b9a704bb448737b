"""A fast equivalent of scikit-learn's `SVC(C=1, gamma="scale")` for small problems.

A classification map needs about 4,000 fits, and libsvm takes several milliseconds over each, most
of it on one kernel value at a time. Here NumPy makes the whole kernel at once, and the command
decoder's solver fits it by the same method, to the same tolerance.
"""

import numpy as np

from unspoken.arrays import Bools, Floats
from unspoken.decoding.psd_svm.solver import solve

_COSTS = np.array([1.0])
# Smaller kernel values would be subnormal in float32, which is slow.
_SMALLEST_EXPONENT = -40.0


def svc_scores(training: Floats, is_second_class: Bools, unseen: Floats) -> Floats:
    """Fit an RBF SVM for each cell, and score its unseen epochs.

    Parameters
    ----------
    training : ndarray, shape (n_cells, n_training, n_features)
    is_second_class : ndarray of bool, shape (n_training,)
    unseen : ndarray, shape (n_cells, n_unseen, n_features)

    Returns
    -------
    scores : ndarray, shape (n_cells, n_unseen)
        Positive for the second class.
    """
    _, count, features = training.shape
    variances = training.var(axis=(1, 2), keepdims=True)
    gammas = 1 / np.where(variances > 0, features * variances, 1)
    centred = np.concatenate([training, unseen], axis=1) - training.mean(axis=1, keepdims=True)
    points = centred * np.sqrt(gammas)
    norms = np.sum(points**2, axis=2, keepdims=True)
    ones = np.ones_like(norms)
    # With these two extra columns, one product gives minus the squared distances.
    lefts = np.concatenate([2 * points, -norms, ones], axis=2).astype(np.float32, order="C")
    rights = np.concatenate([points, ones, -norms], axis=2)[:, :count].mT.astype(np.float32, "C")
    far = 4 * norms.max(axis=(1, 2)) > -_SMALLEST_EXPONENT
    signs = np.where(is_second_class, 1.0, -1.0)
    kernel, scores = np.empty((lefts.shape[1], count), np.float32), np.empty(unseen.shape[:2])
    # NumPy compares with an array five times as fast as with a number.
    floor = np.full(count, _SMALLEST_EXPONENT, np.float32)
    for cell, (left, right) in enumerate(zip(lefts, rights, strict=True)):
        np.matmul(left, right, out=kernel)
        if far[cell]:
            np.maximum(kernel, floor, out=kernel)
        # The solver takes the kernel less one. At this scale `exp` is exact enough, and is quicker
        # than `expm1`.
        np.subtract(np.exp(kernel, out=kernel), 1, out=kernel)
        np.fill_diagonal(kernel, 0)
        weights, offsets = solve(kernel[:count], signs, _COSTS, False, 0.0)
        scores[cell] = kernel[count:] @ weights[0] + offsets[0]
    return scores
