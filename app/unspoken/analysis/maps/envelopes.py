"""Narrow bands of an epoch as slow complex envelopes, which hold their power in few samples."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy import fft, signal

from unspoken.analysis.maps.cuts import Cuts
from unspoken.arrays import Floats
from unspoken.decoding.filterbank.bands import Band
from unspoken.progress import Progress

_ORDER = 4
_ENVELOPE_HZ = 32
# Keeps the ringing at an epoch's end from wrapping round to its start.
_SILENCE_SECONDS = 1.0


@dataclass(frozen=True, eq=False)
class EpochSpectra:
    """`values` is (epochs, channels, frequencies), for epochs padded to `length` samples."""

    values: NDArray[np.complex64]
    length: int
    sfreq: float
    start_seconds: float

    @classmethod
    def of(cls, cuts: Cuts, highest_hz: float, progress: Progress) -> Self:
        length = fft.next_fast_len(cuts.signal.shape[2] + round(_SILENCE_SECONDS * cuts.sfreq))
        kept = np.sum(fft.rfftfreq(length, 1 / cuts.sfreq) <= highest_hz + _ENVELOPE_HZ / 2)
        values = np.empty((*cuts.signal.shape[:2], kept), np.complex64)
        for epochs, batch in cuts.batches(progress):
            values[epochs] = fft.rfft(batch, length, norm="forward")[..., :kept]
        return cls(values, length, cuts.sfreq, cuts.start_seconds)

    @property
    def step_seconds(self) -> float:
        return self.length / self.sfreq / self._envelope_length

    @property
    def times(self) -> Floats:
        return self.start_seconds + np.arange(self._envelope_length) * self.step_seconds

    def envelopes(self, band: Band, moments: slice) -> Floats:
        """(moments, channels, 2 × epochs): each epoch's real part, then its imaginary part.

        The band-pass is a Butterworth filter run both ways. Summed over the two parts, the product
        of two channels is that of their filtered signals, less its ripple at twice the frequency.
        """
        step_hz = self.sfreq / self.length
        first = max(round((sum(band) - _ENVELOPE_HZ) / 2 / step_hz), 0)
        bins = self.values[..., first : first + self._envelope_length]
        band_pass = signal.butter(_ORDER, band, "bandpass", output="zpk", fs=self.sfreq)
        frequencies = (first + np.arange(bins.shape[2])) * step_hz
        gain = np.abs(signal.freqz_zpk(*band_pass, frequencies, fs=self.sfreq)[1]) ** 2
        filtered = bins * (np.sqrt(2) * gain).astype(np.float32)
        envelopes = fft.ifft(filtered, self._envelope_length, norm="forward")[..., moments]
        return np.ascontiguousarray(envelopes.T).view(np.float32)

    @property
    def _envelope_length(self) -> int:
        return fft.next_fast_len(round(_ENVELOPE_HZ * self.length / self.sfreq))
