"""A solver of the two-class SVM's dual problem, by LIBSVM's method (Fan, Chen and Lin 2005).

A selection of commands makes some 100,000 fits, and a classification map 4,000. Unlike
scikit-learn's SVC, this solver reads a shared kernel matrix in place, and starts each C from the
solution for the one before.

It takes the kernel less one, exp(−d²/s²) − 1. That leaves the solution as it is, and keeps the
widest scales from rounding to a matrix of ones.
"""

from typing import Any

import numpy as np

from unspoken.arrays import Bools, Floats, Ints
from unspoken.decoding.compiling import compiled

TOLERANCE = 1e-3
# With few features and a large C, convergence takes minutes. Such a fit is scored as it stands.
MOST_STEPS_PER_WINDOW = 10
# Stepping this much further takes 40% fewer steps. Windows that are unalike gain nothing by it.
OVER_RELAXATION = 0.6
_AT_BOUND = 1e-9
_LEAST_CURVATURE = 1e-20


@compiled
def solve(
    kernel: Floats, signs: Floats, costs: Floats, balanced: bool, relaxation: float
) -> tuple[Floats, Floats]:
    """Fit an SVM for each of several values of C.

    Parameters
    ----------
    kernel : ndarray of float32, shape (n_windows, n_windows)
        The kernel less one, with zeros on the diagonal.
    signs : ndarray, shape (n_windows,)
        +1 or −1 for the two classes, and 0 for a window that is left out.
    costs : ndarray, shape (n_costs,)
        The values of C, in rising order.
    balanced : bool
        Whether the two classes weigh alike. Otherwise all windows do.
    relaxation : float
        0 for LIBSVM's steps, or `OVER_RELAXATION`. Both stop at the same tolerance.

    Returns
    -------
    weights : ndarray, shape (n_costs, n_windows)
    offsets : ndarray, shape (n_costs,)
        A window's decision is its kernel row times the weights, plus the offset.
    """
    count = len(signs)
    positives, negatives = np.sum(signs > 0), np.sum(signs < 0)
    used = int(positives + negatives)
    weights, outputs = np.zeros(count), np.zeros(count, np.float32)
    all_weights, offsets = np.empty((len(costs), count), np.float32), np.empty(len(costs))
    for index, cost in enumerate(costs):
        # Weights that C holds down grow with it, and those of a hard margin do not. Start from
        # whichever guess gives the better objective.
        ratio = cost / costs[max(index - 1, 0)]
        if np.sum(np.abs(weights)) > (ratio + 1) / 2 * np.sum(weights * outputs):
            weights *= ratio
            outputs *= np.float32(ratio)
        highs = np.where(signs > 0, cost * used / (2 * positives) if balanced else cost, 0.0)
        lows = np.where(signs < 0, -cost * used / (2 * negatives) if balanced else -cost, 0.0)
        offsets[index] = _descend(kernel, signs, lows, highs, weights, outputs, relaxation)
        all_weights[index] = weights
    return all_weights, offsets


@compiled
def _descend(
    kernel: Floats,
    signs: Floats,
    lows: Floats,
    highs: Floats,
    weights: Floats,
    outputs: Floats,
    relaxation: float,
) -> float:
    """Optimise `weights` in place between `lows` and `highs`, and return the offset.

    Each step moves weight from one window to another, and keeps `outputs` at `kernel @ weights`.
    """
    count = len(signs)
    # A window's sign if its weight can move that way. If not, an infinity, so it is never picked.
    rising, falling = np.empty(count, np.float32), np.empty(count, np.float32)
    for at in range(count):
        rising[at], falling[at] = _movable(signs[at], weights[at], lows[at], highs[at])
    ranks = np.empty(count, np.int32)
    up = _move(np.float32(0), kernel[0], kernel[0], rising, outputs, ranks)
    for _ in range(MOST_STEPS_PER_WINDOW * np.count_nonzero(signs)):
        down = _best_partner(rising[up] - outputs[up], falling, outputs, kernel[up], ranks)
        if down < 0:
            break
        slope = signs[up] - outputs[up] - signs[down] + outputs[down]
        curvature = max(-2.0 * kernel[up, down], _LEAST_CURVATURE)
        stretch = 1 + relaxation * (1 + kernel[up, down])
        step = min(stretch * slope / curvature, highs[up] - weights[up], weights[down] - lows[down])
        weights[up] += step
        weights[down] -= step
        for at in (up, down):
            rising[at], falling[at] = _movable(signs[at], weights[at], lows[at], highs[at])
        up = _move(np.float32(step), kernel[up], kernel[down], rising, outputs, ranks)
    return _offset(signs - outputs, rising > -np.inf, falling < np.inf)


@compiled
def _movable(sign: float, weight: float, low: float, high: float) -> tuple[float, float]:
    """One window's entries in `rising` and `falling`."""
    slack = _AT_BOUND * (high - low)
    return sign if weight < high - slack else -np.inf, sign if weight > low + slack else np.inf


@compiled
def _rank(value: Any) -> Any:
    """An int32 that sorts as the value does. The compiler vectorises a maximum of integers only."""
    bits = np.float32(value).view(np.int32)
    return np.int32(bits ^ ((bits >> 31) & 0x7FFFFFFF))


@compiled
def _place_of(rank: Any, ranks: Ints) -> Any:
    """Find the last window with that rank, in a loop that can be vectorised."""
    place = np.int32(0)
    for window in range(len(ranks)):
        place = max(place, np.int32(window) if ranks[window] == rank else np.int32(0))
    return np.intp(place)


@compiled
def _move(
    step: Any, gaining: Floats, losing: Floats, rising: Floats, outputs: Floats, ranks: Ints
) -> int:
    """Update `outputs`, and find the largest residual among the windows whose weight can rise."""
    best = _rank(-np.inf)
    for window in range(len(outputs)):
        output = outputs[window] + step * (gaining[window] - losing[window])
        rank = _rank(rising[window] - output)
        outputs[window], ranks[window], best = output, rank, max(best, rank)
    return _place_of(best, ranks)


@compiled
def _best_partner(
    violation: Any, falling: Floats, outputs: Floats, row: Floats, ranks: Ints
) -> int:
    """Find the window whose weight is best lowered, or −1 once within the tolerance."""
    best = np.int32(0)
    for window in range(len(outputs)):
        slope = violation - falling[window] + outputs[window]
        gain = slope * slope / max(-row[window], np.float32(_LEAST_CURVATURE))
        # No gain is negative, so its bits sort as it does.
        rank = np.float32(gain if slope > np.float32(TOLERANCE) else np.float32(0)).view(np.int32)
        ranks[window], best = rank, max(best, rank)
    return _place_of(best, ranks) if best else -1


@compiled
def _offset(residuals: Floats, can_rise: Bools, can_fall: Bools) -> float:
    """The mean residual of the weights within their bounds, or the middle of the range allowed."""
    free = can_rise & can_fall
    if free.any():
        return residuals[free].mean()
    least = np.where(can_rise, residuals, -np.inf).max()
    return (least + np.where(can_fall, residuals, np.inf).min()) / 2
