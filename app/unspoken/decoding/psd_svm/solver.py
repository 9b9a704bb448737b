"""The two-class SVM's dual problem, by LIBSVM's method (Fan, Chen and Lin 2005).

A selection makes some 100,000 fits. Unlike scikit-learn's SVC, this one reads a shared kernel
matrix in place, and starts each C from the solution for the one before.

The kernel is given less one, exp(−d²/s²) − 1. That leaves the solution as it is, and keeps the
widest scales from rounding to a matrix of ones.
"""

from typing import Any

import numpy as np

from unspoken.arrays import Floats
from unspoken.decoding.filterbank.kernels import _kernel as compiled

TOLERANCE = 1e-3
# With few features and a large C, convergence takes minutes. Such a fit is scored as it stands.
MOST_STEPS_PER_WINDOW = 10
_AT_BOUND = 1e-9
_LEAST_CURVATURE = 1e-20
_PLACE_BITS = 0xFFFFFFFF


@compiled
def solve(kernel: Floats, signs: Floats, costs: Floats) -> tuple[Floats, Floats]:
    """For each of the rising `costs`, the windows' weights and the offset.

    `signs` is +1 or −1 for the two classes, which weigh alike, and 0 for a window that is left
    out. A window's decision is its kernel row times the weights, plus the offset.
    """
    count = len(signs)
    positives, negatives = np.sum(signs > 0), np.sum(signs < 0)
    used = int(positives + negatives)
    weights, outputs = np.zeros(count), np.zeros(count, np.float32)
    all_weights, offsets = np.empty((len(costs), count), np.float32), np.empty(len(costs))
    for index, cost in enumerate(costs):
        if index:
            _scale_if_better(weights, outputs, cost / costs[index - 1])
        highs = np.where(signs > 0, cost * used / (2 * positives), 0.0)
        lows = np.where(signs < 0, -cost * used / (2 * negatives), 0.0)
        _descend(kernel, signs, lows, highs, weights, outputs, MOST_STEPS_PER_WINDOW * used)
        all_weights[index] = weights
        offsets[index] = _offset(signs, lows, highs, weights, outputs)
    return all_weights, offsets


@compiled
def _scale_if_better(weights: Floats, outputs: Floats, ratio: float) -> None:
    """Weights that C holds down grow with it; those of a hard margin stay."""
    if np.sum(np.abs(weights)) > (ratio + 1) / 2 * np.sum(weights * outputs):
        weights *= ratio
        outputs *= np.float32(ratio)


@compiled
def _descend(
    kernel: Floats,
    signs: Floats,
    lows: Floats,
    highs: Floats,
    weights: Floats,
    outputs: Floats,
    most_steps: int,
) -> None:
    """Each step moves weight from one window to another. `outputs` follows `kernel @ weights`."""
    count = len(signs)
    # A window's sign where its weight can move that way, and otherwise an infinity that loses.
    rising, falling = np.empty(count, np.float32), np.empty(count, np.float32)
    for window in range(count):
        _mark(window, signs, lows, highs, weights, rising, falling)
    for _ in range(most_steps):
        up = _most_wanting(rising, outputs)
        down = _best_partner(rising[up] - outputs[up], falling, outputs, kernel[up])
        if down < 0:
            return
        slope = signs[up] - outputs[up] - signs[down] + outputs[down]
        curvature = max(-2.0 * kernel[up, down], _LEAST_CURVATURE)
        step = min(slope / curvature, highs[up] - weights[up], weights[down] - lows[down])
        weights[up] += step
        weights[down] -= step
        _mark(up, signs, lows, highs, weights, rising, falling)
        _mark(down, signs, lows, highs, weights, rising, falling)
        _shift(outputs, kernel[up], kernel[down], np.float32(step))


@compiled
def _mark(
    window: int,
    signs: Floats,
    lows: Floats,
    highs: Floats,
    weights: Floats,
    rising: Floats,
    falling: Floats,
) -> None:
    slack = _AT_BOUND * (highs[window] - lows[window])
    rising[window] = signs[window] if weights[window] < highs[window] - slack else -np.inf
    falling[window] = signs[window] if weights[window] > lows[window] + slack else np.inf


@compiled
def _ranked(value: Any, place: int) -> Any:
    """An integer that sorts as `value` does. The compiler vectorises a maximum, not an argmax."""
    bits = np.int64(np.float32(value).view(np.int32))
    return ((bits ^ ((bits >> 31) & 0x7FFFFFFF)) << 32) | place


@compiled
def _most_wanting(rising: Floats, outputs: Floats) -> int:
    best = _ranked(-np.inf, 0)
    for window in range(len(outputs)):
        best = max(best, _ranked(rising[window] - outputs[window], window))
    return best & _PLACE_BITS


@compiled
def _best_partner(want: Any, falling: Floats, outputs: Floats, row: Floats) -> int:
    """The window whose step gains most, or −1 once the solution is within the tolerance."""
    best = 0
    for window in range(len(outputs)):
        slope = want - falling[window] + outputs[window]
        gain = slope * slope / max(-row[window], np.float32(_LEAST_CURVATURE))
        best = max(best, _ranked(gain if slope > np.float32(TOLERANCE) else np.float32(0), window))
    return best & _PLACE_BITS if best >> 32 else -1


@compiled
def _shift(outputs: Floats, gaining: Floats, losing: Floats, step: Any) -> None:
    for window in range(len(outputs)):
        outputs[window] += step * (gaining[window] - losing[window])


@compiled
def _offset(signs: Floats, lows: Floats, highs: Floats, weights: Floats, outputs: Floats) -> float:
    least, most, total, free = -np.inf, np.inf, 0.0, 0
    for window in range(len(signs)):
        slack = _AT_BOUND * (highs[window] - lows[window])
        can_rise = weights[window] < highs[window] - slack
        can_fall = weights[window] > lows[window] + slack
        residual = signs[window] - outputs[window]
        if can_rise and can_fall:
            total, free = total + residual, free + 1
        elif can_rise:
            least = max(least, residual)
        elif can_fall:
            most = min(most, residual)
    return total / free if free else (least + most) / 2
