"""Spectra and amplitudes of one window of raw EEG, by channel. `faults` judges them."""

from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.signal import windows

from unspoken.arrays import Bools, Floats

SEGMENT_SECONDS = 1.0
MAINS_CANDIDATES_HZ = (50.0, 60.0)
EEG_BAND_HZ = (1.0, 40.0)
SLOW_BAND_HZ = (1.0, 15.0)
MUSCLE_BAND_HZ = (25.0, 75.0)
_TOP_HZ = 125.0
_LINE_HALF_WIDTH_HZ = 2.2
_MEDIAN_TO_SIGMA = 1.4826


@dataclass(frozen=True)
class WelchSpectra:
    """The spectra of a window's one-second segments.

    `segments` (complex) and `density` (their square, in µV²/Hz) are (channels, segments,
    frequencies). Methods give (channels,) unless stated.
    """

    frequencies: Floats
    segments: np.ndarray[tuple[int, ...], np.dtype[np.complex128]]
    density: Floats

    @classmethod
    def of(cls, rows: Floats, sfreq: float) -> "WelchSpectra":
        """Welch's method on (channels, samples), with half-overlapping segments."""
        length = round(SEGMENT_SECONDS * sfreq)
        taper = windows.hann(length, sym=False)
        taper *= np.sqrt(2 / (sfreq * np.sum(taper**2)))
        cuts = np.lib.stride_tricks.sliding_window_view(rows, length, axis=1)[:, :: length // 2]
        frequencies = fft.rfftfreq(length, 1 / sfreq)
        shown = np.count_nonzero(frequencies <= _TOP_HZ)
        segments = fft.rfft((cuts - cuts.mean(axis=2, keepdims=True)) * taper)[..., :shown]
        return cls(frequencies[:shown], segments, segments.real**2 + segments.imag**2)

    def rms_uv(self, band_hz: tuple[float, float]) -> Floats:
        """The RMS in a band. The median segment is used, so that one blink counts for little."""
        power = self.density[..., self._within(band_hz)].sum(axis=2) * self.frequencies[1]
        return np.sqrt(np.median(power, axis=1))

    def muscle_density(self) -> Floats:
        """The µV²/Hz in the muscle band, without the mains lines, in the median segment."""
        bins = self._within(MUSCLE_BAND_HZ)
        for line_hz in MAINS_CANDIDATES_HZ:
            bins &= ~self._line(line_hz)
        return np.median(self.density[..., bins].mean(axis=2), axis=1)

    def line(self, line_hz: float) -> tuple[Floats, Floats]:
        """The RMS in µV of a spectral line, and that of the background beneath it."""
        typical = np.median(self.density[..., self._line(line_hz)].sum(axis=2), axis=1)
        beside = self._within((line_hz - 8, line_hz + 8)) & ~self._line(line_hz)
        if not beside.any():
            # The line lies beyond half the sampling rate.
            return np.zeros(len(self.density)), np.zeros(len(self.density))
        floor = np.median(self.density[..., beside].mean(axis=1), axis=1)
        floor *= np.count_nonzero(self._line(line_hz))
        step = self.frequencies[1]
        return np.sqrt(np.maximum(typical - floor, 0) * step), np.sqrt(floor * step)

    def electrical_distances(self) -> Floats:
        """(channels, channels): the power in µV² of each difference, in the EEG band."""
        band = self.segments[..., self._within(EEG_BAND_HZ)]
        flat = band.reshape(len(band), -1)
        cross = (flat @ flat.conj().T).real * self.frequencies[1] / band.shape[1]
        own = np.diag(cross)
        return np.maximum(own[:, None] + own - 2 * cross, 0)

    def _within(self, band_hz: tuple[float, float]) -> Bools:
        return (self.frequencies > band_hz[0] - 0.25) & (self.frequencies < band_hz[1] + 0.25)

    def _line(self, line_hz: float) -> Bools:
        return np.abs(self.frequencies - line_hz) <= _LINE_HALF_WIDTH_HZ


def check_shape(signal: Floats, width: int) -> None:
    """Raise ValueError unless `signal` is (samples, `width`)."""
    if signal.ndim != 2 or signal.shape[1] != width:
        raise ValueError(f"Expected (samples, {width} channels), not {signal.shape}.")


def centred_rows(window: Floats) -> Floats:
    """Turn (samples, channels) into detrended (channels, samples), with NaNs interpolated."""
    rows = np.array(window.T, dtype=np.float64, order="C")
    known = np.isfinite(rows)
    samples = np.arange(rows.shape[1])
    for channel in np.flatnonzero(~known.all(axis=1)):
        at = samples[known[channel]]
        rows[channel] = np.interp(samples, at, rows[channel, at]) if len(at) else 0.0
    rows -= rows.mean(axis=1, keepdims=True)
    ramp = samples - samples.mean()
    rows -= np.outer(rows @ ramp / (ramp @ ramp), ramp)
    return rows


def slow_waves(rows: Floats, sfreq: float) -> Floats:
    """The slow band of (channels, samples), at a rate just high enough to hold it."""
    # A cosine transform mirrors the ends, so they do not ring.
    frequencies = np.arange(rows.shape[1]) * sfreq / (2 * rows.shape[1])
    kept = np.count_nonzero(frequencies <= 2 * SLOW_BAND_HZ[1])
    in_band = (frequencies >= SLOW_BAND_HZ[0]) & (frequencies <= SLOW_BAND_HZ[1])
    return fft.idct(fft.dct(rows, norm="forward")[:, :kept] * in_band[:kept], norm="forward")


def unshared_uv(waves: Floats) -> Floats:
    """Each channel's amplitude once the channel most like it is regressed out.

    `waves` is (channels, samples). Brain rhythms and blinks reach several electrodes; the noise of
    a poor contact reaches one.
    """
    left = waves
    if len(waves) > 1:
        cross = waves @ waves.T
        slopes = cross / np.maximum(np.diag(cross), 1e-12)
        explained = slopes * cross
        np.fill_diagonal(explained, -1)
        twins = explained.argmax(axis=1)
        left = waves - slopes[np.arange(len(waves)), twins, None] * waves[twins]
    return robust_sigma(left)


def robust_sigma(centred: Floats) -> Floats:
    """The standard deviation along the last axis, from the median, so outliers do not count."""
    return _MEDIAN_TO_SIGMA * np.median(np.abs(centred), axis=-1)
