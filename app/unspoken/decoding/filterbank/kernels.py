"""Compiled loops that run every band of the filter bank at once.

The bands lie side by side in the last axis, as lanes of the processor's vector instructions.
Nothing here calls BLAS or starts a thread, so an epoch's result depends on that epoch alone.
The kernels share one file because numba's cache does not notice a change in another.
"""

from typing import Any

import numpy as np

from unspoken.arrays import Floats
from unspoken.decoding.compiling import compiled

# Room for 33 + 4 bands, in whole vectors of 4, 8 or 16. Fixed, so that the compiler can use it.
LANES = 48
SECTIONS = 4
STATISTICS = ("power", "variance", "peak-to-peak", "zero-crossing rate", "sum of absolute values")

# Rows of the coefficient table: a spring and a damping per section, then the gain.
SPRING, DAMPING, GAIN = 0, SECTIONS, 2 * SECTIONS
# Further rows, which hold a running filter's state.
_POSITION, _VELOCITY, _ORIGIN = GAIN + 1, GAIN + 1 + SECTIONS, GAIN + 1 + 2 * SECTIONS
# The unrolled loops take this many samples or channels at a time, named a, b, c and d.
_STRIDE = 4
_SAMPLES_PER_BLOCK = 16
_BLOCK = _SAMPLES_PER_BLOCK * LANES
_CACHE_LINE_BYTES = 64


