"""scikit-learn's `SVC(C=1, gamma="scale")`, for thousands of small problems in a row.

A classification map needs about 4,000 fits, and libsvm takes several milliseconds over each, most
of it on one kernel value at a time. Here NumPy makes the whole kernel at once, and a compiled loop
solves the same problem by the same steps (Fan, Chen and Lin 2005, JMLR 6) to the same tolerance.
"""

import numpy as np

from unspoken.arrays import Bools, Floats
from unspoken.decoding.compiling import compiled

_C = 1.0
_TOLERANCE = 1e-3
_SMALLEST_CURVATURE = 1e-12
_MOST_STEPS_PER_EPOCH = 1000
# Smaller kernel values would be subnormal in float32, which is slow.
_SMALLEST_EXPONENT = -40.0


def svc_scores(training: Floats, is_second_class: Bools, unseen: Floats) -> Floats:
    """Rows are epochs. One score per unseen epoch, positive for the second class."""
    variance = training.var()
    gamma = 1 / (training.shape[1] * variance) if variance > 0 else 1.0
    points = (np.vstack([training, unseen]) - training.mean(axis=0)) * np.sqrt(gamma)
    norms, ones = np.sum(points**2, axis=1), np.ones(len(points))
    # With these two columns more, one product gives minus the squared distances.
    left = np.column_stack([2 * points, -norms, ones]).astype(np.float32)
    right = np.vstack([points.T, ones, -norms]).astype(np.float32)[:, : len(training)]
    kernel = left @ right
    if 4 * norms.max() > -_SMALLEST_EXPONENT:
        np.maximum(kernel, _SMALLEST_EXPONENT, out=kernel)
    np.exp(kernel, out=kernel)
    weights, intercept = _solve(kernel, np.where(is_second_class, 1.0, -1.0))
    return kernel[len(training) :] @ weights + intercept


@compiled
def _solve(kernel: Floats, signs: Floats) -> tuple[Floats, float]:
    """The dual weights, each with its class's sign, and the intercept."""
    count = len(signs)
    weights, residuals = np.zeros(count), signs.copy()
    # Zero for a weight that can move that way, and infinite for one at its bound.
    rise_bar, fall_bar, gains = np.zeros(count), np.zeros(count), np.zeros(count)
    for each in range(count):
        (fall_bar if signs[each] > 0 else rise_bar)[each] = np.inf
    top = bottom = 0.0
    for _ in range(_MOST_STEPS_PER_EPOCH * count):
        rising, top, bottom = 0, -np.inf, np.inf
        for each in range(count):
            if residuals[each] - rise_bar[each] > top:
                rising, top = each, residuals[each] - rise_bar[each]
            if residuals[each] + fall_bar[each] < bottom:
                bottom = residuals[each] + fall_bar[each]
        if top - bottom < _TOLERANCE:
            break
        for each in range(count):
            slope = max(top - residuals[each] - fall_bar[each], 0.0)
            gains[each] = slope * slope / max(2.0 - 2.0 * kernel[rising, each], _SMALLEST_CURVATURE)
        falling, best = 0, 0.0
        for each in range(count):
            if gains[each] > best:
                falling, best = each, gains[each]

        ceiling = _C if signs[rising] > 0 else 0.0
        floor = 0.0 if signs[falling] > 0 else -_C
        room_up, room_down = ceiling - weights[rising], weights[falling] - floor
        step = min(best / (top - residuals[falling]), min(room_up, room_down))
        weights[rising] += step
        weights[falling] -= step
        rise_bar[rising], fall_bar[rising] = np.inf if step == room_up else 0.0, 0.0
        fall_bar[falling], rise_bar[falling] = np.inf if step == room_down else 0.0, 0.0
        for each in range(count):
            residuals[each] -= step * (kernel[rising, each] - kernel[falling, each])

    total, free = 0.0, 0
    for each in range(count):
        if rise_bar[each] == 0 and fall_bar[each] == 0:
            total, free = total + residuals[each], free + 1
    return weights, total / free if free else (top + bottom) / 2
