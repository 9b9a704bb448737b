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
    """Fit an RBF SVM, and score unseen epochs.

    Parameters
    ----------
    training : ndarray, shape (n_training, n_features)
    is_second_class : ndarray of bool, shape (n_training,)
    unseen : ndarray, shape (n_unseen, n_features)

    Returns
    -------
    scores : ndarray, shape (n_unseen,)
        Positive for the second class.
    """
    count, variance = len(training), training.var()
    gamma = 1 / (training.shape[1] * variance) if variance > 0 else 1.0
    points = (np.vstack([training, unseen]) - training.mean(axis=0)) * np.sqrt(gamma)
    norms, ones = np.sum(points**2, axis=1), np.ones(len(points))
    # With these two extra columns, one product gives minus the squared distances.
    left = np.column_stack([2 * points, -norms, ones]).astype(np.float32)
    right = np.vstack([points.T, ones, -norms]).astype(np.float32)[:, :count]
    kernel = left @ right
    if 4 * norms.max() > -_SMALLEST_EXPONENT:
        np.maximum(kernel, _SMALLEST_EXPONENT, out=kernel)
    # The solver takes the kernel less one. At this scale `exp` is exact enough, and beats `expm1`.
    np.subtract(np.exp(kernel, out=kernel), 1, out=kernel)
    np.fill_diagonal(kernel, 0)
    signs = np.where(is_second_class, 1.0, -1.0)
    weights, offsets = solve(kernel[:count], signs, _COSTS, balanced=False, relaxation=0.0)
    return kernel[count:] @ weights[0] + offsets[0]