@compiled
def _empty(size: int) -> Floats:
    """Float32 memory that starts on a cache line, so that no vector straddles two."""
    room = np.empty(size + _CACHE_LINE_BYTES // 4, np.float32)
    start = -np.int64(room.ctypes.data) % _CACHE_LINE_BYTES // 4
    return room[start : start + size]


@compiled
def _zeros(size: int) -> Floats:
    zeros = _empty(size)
    zeros[:] = 0
    return zeros


@compiled
def _resonate(value: Any, position: Any, velocity: Any, spring: Any, damping: Any) -> Any:
    """Pass one sample through a second-order section with zeros at DC and at Nyquist.

    The section is written as a damped spring: its state is a position and a velocity, not the usual
    two past values. Unlike the direct forms, this stays accurate in float32 for poles as close to 1
    as those of 0.5 Hz at 2048 Hz. Returns the output, the new position and the new velocity.
    """
    updated = value + damping * velocity - spring * position
    return velocity + updated, position + updated, updated


@compiled
def notch(samples: Floats, spring: float, damping: float, gain: float) -> None:
    """Remove the mains from (samples, channels) in place, filtering forwards and backwards."""
    length, channels = samples.shape
    for first, stop, step in ((0, length, 1), (length - 1, -1, -1)):
        origin, position, velocity = samples[first].copy(), np.zeros(channels), np.zeros(channels)
        for sample in range(first, stop, step):
            row = samples[sample]
            for at in range(channels):
                hum, position[at], velocity[at] = _resonate(
                    (row[at] - origin[at]) * gain, position[at], velocity[at], spring, damping
                )
                row[at] -= hum


@compiled
def _sweep(signal: Floats, coefficients: Floats, backwards: bool) -> None:
    """Band-pass `signal` (samples × LANES, flat) in place, in one direction.

    It starts as if the first value had always been there, as SciPy's sosfiltfilt does.
    """
    # One array with fixed offsets shows the compiler that its rows do not overlap.
    work = _zeros((_ORIGIN + 1) * LANES)
    for index in range((GAIN + 1) * LANES):
        work[index] = coefficients[index]
    start = signal[signal.size - LANES if backwards else 0 :]
    for lane in range(LANES):
        work[_ORIGIN * LANES + lane] = start[lane]

    # Four samples at a time keep a section's state in registers.
    steps = signal.size // (_STRIDE * LANES)
    for step in range(steps):
        rows = signal[(steps - 1 - step if backwards else step) * _STRIDE * LANES :]
        for lane in range(LANES):
            origin, gain = work[_ORIGIN * LANES + lane], work[GAIN * LANES + lane]
            a, b = (rows[lane] - origin) * gain, (rows[LANES + lane] - origin) * gain
            c = (rows[2 * LANES + lane] - origin) * gain
            d = (rows[3 * LANES + lane] - origin) * gain
            if backwards:
                a, b, c, d = d, c, b, a
            for section in range(SECTIONS):
                at = section * LANES + lane
                spring, damping = work[SPRING * LANES + at], work[DAMPING * LANES + at]
                position, velocity = work[_POSITION * LANES + at], work[_VELOCITY * LANES + at]
                a, position, velocity = _resonate(a, position, velocity, spring, damping)
                b, position, velocity = _resonate(b, position, velocity, spring, damping)
                c, position, velocity = _resonate(c, position, velocity, spring, damping)
                d, position, velocity = _resonate(d, position, velocity, spring, damping)
                work[_POSITION * LANES + at], work[_VELOCITY * LANES + at] = position, velocity
            if backwards:
                a, b, c, d = d, c, b, a
            rows[lane], rows[LANES + lane] = a, b
            rows[2 * LANES + lane], rows[3 * LANES + lane] = c, d


@compiled
def new_signal(length: int) -> Floats:
    """Allocate a work buffer (samples × LANES, flat), rounded up to a multiple of 4 samples."""
    return _zeros(-(-length // _STRIDE) * _STRIDE * LANES)


@compiled
def _filter_both_ways(signal: Floats, length: int, coefficients: Floats, margin: int) -> Floats:
    """Filter the first `length` samples of `signal` in place, and return the window."""
    _sweep(signal, coefficients, False)
    # Repeating the last sample leaves the filters at rest until the way back reaches it.
    for index in range(length * LANES, signal.size):
        signal[index] = signal[index - LANES]
    # The leading margin is cropped, so the way back can end at the window.
    _sweep(signal[(margin - margin % _STRIDE) * LANES :], coefficients, True)
    return signal[margin * LANES : (length - margin) * LANES]


@compiled
def filter_channel(
    samples: Floats, channel: int, signal: Floats, coefficients: Floats, margin: int
) -> Floats:
    """Band-pass one channel of (samples, channels) in every band, with `signal` as the buffer.

    Returns the window without its margins (samples × LANES, flat), as a view of `signal`.
    """
    for sample in range(len(samples)):
        value, row = samples[sample, channel], signal[sample * LANES :]
        for lane in range(LANES):
            row[lane] = value
    return _filter_both_ways(signal, len(samples), coefficients, margin)


@compiled
def _add_products(four: Floats, other: Floats, sums: Floats) -> None:
    """Add to `sums` (4 × LANES) the products of four channels' blocks with another's."""
    for lane in range(LANES):
        a = b = c = d = np.float32(0)
        for sample in range(_SAMPLES_PER_BLOCK):
            at = sample * LANES + lane
            a += other[at] * four[at]
            b += other[at] * four[_BLOCK + at]
            c += other[at] * four[2 * _BLOCK + at]
            d += other[at] * four[3 * _BLOCK + at]
        sums[lane] += a
        sums[LANES + lane] += b
        sums[2 * LANES + lane] += c
        sums[3 * LANES + lane] += d


@compiled
def band_covariances(samples: Floats, coefficients: Floats, margin: int, whole: bool) -> Floats:
    """Compute the lower triangle of each band's covariance, shape (channel pairs, LANES).

    `samples` is (samples, channels). Unless `whole`, only the diagonal can be relied on.
    """
    length, channels = samples.shape
    window_length = length - 2 * margin
    width = -(-channels // _STRIDE) * _STRIDE
    # Cut into short blocks, all the channels of one block fit in the processor's cache.
    count = -(-window_length // _SAMPLES_PER_BLOCK)
    blocks = _empty(count * width * _BLOCK).reshape(count, width * _BLOCK)
    blocks[-1] = 0
    blocks[:, channels * _BLOCK :] = 0
    signal = new_signal(length)
    for channel in range(channels):
        window = filter_channel(samples, channel, signal, coefficients, margin)
        for block in range(count):
            source, target = window[block * _BLOCK :][:_BLOCK], blocks[block, channel * _BLOCK :]
            for index in range(source.size):
                target[index] = source[index]

    sums = _zeros(channels * width * LANES).reshape(channels, width * LANES)
    for block in range(count):
        for first in range(0, channels, _STRIDE):
            four = blocks[block, first * _BLOCK :]
            for other in range(first, channels if whole else min(first + _STRIDE, channels)):
                _add_products(four, blocks[block, other * _BLOCK :], sums[other, first * LANES :])

    triangle = np.empty((channels * (channels + 1) // 2, LANES), np.float32)
    for channel in range(channels):
        target = triangle[channel * (channel + 1) // 2 :].reshape(-1)
        for index in range((channel + 1) * LANES):
            target[index] = sums[channel, index] / np.float32(window_length)
    return triangle


@compiled
def mix_channels(samples: Floats, weights: Floats, signal: Floats) -> None:
    """Mix (samples, channels) by `weights` (channels × LANES, flat) into `signal`."""
    length, channels = samples.shape
    whole = channels - channels % _STRIDE
    for sample in range(length):
        row = signal[sample * LANES :]
        for lane in range(LANES):
            row[lane] = 0
        for first in range(0, whole, _STRIDE):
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


@compiled
def window_statistics(window: Floats, statistics: Floats) -> None:
    """Fill `statistics` (STATISTICS, LANES) in one pass over `window` (samples × LANES, flat)."""
    length = window.size // LANES
    total, squares, magnitudes, crossings = 0, LANES, 2 * LANES, 3 * LANES
    lowest, highest, previous = 4 * LANES, 5 * LANES, 6 * LANES
    work = _zeros(7 * LANES)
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


@compiled
def component_statistics(
    samples: Floats, weights: Floats, coefficients: Floats, margin: int
) -> Floats:
    """Compute each CSP component's statistics, shape (components, STATISTICS, LANES).

    `samples` is (samples, channels), and `weights` is (components, channels × LANES). Mixing and
    filtering are both linear, so mixing first gives the same components while filtering four
    signals in place of every channel.
    """
    length = len(samples)
    statistics = np.empty((len(weights), len(STATISTICS), LANES))
    signal = new_signal(length)
    for component in range(len(weights)):
        mix_channels(samples, weights[component], signal)
        window_statistics(
            _filter_both_ways(signal, length, coefficients, margin), statistics[component]
        )
    return statistics
