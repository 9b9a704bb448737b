"""The views of an epoch that make up its vector. Each is aligned to one day, without labels.

A view's `basis` holds its directions as orthonormal columns, in coordinates that all days share.
With it, weights that were learned on one day can be turned into another day's directions.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from unspoken.arrays import Bools, Floats
from unspoken.decoding.aligned.spectra import Spectra
from unspoken.decoding.filterbank.bank import unpack_covariances

_BATCH = 64
_WEAKEST_SHARE_OF_POWER = 1e-9
# Under a logarithm, far below any signal once each channel is scaled to unit power.
_FLOOR = 1e-9
# Two seconds of one rhythm hold a few dozen independent samples, too few to fill more directions.
_MOST_DIRECTIONS = 32
_MOST_DELAYED_DIRECTIONS = 12
_DELAYED_BELOW_HZ = 32.0
_DELAYS = 6


class View(ABC):
    """One kind of feature, fitted to a day's spectra, whose channels are scaled alike."""

    basis: Floats

    @abstractmethod
    def transform(self, spectra: Spectra) -> Floats:
        """Compute the features, shape (n_epochs, n_features)."""

    def adopt(self, weights: Floats, basis: Floats) -> Floats:
        """Turn the weights of another day's view, whose basis is given, into this one's."""
        turn = self.basis.T @ basis
        return (turn @ weights.reshape(basis.shape[1], -1)).ravel()


class _Whitened(View):
    """A view of signals that are whitened by their mean covariance."""

    def __init__(self, spectra: Spectra, most: int) -> None:
        total = sum(covariance_sum(self._signals(batch)) for batch in batches(spectra))
        self.basis, powers = _strongest(np.asarray(total) / len(spectra), most)
        self._whitener = (self.basis / np.sqrt(powers)).T.astype(np.float32)

    @abstractmethod
    def _signals(self, spectra: Spectra) -> Floats:
        """The signals, or their coefficients: (epochs, rows, samples)."""

    def _whitened(self, spectra: Spectra) -> Floats:
        return (self._whitener @ self._signals(spectra)).astype(float)


class _Tangent(_Whitened):
    """The logarithm of the whitened covariance, shrunk towards a multiple of the identity."""

    _shrinkage: float

    def transform(self, spectra: Spectra) -> Floats:
        whitened = self._whitened(spectra)
        powers, directions = np.linalg.eigh(whitened @ whitened.mT)
        shrunk = (1 - self._shrinkage) * powers + self._shrinkage * powers.mean(axis=1)[:, None]
        return _packed((directions * np.log(shrunk + _FLOOR)[:, None]) @ directions.mT)

    def adopt(self, weights: Floats, basis: Floats) -> Floats:
        turn = self.basis.T @ basis
        return _packed(turn @ _unpacked(weights, basis.shape[1]) @ turn.T)


class BandCovariance(_Tangent):
    """The tangent vector of one band's covariance."""

    _shrinkage = 0.1

    def __init__(self, spectra: Spectra, band: tuple[float, float]) -> None:
        self._band = band
        super().__init__(spectra, _MOST_DIRECTIONS)

    def _signals(self, spectra: Spectra) -> Floats:
        return spectra.band(*self._band)


class DelayedCovariance(_Tangent):
    """The tangent vector of the covariance of the channels and their delayed copies.

    It sees what fixed bands cannot: a person's own peak frequencies, and lags between channels.
    """

    _shrinkage = 0.2

    def __init__(self, spectra: Spectra) -> None:
        total = sum(covariance_sum(each.band(0, _DELAYED_BELOW_HZ)) for each in batches(spectra))
        self._spatial = _strongest(np.asarray(total), _MOST_DELAYED_DIRECTIONS)[0]
        super().__init__(spectra, _DELAYS * _MOST_DELAYED_DIRECTIONS)
        self.basis = np.kron(np.eye(_DELAYS), self._spatial) @ self.basis

    def _signals(self, spectra: Spectra) -> Floats:
        mixed = replace(spectra, values=self._spatial.T.astype(np.float32) @ spectra.values)
        signals = mixed.below(_DELAYED_BELOW_HZ)
        length = max(1, signals.shape[2] - _DELAYS + 1)
        firsts = np.minimum(np.arange(_DELAYS), signals.shape[2] - length)
        return np.concatenate([signals[..., first : first + length] for first in firsts], axis=1)


class Waveform(_Whitened):
    """The shape of the slow signal, at unit length so that no artefact outweighs the rest."""

    def __init__(self, spectra: Spectra, high_hz: float) -> None:
        self._high_hz = high_hz
        super().__init__(spectra, _MOST_DIRECTIONS)

    def transform(self, spectra: Spectra) -> Floats:
        shapes = self._whitened(spectra).reshape(len(spectra), -1)
        return shapes / (np.linalg.norm(shapes, axis=1, keepdims=True) + _FLOOR)

    def _signals(self, spectra: Spectra) -> Floats:
        return spectra.band(0, self._high_hz)


class ChannelPowers(View):
    """Each channel's log power in several bands, against the average of the channels."""

    def __init__(self, used: Bools, bands: list[tuple[float, float]]) -> None:
        self.basis, self._used, self._bands = np.eye(len(used))[:, used], used, bands

    def transform(self, spectra: Spectra) -> Floats:
        values = spectra.values[:, self._used]
        if values.shape[1] > 1:
            values = values - values.mean(axis=1, keepdims=True)
        squares = replace(spectra, values=np.ascontiguousarray(values) ** 2)
        powers = np.stack([squares.band(*band).sum(axis=2) for band in self._bands], axis=2)
        return np.log(powers + _FLOOR).reshape(len(spectra), -1)


def batches(spectra: Spectra) -> Iterator[Spectra]:
    """Yield the spectra a few at a time, which bounds the memory of what is made from them."""
    for first in range(0, len(spectra), _BATCH):
        yield spectra[first : first + _BATCH]


def covariance_sum(signals: Floats) -> Floats:
    """Sum the epochs' covariances, each at unit trace so that no artefact dominates."""
    signals = np.asarray(signals, float)
    covariances = signals @ signals.mT
    traces = np.trace(covariances, axis1=1, axis2=2)
    return np.tensordot(1 / (traces + _FLOOR), covariances, 1)


def _strongest(covariance: Floats, most: int) -> tuple[Floats, Floats]:
    """The strongest directions that hold signal, as columns, and their powers."""
    powers, directions = np.linalg.eigh(covariance)
    kept = np.flatnonzero(powers > _WEAKEST_SHARE_OF_POWER * powers[-1])[-most:]
    return directions[:, kept], powers[kept]


def _packed(matrices: Floats) -> Floats:
    """Symmetric matrices' lower triangles, scaled so that they keep their inner products."""
    rows, columns = np.tril_indices(matrices.shape[-1])
    return matrices[..., rows, columns] * np.where(rows == columns, 1, np.sqrt(2))


def _unpacked(vector: Floats, size: int) -> Floats:
    return unpack_covariances(vector / _packed(np.ones((size, size))), size)
