"""FBCSP features for many folds at once.

The detector mixes an epoch into components and then filters those, which suits one model. For
many, it is quicker to filter the channels once and mix them for each. Only rounding differs.

`_statistics` computes the same five statistics as `kernels.window_statistics`, along time instead
of across bands. Change the two together. `tests/benchmarks/twins.py` measures what it saves.
"""

from collections.abc import Sequence

import numpy as np

from unspoken.analysis.evaluation.splits import Split
from unspoken.arrays import Bools, Floats
from unspoken.decoding.compiling import Function, compiled
from unspoken.decoding.fbcsp.features import FeatureExtractor
from unspoken.decoding.filterbank import kernels
from unspoken.decoding.filterbank.bank import PreparedEpoch
from unspoken.decoding.threads import map_in_threads

# Beyond this, one band of an epoch no longer fits in the processor's cache.
MOST_CHANNELS = 16
_STATISTICS = len(kernels.STATISTICS)
_STRIDE = 4


class FilteredEpochs:
    """Keeps epochs' band-passed channels for later folds, as far as `most_bytes` allows."""

    def __init__(self, most_bytes: int = 0) -> None:
        self._most_bytes = most_bytes
        # Each epoch is kept beside its bands, so that no other can come to have its id.
        self._kept: dict[int, tuple[PreparedEpoch, Floats]] = {}

    def bands_of(self, epoch: PreparedEpoch) -> Floats:
        """The epoch's window, as (bands, channels, samples)."""
        if kept := self._kept.get(id(epoch)):
            return kept[1]
        bands = _bands(epoch)
        if self._most_bytes and (len(self._kept) + 1) * bands.nbytes <= self._most_bytes:
            self._kept[id(epoch)] = epoch, bands
        return bands


def fold_features(
    epochs: Sequence[PreparedEpoch],
    is_second_class: Bools,
    splits: Sequence[Split],
    filtered: FilteredEpochs | None = None,
) -> Floats:
    """Compute the features under each split's CSP, which learns from its training epochs alone.

    Parameters
    ----------
    epochs : sequence of PreparedEpoch
    is_second_class : ndarray of bool, shape (n_epochs,)
    splits : sequence of Split
    filtered : FilteredEpochs, optional
        What an earlier call has filtered already.

    Returns
    -------
    features : ndarray, shape (n_splits, n_epochs, n_features)
        The rows of epochs that a split does not use are zero.
    """
    extractors = [
        FeatureExtractor.fit(epochs[0].bank, [epochs[row] for row in rows], is_second_class[rows])
        for rows in (split.train for split in splits)
    ]
    filters = np.array([extractor.filters for extractor in extractors], np.float32)
    filters = np.pad(filters, [(0, 0)] * 3 + [(0, -epochs[0].channel_count % _STRIDE)])
    bands_of = filtered.bands_of if filtered else _bands
    used = np.zeros((len(epochs), len(splits)), bool)
    for column, split in zip(used.T, splits, strict=True):
        column[split.train] = column[split.test] = True
    width = filters[0, ..., 0].size * _STATISTICS
    features = np.zeros((len(splits), len(epochs), width + epochs[0].ratios.size), np.float32)

    def describe(row: int) -> None:
        found = _statistics(bands_of(epochs[row]), filters[used[row]])
        features[used[row], row, :width] = found.reshape(-1, width)
        features[used[row], row, width:] = epochs[row].ratios.ravel()

    map_in_threads(describe, np.flatnonzero(used.any(axis=1)).tolist())
    return features


def _bands(epoch: PreparedEpoch) -> Floats:
    """Band-pass an epoch's window, as (bands, channels, samples)."""
    bank, samples, count = epoch.bank, epoch.samples, epoch.channel_count
    # The compiled loop mixes four channels at a time, so channels of zeros fill up the last four.
    shape = len(bank.bands), count + -count % _STRIDE, len(samples) - 2 * bank.margin
    bands, signal = np.zeros(shape, np.float32), kernels.new_signal(len(samples))
    for channel in range(count):
        window = kernels.filter_channel(samples, channel, signal, bank.coefficients, bank.margin)
        bands[:, channel] = window.reshape(-1, kernels.LANES)[:, : len(bands)].T
    return bands


def _kernel(function: Function) -> Function:
    return compiled(function, "reassoc", "nsz")


@_kernel
def _statistics(bands: Floats, filters: Floats) -> Floats:
    """Mix filtered channels (bands, channels, samples), and compute `kernels.STATISTICS`."""
    splits, _, components, channels = filters.shape
    length = bands.shape[2]
    found = np.empty((splits, len(bands), components, _STATISTICS), np.float32)
    mixed, extremes = np.empty(length, np.float32), np.empty(2, np.float32)
    following, bits, extreme_bits = mixed[1:], mixed.view(np.int32), extremes.view(np.int32)
    for band in range(len(bands)):
        for at in range(splits * components):
            weights = filters[at // components, band, at % components]
            mixed[:] = 0
            for first in range(0, channels, _STRIDE):
                a, b = bands[band, first], bands[band, first + 1]
                c, d = bands[band, first + 2], bands[band, first + 3]
                wa, wb = weights[first], weights[first + 1]
                wc, wd = weights[first + 2], weights[first + 3]
                for time in range(length):
                    mixed[time] += wa * a[time] + wb * b[time] + wc * c[time] + wd * d[time]

            total = squares = magnitudes = crossings = np.float32(0)
            for time in range(length):
                total += mixed[time]
                squares += mixed[time] * mixed[time]
                magnitudes += abs(mixed[time])
            for time in range(length - 1):
                crossings += np.float32((mixed[time] < 0) != (following[time] < 0))
            lowest = highest = _ordered(bits[0])
            for time in range(length):
                key = _ordered(bits[time])
                lowest, highest = min(lowest, key), max(highest, key)
            extreme_bits[0], extreme_bits[1] = _ordered(lowest), _ordered(highest)

            own = found[at // components, band, at % components]
            own[0], own[1] = squares / length, squares / length - (total / length) ** 2
            own[2], own[3], own[4] = extremes[1] - extremes[0], crossings / length, magnitudes
    return found


@_kernel
def _ordered(bits: np.int32) -> np.int32:
    """A float's bits as an integer that sorts as the float does, and back.

    The compiler vectorises a search for the extremes of integers, but not of floats.
    """
    return np.int32(bits ^ (np.int32(bits >> 31) & np.int32(0x7FFFFFFF)))
