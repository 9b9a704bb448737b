"""From prepared epochs to feature vectors: CSP per band, five statistics, and the band ratios."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import compress
from typing import Self

import numpy as np

from unspoken.arrays import Bools, Floats
from unspoken.decoding.fbcsp.csp import common_spatial_patterns
from unspoken.decoding.filterbank import kernels
from unspoken.decoding.filterbank.bank import FilterBank, PreparedEpoch
from unspoken.decoding.threads import map_in_threads

_COMPONENTS = 4


@dataclass(frozen=True, eq=False)
class FeatureExtractor:
    """`filters` and `patterns` are (bands, components, channels).

    It is learnt from labels, so a cross-validation must fit one on each training fold.
    """

    bank: FilterBank
    epoch_shape: tuple[int, ...]
    filters: Floats = field(repr=False)
    patterns: Floats = field(repr=False)

    @classmethod
    def fit(cls, bank: FilterBank, epochs: Sequence[PreparedEpoch], is_second_class: Bools) -> Self:
        shape = epochs[0].shape
        require_alike(epochs, bank, shape)
        first = _mean_covariances(list(compress(epochs, ~is_second_class)))
        second = _mean_covariances(list(compress(epochs, is_second_class)))
        count = min(_COMPONENTS, epochs[0].channel_count)
        solved = [common_spatial_patterns(*pair, count) for pair in zip(first, second, strict=True)]
        filters, patterns = np.swapaxes(solved, 0, 1)
        return cls(bank, shape, filters, patterns)

    def transform(self, epochs: Sequence[PreparedEpoch]) -> Floats:
        """(epochs, features), in the order of `names`."""
        require_alike(epochs, self.bank, self.epoch_shape)
        return np.array(map_in_threads(self._describe, epochs))

    def names(self, channels: Sequence[str] | None = None) -> list[str]:
        _, components, channel_count = self.filters.shape
        if channels is None:
            channels = [f"channel {number}" for number in range(1, channel_count + 1)]
        if len(channels) != channel_count:
            raise ValueError(f"Expected {channel_count} channel names, not {len(channels)}.")
        return [
            f"{band} CSP {number} {statistic}"
            for band in self.bank.bands
            for number in range(1, components + 1)
            for statistic in kernels.STATISTICS
        ] + [f"{channel} {ratio}" for ratio in self.bank.ratio_names for channel in channels]

    @cached_property
    def _weights(self) -> Floats:
        bands, components, channels = self.filters.shape
        weights = np.zeros((components, channels, kernels.LANES), np.float32)
        weights[..., :bands] = self.filters.transpose(1, 2, 0)
        return weights.reshape(components, -1)

    def _describe(self, epoch: PreparedEpoch) -> Floats:
        statistics = kernels.component_statistics(
            epoch.samples, self._weights, self.bank.coefficients, self.bank.margin
        )
        by_band = statistics.transpose(2, 0, 1)[: len(self.filters)]
        return np.concatenate([by_band.ravel(), epoch.ratios.ravel()])


def _mean_covariances(epochs: Sequence[PreparedEpoch]) -> Floats:
    """(bands, channels, channels)"""
    total = np.zeros(epochs[0].covariances.shape)
    for epoch in epochs:
        total += epoch.covariances
    channels = epochs[0].channel_count
    rows, columns = np.tril_indices(channels)
    mean = np.empty((len(total), channels, channels))
    mean[:, rows, columns] = mean[:, columns, rows] = total / len(epochs)
    return mean


def require_alike(
    epochs: Sequence[PreparedEpoch], bank: FilterBank, shape: tuple[int, ...]
) -> None:
    for epoch in epochs:
        if epoch.bank != bank:
            raise ValueError(
                "An epoch was prepared with other filter settings than the detector's. "
                "Use the same sampling rate, mains frequency and padding throughout."
            )
        if epoch.channel_count != shape[1]:
            raise ValueError(
                f"An epoch has {epoch.channel_count} channels where {shape[1]} were expected. "
                "Use the same electrodes throughout."
            )
        if epoch.shape[0] != shape[0]:
            raise ValueError("The epochs differ in length. Use the same window throughout.")
