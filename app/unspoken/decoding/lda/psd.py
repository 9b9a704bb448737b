"""Log power spectra of short windows: the features of Wu et al. (2024). See docs/syllables.md."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg, signal

from unspoken.arrays import Floats, Ints
from unspoken.decoding.estimator import FixedTransformer
from unspoken.decoding.threads import one_thread

WINDOW_SECONDS = 0.5
STEP_SECONDS = 0.05
_FREQUENCIES_HZ = np.arange(1.0, 70.0, 2.0)
# In µV²/Hz: far below any amplifier's noise.
_SILENCE = 1e-12
_FEWEST_SAMPLES = 16


class SlidingPSD(FixedTransformer):
    """Log power spectra of 0.5 s windows, at 1, 3 … 69 Hz.

    The common average, offset, slope and mains are removed first. A window's features depend on
    that window alone, and nothing is fitted.

    Parameters
    ----------
    sfreq : float, default=512.0
        The sampling rate in Hz.
    mains_hz : float, default=50.0
        The mains frequency.
    """

    def __init__(self, sfreq: float = 512.0, *, mains_hz: float = 50.0) -> None:
        self.sfreq = sfreq
        self.mains_hz = mains_hz

    @property
    def window_samples(self) -> int:
        return round(WINDOW_SECONDS * self.sfreq)

    @property
    def frequencies_hz(self) -> Floats:
        """The frequencies of the features, less those from the Nyquist frequency up."""
        return _FREQUENCIES_HZ[self.sfreq / 2 > _FREQUENCIES_HZ]

    def transform(self, X: ArrayLike) -> Floats:
        """Compute each window's features.

        Parameters
        ----------
        X : array-like, shape (n_windows, n_channels, window_samples)
            EEG in µV.

        Returns
        -------
        features : ndarray, shape (n_windows, n_channels * n_frequencies)
            Each channel's frequencies in turn. NaN for a window that holds NaN or is flat.
        """
        windows = np.asarray(X)
        if windows.ndim != 3 or windows.shape[2] != self.window_samples:
            raise ValueError(
                f"X must be windows × channels × {self.window_samples} samples, "
                f"not {windows.shape}."
            )
        starts = np.arange(len(windows)) * self.window_samples
        return self.slide(windows.transpose(1, 0, 2).reshape(windows.shape[1], -1), starts)

    def starts(self, seconds: float, step_seconds: float = STEP_SECONDS) -> Ints:
        """Return the first sample of each sliding window that fits in `seconds`."""
        steps = np.arange(max(seconds, 0) / step_seconds + 1)
        starts = np.round(steps * step_seconds * self.sfreq).astype(int)
        return starts[starts + self.window_samples <= round(seconds * self.sfreq)]

    def slide(self, samples: Floats, starts: Ints) -> Floats:
        """Like `transform`, for the windows of (n_channels, n_samples) that begin at `starts`."""
        basis = _basis(float(self.sfreq), float(self.mains_hz))
        count = basis.shape[1] // 2
        power = np.empty((len(starts), len(samples), count))
        with one_thread(), np.errstate(invalid="ignore", over="ignore"):
            # One product per window, so that no result depends on the size of the batch.
            for row, start in zip(power, starts, strict=True):
                parts = np.ascontiguousarray(samples[:, start : start + len(basis)], float) @ basis
                if len(parts) > 1:
                    parts -= parts.mean(axis=0)
                parts *= parts
                np.add(parts[:, :count], parts[:, count:], out=row)
        rows = power.reshape(len(starts), len(samples) * count)
        peaks = rows.max(axis=1)
        rows[~((peaks > _SILENCE) & np.isfinite(peaks))] = np.nan
        return np.log(rows + _SILENCE).astype(np.float32)


def usable(features: Floats) -> Floats:
    """Drop the rows that are NaN, because their windows touch a gap or are flat."""
    kept = np.isfinite(features[:, 0])
    return features if kept.all() else features[kept]


@lru_cache(maxsize=16)
def _basis(sfreq: float, mains_hz: float) -> Floats:
    """Build the matrix (samples, 2 × frequencies) that gives a window's Fourier coefficients.

    One product with it removes offset, slope and mains, applies a Hann taper, and transforms.
    """
    shape = SlidingPSD(sfreq)
    if not np.isfinite(sfreq) or shape.window_samples < _FEWEST_SAMPLES:
        raise ValueError(
            f"A sampling rate of {sfreq:g} Hz is too low for spectra of {WINDOW_SECONDS} s. "
            f"Record at {_FEWEST_SAMPLES / WINDOW_SECONDS:g} Hz or more."
        )
    times = np.arange(shape.window_samples) / sfreq
    taper = signal.get_window("hann", len(times))
    phases = 2 * np.pi * np.outer(times, shape.frequencies_hz)
    scale = np.sqrt(2 / (sfreq * (taper @ taper)))
    waves = np.hstack([np.cos(phases), np.sin(phases)]) * (scale * taper)[:, None]
    removed = [np.ones_like(times), times]
    if mains_hz < sfreq / 2:
        removed += [wave(2 * np.pi * mains_hz * times) for wave in (np.cos, np.sin)]
    nuisance = linalg.orth(np.column_stack(removed))
    return waves - nuisance @ (nuisance.T @ waves)
