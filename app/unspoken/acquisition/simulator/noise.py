"""Endless coloured noise that does not depend on how it is cut into chunks."""

from collections.abc import Callable
from typing import Self

import numpy as np
from scipy import signal

from unspoken.arrays import Floats

_BATCH_SAMPLES = 4096


class BatchedSignal:
    """An endless signal that is made in large batches, because each filter call is slow."""

    def __init__(self, make: Callable[[int], Floats]) -> None:
        self._make = make
        self._rows = make(_BATCH_SAMPLES)

    def next(self, count: int) -> Floats:
        """The next `count` samples, (count, width)."""
        if count > len(self._rows):
            batches = -((len(self._rows) - count) // _BATCH_SAMPLES)
            made = [self._make(_BATCH_SAMPLES) for _ in range(batches)]
            self._rows = np.concatenate([self._rows, *made])
        rows, self._rows = self._rows[:count], self._rows[count:]
        return rows


class ColouredNoise:
    """White noise through a filter, in `width` independent columns."""

    def __init__(self, sos: Floats, width: int, rng: np.random.Generator) -> None:
        self._sos = sos
        self._rng = rng
        self._state = np.zeros((len(sos), 2, width))

    @classmethod
    def band(
        cls, low_hz: float, high_hz: float, sfreq: float, width: int, rng: np.random.Generator
    ) -> Self:
        """Band-limited noise of unit variance."""
        high_hz = min(high_hz, 0.47 * sfreq)
        low_hz = min(low_hz, 0.8 * high_hz)
        sos = signal.butter(2, (low_hz, high_hz), "bandpass", fs=sfreq, output="sos")
        sos[0, :3] *= np.sqrt(sfreq / 2 / (1.11 * (high_hz - low_hz)))
        return cls(sos, width, rng)

    @classmethod
    def pink(
        cls, density_at_10_hz: float, sfreq: float, width: int, rng: np.random.Generator
    ) -> Self:
        """Noise whose power falls as about 1/f^1.4, from interleaved poles and zeros."""
        corners_hz = 0.4 * 4.0 ** np.arange(5)
        poles, zeros = (np.exp(-2 * np.pi * hz / sfreq) for hz in (corners_hz, 2.6 * corners_hz))
        sos = signal.zpk2sos(zeros, poles, 1.0)
        gain = np.abs(signal.freqz_sos(sos, [10.0], fs=sfreq)[1][0])
        sos[0, :3] *= np.sqrt(density_at_10_hz * sfreq / 2) / gain
        return cls(sos, width, rng)

    def next(self, count: int) -> Floats:
        """The next `count` samples, (count, width)."""
        white = self._rng.standard_normal((count, self._state.shape[2]))
        coloured, self._state = signal.sosfilt(self._sos, white, axis=0, zi=self._state)
        return coloured


def side_by_side(noises: list[ColouredNoise]) -> BatchedSignal:
    """One signal with the columns of all `noises`."""
    return BatchedSignal(lambda count: np.hstack([noise.next(count) for noise in noises]))
