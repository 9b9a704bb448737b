"""The spectral features of Padfield et al. (2024), section 2.3. See docs/command-selection.md."""

from dataclasses import KW_ONLY, dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft, signal

from unspoken.arrays import Floats, Ints
from unspoken.decoding.estimator import FixedTransformer
from unspoken.decoding.filterbank.bands import (
    LARGEST_UV,
    NOTCH_QUALITY,
    Band,
    highest_usable_hz,
    require_mains,
)
from unspoken.decoding.validation import as_epochs

WINDOWS = 32
SEGMENT_SECONDS = 0.5
# Windows and Welch segments start on one grid, so that the windows share their segments.
_TICKS_PER_SECOND = 16
_SEGMENT_TICKS, _HOP_TICKS, _WINDOW_TICKS = 8, 4, 32
_LOWEST_HZ, _HIGHEST_HZ = 1, 120
_FEWEST_CHANNELS_TO_AVERAGE = 3
_LEAST_POWER = 1e-12

_STANDARD = (
    (1, 4), (4.5, 7.5), (8, 10), (10.25, 13), (13.25, 18), (18.25, 21), (21.25, 30),
    (30.5, 45), (45.5, 58), (58.5, 85), (85.5, 120),
)  # fmt: skip
# Each band holds the whole frequencies from its first edge to its second, both included.
BAND_SETS: dict[str, tuple[tuple[float, float], ...]] = {
    "ten-hertz": tuple((max(low, 1), high - 1) for low, high in pairwise(range(0, 121, 10))),
    "standard": _STANDARD,
    "alpha-beta": _STANDARD[2:7],
}


