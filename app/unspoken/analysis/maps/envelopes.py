"""Filters epochs into narrow bands as complex envelopes at about 32 Hz.

An envelope holds a band's power in far fewer samples than the filtered signal does.
"""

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
    """The Fourier transforms of all epochs, from which any band's envelopes can be taken.

    `values` is (epochs, channels, frequencies), for epochs padded to `length` samples.
    """

    values: NDArray[np.complex64]
    length: int
    sfreq: float
    start_seconds: float

    @classmethod
    def of(cls, cuts: Cuts, highest_hz: float, progress: Progress) -> Self:
        """Transform the epochs, keeping the frequencies that bands up to `highest_hz` need."""
        length = fft.next_fast_len(cuts.signal.shape[2] + round(_SILENCE_SECONDS * cuts.sfreq))
        kept = np.sum(fft.rfftfreq(length, 1 / cuts.sfreq) <= highest_hz + _ENVELOPE_HZ / 2)
        values = np.empty((*cuts.signal.shape[:2], kept), np.complex64)
        for epochs, batch in cuts.batches(progress):
            values[epochs] = fft.rfft(batch, length, norm="forward")[..., :kept]
        return cls(values, length, cuts.sfreq, cuts.start_seconds)

    @property
    def step_seconds(self) -> float:
        """The time between two samples of an envelope."""
        return self.length / self.sfreq / self._envelope_length

    @property
    def times(self) -> Floats:
        """Each envelope sample's time in seconds from the go-cue."""
        return self.start_seconds + np.arange(self._envelope_length) * self.step_seconds

    def envelopes(self, band: Band, moments: slice) -> Floats:
        """One band's envelopes at these moments, as (moments, channels, 2 × epochs).

        The last axis holds each epoch's real part and then its imaginary part. The band-pass is a
        zero-phase Butterworth filter. Summed over the two parts, the product of two channels equals
        that of their filtered signals, without its ripple at twice the frequency.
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
