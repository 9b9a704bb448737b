"""The cosine spectrum of an epoch's window, from which any band can be cut without a filter."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Self

import numpy as np
from scipy.fft import dct, idct

from unspoken.arrays import Floats, Ints
from unspoken.decoding.filterbank.bands import highest_usable_hz
from unspoken.decoding.filterbank.bank import PreparedEpoch

_HIGHEST_HZ = 80.0
_MAINS_GAP_HZ = 3.0
_AT_ONCE = 16


@dataclass(frozen=True, eq=False)
class Spectra:
    """The discrete cosine transforms of epochs' windows, without their means and the mains.

    The transform mirrors the window at both ends, where a filter would read the padding.

    Attributes
    ----------
    values : ndarray, shape (n_epochs, n_channels, n_coefficients)
    step_hz : float
        The frequency between two coefficients.
    """

    values: Floats
    step_hz: float

    @classmethod
    def of(cls, epochs: Sequence[PreparedEpoch]) -> Self:
        """Transform one or more epochs of the same bank and shape."""
        bank, (length, channels) = epochs[0].bank, epochs[0].shape
        window = slice(bank.margin, length - bank.margin)
        step_hz = bank.sfreq / 2 / (window.stop - window.start)
        count = max(2, round(min(_HIGHEST_HZ, highest_usable_hz(bank.sfreq)) / step_hz))
        values = np.empty((len(epochs), channels, count), np.float32)
        for first in range(0, len(epochs), _AT_ONCE):
            some = np.stack([epoch.samples[window] for epoch in epochs[first : first + _AT_ONCE]])
            values[first : first + _AT_ONCE] = dct(some, axis=1, norm="forward")[:, :count].mT
        values[..., 0] = 0
        values[..., np.abs(step_hz * np.arange(count) - bank.mains_hz) < _MAINS_GAP_HZ] = 0
        return cls(values, step_hz)

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, rows: slice | Ints) -> Self:
        return replace(self, values=self.values[rows])

    def band(self, low_hz: float, high_hz: float) -> Floats:
        """The coefficients within a band, (epochs, channels, coefficients). There may be none."""
        first, stop = max(1, round(low_hz / self.step_hz)), round(high_hz / self.step_hz)
        return self.values[..., first:stop]

    def below(self, high_hz: float) -> Floats:
        """The windows low-passed, and sampled at twice `high_hz`: (epochs, channels, samples)."""
        count = max(2, round(high_hz / self.step_hz))
        kept = self.values[..., :count]
        return kept @ _cosines(count)[: kept.shape[2]]


@lru_cache(maxsize=4)
def _cosines(count: int) -> Floats:
    """The inverse transform as a matrix, (coefficients, samples): quicker for short signals."""
    return idct(np.eye(count, dtype=np.float32))