@dataclass(eq=False, repr=False)
class BandPowers(FixedTransformer):
    """Log power per channel and band, in overlapping windows of 2 s. Nothing is fitted.

    Parameters
    ----------
    sfreq : float, default=500.0
        The sampling rate in Hz.
    bands : {"ten-hertz", "standard", "alpha-beta"}, default="ten-hertz"
        Which of `BAND_SETS` to use.
    mains_hz : float, default=50.0
        The mains frequency, 50 or 60 Hz.
    pad_seconds : float, default=0.25
        The extra signal on either side of each epoch, which is cropped after filtering.
    """

    sfreq: float = 500.0
    _: KW_ONLY
    bands: str = "ten-hertz"
    mains_hz: float = 50.0
    pad_seconds: float = 0.25

    def transform(self, X: ArrayLike) -> Floats:
        """Compute each epoch's features.

        Parameters
        ----------
        X : array-like, shape (n_epochs, n_channels, n_samples)
            EEG in µV, padding included.

        Returns
        -------
        features : ndarray, shape (n_epochs, n_windows, n_channels * n_bands)
            NaN for an epoch whose channels are all flat.
        """
        return np.array([self.of_epoch(epoch) for epoch in as_epochs(X)])

    def of_epoch(self, epoch: ArrayLike) -> Floats:
        """Like `transform`, for one epoch of shape (n_channels, n_samples)."""
        bands = usable_bands(self.bands, self.sfreq)
        raw = self._checked(epoch)
        inside = slice(self._pad, raw.shape[1] - self._pad)
        hertz, spectra = welch_windows(self.cleaned(raw)[:, inside], self.sfreq)
        powers = np.stack(
            [spectra[..., (hertz >= low) & (hertz <= high)].mean(axis=-1) for low, high in bands],
            axis=-1,
        ).reshape(len(spectra), -1)
        if not np.ptp(raw[:, inside], axis=1).any():
            return np.full(powers.shape, np.nan, np.float32)
        return np.log(np.maximum(powers, _LEAST_POWER)).astype(np.float32)

    def cleaned(self, raw: Floats) -> Floats:
        """Re-reference (n_channels, n_samples) to the average, and remove drift and mains."""
        samples = raw - raw.mean(axis=1, keepdims=True)
        if len(raw) >= _FEWEST_CHANNELS_TO_AVERAGE:
            samples -= samples.mean(axis=0)
        hum, sections = _filters(float(self.sfreq), float(self.mains_hz), raw.shape[1])
        # A notch rings for longer than the padding lasts, so the steady hum is taken out first.
        samples -= samples @ hum @ hum.T
        return signal.sosfiltfilt(sections, samples, padlen=raw.shape[1] // 4)

    @property
    def _pad(self) -> int:
        return round(self.pad_seconds * self.sfreq)

    def _checked(self, epoch: ArrayLike) -> Floats:
        raw = np.asarray(epoch, float)
        if raw.ndim != 2 or not len(raw):
            raise ValueError(f"An epoch must be channels × samples, not {raw.shape}.")
        require_mains(self.mains_hz)
        if self._pad < 0 or raw.shape[1] - 2 * self._pad < round(SEGMENT_SECONDS * self.sfreq):
            raise ValueError(
                f"An epoch of {raw.shape[1] / self.sfreq:g} s is too short. It needs "
                f"{SEGMENT_SECONDS} s, and {self.pad_seconds:g} s of padding on either side."
            )
        if not (np.abs(raw) < LARGEST_UV).all():
            raise ValueError("An epoch has missing or impossible values. Leave that epoch out.")
        return raw


def usable_bands(name: str, sfreq: float) -> tuple[Band, ...]:
    """Return the bands of the named set, clipped to what the sampling rate can hold."""
    if name not in BAND_SETS:
        raise ValueError(f"There are no bands '{name}'. Choose one of: {', '.join(BAND_SETS)}.")
    highest = np.floor(highest_usable_hz(sfreq)) if np.isfinite(sfreq) else 0
    clipped = (Band(low, float(min(high, highest))) for low, high in BAND_SETS[name])
    if bands := tuple(band for band in clipped if band.high_hz - band.low_hz >= 1):
        return bands
    raise ValueError(
        f"A sampling rate of {sfreq} Hz holds none of the {name} bands. "
        "Check the sampling rate of the recording."
    )


def welch_windows(samples: Floats, sfreq: float) -> tuple[Ints, Floats]:
    """Estimate Welch spectra in overlapping windows of (n_channels, n_samples).

    Returns the frequencies in whole hertz, and densities (n_windows, n_channels, n_frequencies).
    """
    length = round(SEGMENT_SECONDS * sfreq)
    ticks = int((samples.shape[1] + 0.5) / sfreq * _TICKS_PER_SECOND)
    ticks = max(ticks, _SEGMENT_TICKS)
    starts = np.round(np.arange(ticks - _SEGMENT_TICKS + 1) * sfreq / _TICKS_PER_SECOND)
    starts = np.minimum(starts.astype(int), samples.shape[1] - length)
    segments = samples.astype(np.float32)[:, starts[:, None] + np.arange(length)]
    taper = signal.get_window("hann", length).astype(np.float32)
    spectra = fft.rfft(segments * taper, round(sfreq))[..., _LOWEST_HZ : _HIGHEST_HZ + 1]
    densities = np.abs(spectra) ** 2 * (2 / (sfreq * float(taper @ taper)))

    window_ticks = min(_WINDOW_TICKS, ticks)
    room = ticks - window_ticks
    firsts = np.linspace(0, room - 1, WINDOWS).round() if room >= WINDOWS else np.arange(room + 1)
    hops = np.arange(0, window_ticks - _SEGMENT_TICKS + 1, _HOP_TICKS)
    windows = densities[:, firsts.astype(int)[:, None] + hops].mean(axis=2)
    return _LOWEST_HZ + np.arange(windows.shape[-1]), windows.transpose(1, 0, 2)


@lru_cache(maxsize=16)
def _filters(sfreq: float, mains_hz: float, samples: int) -> tuple[Floats, Floats]:
    """An orthonormal basis of the hum, and the sections of the high-pass and the notches."""
    lines = [hertz for hertz in (mains_hz, 2 * mains_hz) if hertz < sfreq / 2]
    phases = 2 * np.pi * np.outer(np.arange(samples) / sfreq, lines)
    sections = [signal.butter(2, _LOWEST_HZ, "highpass", output="sos", fs=sfreq)]
    sections += [signal.tf2sos(*signal.iirnotch(hertz, NOTCH_QUALITY, sfreq)) for hertz in lines]
    return np.linalg.qr(np.hstack([np.cos(phases), np.sin(phases)])).Q, np.vstack(sections)
