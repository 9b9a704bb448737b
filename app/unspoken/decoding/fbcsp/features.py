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
from unspoken.decoding.filterbank.bank import (
    FilterBank,
    PreparedEpoch,
    require_alike,
    unpack_covariances,
)
from unspoken.decoding.threads import map_in_threads

_COMPONENTS = 4


@dataclass(frozen=True, eq=False)
class FeatureExtractor:
    """Fitted CSP filters for every band, which turn prepared epochs into feature vectors.

    CSP learns from labels, so a cross-validation must fit one extractor on each training fold.

    Attributes
    ----------
    bank : FilterBank
        The filter bank that prepared the epochs.
    epoch_shape : tuple of int
        (n_samples, n_channels) of a prepared epoch.
    filters, patterns : ndarray, shape (n_bands, n_components, n_channels)
        Each component's weights on the channels, and its projection back onto them.
    """

    bank: FilterBank
    epoch_shape: tuple[int, ...]
    filters: Floats = field(repr=False)
    patterns: Floats = field(repr=False)

    @classmethod
    def fit(cls, bank: FilterBank, epochs: Sequence[PreparedEpoch], is_second_class: Bools) -> Self:
        """Fit CSP in each band. `is_second_class` has the shape (n_epochs,)."""
        shape = epochs[0].shape
        require_alike(epochs, bank, shape)
        first = _mean_covariances(list(compress(epochs, ~is_second_class)))
        second = _mean_covariances(list(compress(epochs, is_second_class)))
        count = min(_COMPONENTS, epochs[0].channel_count)
        solved = [common_spatial_patterns(*pair, count) for pair in zip(first, second, strict=True)]
        filters, patterns = np.swapaxes(solved, 0, 1)
        return cls(bank, shape, filters, patterns)

    def transform(self, epochs: Sequence[PreparedEpoch]) -> Floats:
        """Compute the features, shape (n_epochs, n_features), in the order of `names`."""
        require_alike(epochs, self.bank, self.epoch_shape)
        return np.array(map_in_threads(self._describe, epochs))

    def names(self, channels: Sequence[str] | None = None) -> list[str]:
        """Name each feature, such as "8–12 Hz CSP 1 power". Unnamed channels are numbered."""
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
        """The filters as the kernels take them: (components, channels × LANES)."""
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
    """Average the epochs' covariances into (bands, channels, channels)."""
    total = np.zeros(epochs[0].covariances.shape)
    for epoch in epochs:
        total += epoch.covariances
    return unpack_covariances(total / len(epochs), epochs[0].channel_count)
