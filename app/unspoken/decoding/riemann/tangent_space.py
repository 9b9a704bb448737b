"""From prepared epochs to tangent vectors: one covariance per rhythm, whitened, and its log."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from unspoken.arrays import Floats
from unspoken.decoding.fbcsp.csp import whitener_of
from unspoken.decoding.filterbank.bands import Band
from unspoken.decoding.filterbank.bank import (
    FilterBank,
    PreparedEpoch,
    require_alike,
    unpack_covariances,
)

_RHYTHMS_HZ = ((0.5, 4), (4, 8), (8, 14), (14, 20), (20, 30), (30, 48), (48, 90))
# Two seconds of one rhythm hold a few dozen independent samples, too few to fill more directions.
_MOST_DIRECTIONS = 32
_SHRINKAGE = 0.1
# Added to each variance as a share of it. It exceeds float32's rounding, which whitening could
# otherwise blow up into a negative eigenvalue.
_LOADING = 1e-5
_FLOOR = 1e-9


@dataclass(frozen=True, eq=False)
class TangentSpace:
    """The tangent space at the mean covariance of the training epochs. It uses no labels.

    Attributes
    ----------
    bank : FilterBank
        The filter bank that prepared the epochs.
    epoch_shape : tuple of int
        (n_samples, n_channels) of a prepared epoch.
    whiteners : dict of ndarray, each of shape (n_directions, n_channels)
        For each rhythm, the matrix that moves its mean covariance to the identity.
    """

    bank: FilterBank
    epoch_shape: tuple[int, ...]
    whiteners: dict[Band, Floats] = field(repr=False)

    @classmethod
    def fit(cls, bank: FilterBank, epochs: Sequence[PreparedEpoch]) -> Self:
        """Find each rhythm's whitener from the training epochs."""
        shape = epochs[0].shape
        require_alike(epochs, bank, shape)
        whiteners = {}
        for rhythm in (Band(*edges) for edges in _RHYTHMS_HZ):
            mean = unpack_covariances(_triangles(epochs, rhythm).mean(axis=0), shape[1])
            # A rhythm that the sampling rate cannot hold pools no bands.
            if mean.any():
                whiteners[rhythm] = whitener_of(mean)[-_MOST_DIRECTIONS:]
        return cls(bank, shape, whiteners)

    def transform(self, epochs: Sequence[PreparedEpoch]) -> Floats:
        """Compute the tangent vectors of all rhythms side by side: (n_epochs, n_features)."""
        # pyRiemann loads Matplotlib and pandas, which the default decoder should not wait for.
        from pyriemann.geometry.base import logm
        from pyriemann.geometry.tangentspace import upper

        require_alike(epochs, self.bank, self.epoch_shape)
        vectors = [upper(logm(self._whitened(epochs, rhythm))) for rhythm in self.whiteners]
        return np.ascontiguousarray(np.hstack([np.empty((len(epochs), 0)), *vectors]))

    def _whitened(self, epochs: Sequence[PreparedEpoch], rhythm: Band) -> Floats:
        """Whiten and shrink one rhythm's covariances: (epochs, directions, directions).

        They stay positive definite even if a channel has gone flat.
        """
        whitener = self.whiteners[rhythm]
        directions, channels = whitener.shape
        covariances = unpack_covariances(_triangles(epochs, rhythm), channels)
        covariances *= 1 + _LOADING * np.eye(channels)
        whitened = whitener @ covariances @ whitener.T
        power = np.trace(whitened, axis1=1, axis2=2)[:, None, None] / directions
        return (1 - _SHRINKAGE) * whitened + (_SHRINKAGE * power + _FLOOR) * np.eye(directions)


def _triangles(epochs: Sequence[PreparedEpoch], rhythm: Band) -> Floats:
    """(epochs, channel pairs): the summed covariances of the bands that lie within a rhythm."""
    within = np.flatnonzero(
        [rhythm.low_hz <= low and high <= rhythm.high_hz for low, high in epochs[0].bank.bands]
    )
    return np.array([epoch.covariances[within].sum(axis=0, dtype=float) for epoch in epochs])
