"""Compiled loops that run every band of the filter bank at once.

The bands lie side by side in the last axis, as lanes of the processor's vector instructions.
Nothing here calls BLAS or reorders a sum, so a result depends neither on threads nor on the batch.
The kernels share one file because numba's cache does not notice a change in another.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from unspoken.arrays import Floats

# Room for 33 + 4 bands. A width known at compile time lets the loops over it be vectorised.
LANES = 40
SECTIONS = 4
STATISTICS = ("power", "variance", "peak-to-peak", "zero-crossing rate", "sum of absolute values")

# Rows of the coefficient table: a spring and a damping per section, then the gain.
SPRING, DAMPING, GAIN = 0, SECTIONS, 2 * SECTIONS
_CHANNELS_AT_ONCE = 4
_SAMPLES_AT_ONCE = 8

_Function = TypeVar("_Function", bound=Callable[..., Any])


def _kernel(function: _Function) -> _Function:
    options = {"nogil": True, "fastmath": {"contract"}, "error_model": "numpy"}
    try:
        return cast(_Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:
        # Neither the package's folder nor the user's cache can be written to.
        return cast(_Function, numba.njit(**options)(function))


@_kernel
def _sweep(signal: Floats, coefficients: Floats, first: int, stop: int, step: int) -> None:
    """Band-pass `signal` (samples × LANES, flat) in place, in one direction, from rest.

    Each section keeps a position and a velocity rather than two past values: unlike the direct
    forms, this stays accurate in float32 for poles as close to 1 as 0.5 Hz at 2048 Hz.
    """
    work = np.zeros((4 * SECTIONS + 2) * LANES, np.float32)
    position, velocity, origin = GAIN + 1, GAIN + 1 + SECTIONS, GAIN + 1 + 2 * SECTIONS
    for index in range((GAIN + 1) * LANES):
        work[index] = coefficients[index]
    for lane in range(LANES):
        work[origin * LANES + lane] = signal[first * LANES + lane]
    for sample in range(first, stop, step):
        row = np.uint64(sample * LANES)
        for lane in range(LANES):
            at = row + np.uint64(lane)
            value = (signal[at] - work[origin * LANES + lane]) * work[GAIN * LANES + lane]
            for section in range(SECTIONS):
                cell = section * LANES + lane
                before = work[velocity * LANES + cell]
                place = work[position * LANES + cell]
                after = value + work[DAMPING * LANES + cell] * before
                after -= work[SPRING * LANES + cell] * place
                work[velocity * LANES + cell] = after
                work[position * LANES + cell] = place + after
                value = before + after
            signal[at] = value


@_kernel
def _filter_both_ways(signal: Floats, coefficients: Floats, margin: int) -> None:
    samples = signal.size // LANES
    _sweep(signal, coefficients, 0, samples, 1)
    # The leading margin is cropped, so the way back can end at the window.
    _sweep(signal, coefficients, samples - 1, margin - 1, -1)


@_kernel
def band_covariances(samples: Floats, coefficients: Floats, margin: int) -> Floats:
    """(samples, channels) -> the upper triangle of each band's covariance, (pairs, LANES)."""
    length, channels = samples.shape
    window = length - 2 * margin
    blocks = -(-window // _SAMPLES_AT_ONCE)
    block_size = _SAMPLES_AT_ONCE * LANES
    filtered = np.empty((blocks, channels, block_size), np.float32)
    filtered[-1] = 0
    signal = np.empty(length * LANES, np.float32)
    for channel in range(channels):
        for sample in range(length):
            value, row = samples[sample, channel], signal[sample * LANES :]
            for lane in range(LANES):
                row[lane] = value
        _filter_both_ways(signal, coefficients, margin)
        for sample in range(window):
            block, offset = divmod(sample, _SAMPLES_AT_ONCE)
            source, target = signal[(margin + sample) * LANES :], filtered[block, channel]
            target = target[offset * LANES :]
            for lane in range(LANES):
                target[lane] = source[lane]

    sums = np.zeros((channels * (channels + 1) // 2, LANES))
    for block in range(blocks):
        pair = 0
        for one in range(channels):
            for other in range(one, channels):
                for lane in range(LANES):
                    total = np.float32(0)
                    for offset in range(_SAMPLES_AT_ONCE):
                        at = offset * LANES + lane
                        total += filtered[block, one, at] * filtered[block, other, at]
                    sums[pair, lane] += total
                pair += 1
    for pair in range(len(sums)):
        for lane in range(LANES):
            sums[pair, lane] /= window
    return sums


@_kernel
def _project(samples: Floats, weights: Floats, signal: Floats) -> None:
    """Mix (samples, channels) by `weights` (channels × LANES, flat) into `signal`."""
    length, channels = samples.shape
    whole = channels - channels % _CHANNELS_AT_ONCE
    for sample in range(length):
        row = signal[sample * LANES :]
        for lane in range(LANES):
            row[lane] = 0
        for first in range(0, whole, _CHANNELS_AT_ONCE):
            a, b = samples[sample, first], samples[sample, first + 1]
            c, d = samples[sample, first + 2], samples[sample, first + 3]
            mix = weights[first * LANES :]
            for lane in range(LANES):
                row[lane] += (
                    a * mix[lane]
                    + b * mix[LANES + lane]
                    + c * mix[2 * LANES + lane]
                    + d * mix[3 * LANES + lane]
                )
        for channel in range(whole, channels):
            a, mix = samples[sample, channel], weights[channel * LANES :]
            for lane in range(LANES):
                row[lane] += a * mix[lane]


@_kernel
def _describe(window: Floats, statistics: Floats) -> None:
    """Fill `statistics` (STATISTICS, LANES) in one pass over `window` (samples × LANES, flat)."""
    length = window.size // LANES
    total, squares, magnitudes, crossings = 0, LANES, 2 * LANES, 3 * LANES
    lowest, highest, previous = 4 * LANES, 5 * LANES, 6 * LANES
    work = np.zeros(7 * LANES, np.float32)
    for lane in range(LANES):
        work[lowest + lane] = work[highest + lane] = work[previous + lane] = window[lane]
    for sample in range(length):
        row = window[sample * LANES :]
        for lane in range(LANES):
            value = row[lane]
            work[total + lane] += value
            work[squares + lane] += value * value
            work[magnitudes + lane] += abs(value)
            work[crossings + lane] += np.float32((value < 0) != (work[previous + lane] < 0))
            work[lowest + lane] = min(work[lowest + lane], value)
            work[highest + lane] = max(work[highest + lane], value)
            work[previous + lane] = value
    for lane in range(LANES):
        power = work[squares + lane] / length
        statistics[0, lane] = power
        statistics[1, lane] = power - (work[total + lane] / length) ** 2
        statistics[2, lane] = work[highest + lane] - work[lowest + lane]
        statistics[3, lane] = work[crossings + lane] / length
        statistics[4, lane] = work[magnitudes + lane]


@_kernel
def component_statistics(
    samples: Floats, weights: Floats, coefficients: Floats, margin: int
) -> Floats:
    """(samples, channels) -> (components, STATISTICS, LANES).

    Mixing and filtering are both linear, so mixing first gives the same components while
    filtering four signals in place of every channel.
    """
    length = len(samples)
    statistics = np.empty((len(weights), len(STATISTICS), LANES))
    signal = np.empty(length * LANES, np.float32)
    for component in range(len(weights)):
        _project(samples, weights[component], signal)
        _filter_both_ways(signal, coefficients, margin)
        _describe(signal[margin * LANES : (length - margin) * LANES], statistics[component])
    return statistics
