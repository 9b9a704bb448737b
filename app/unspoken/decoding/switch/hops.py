"""Causal band filters that turn a stream of samples into covariances, four times a second."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np
from scipy import signal

from unspoken.arrays import Bools, Floats

HOP_SECONDS = 0.25
_EDGES_HZ = (1.0, 4.0, 8.0, 13.0, 20.0, 30.0, 45.0)
# Between the mains and its harmonics. Gamma is read only where muscle can be watched above it.
_GAMMA_HZ = (65.0, 90.0)
_MUSCLE_BANDS_HZ = ((103.0, 117.0), (64.0, 78.0))
_HIGHEST_SHARE_OF_RATE = 0.49
_GAP_PERIODS = 1.5
_SETTLING_HOPS = 3


@dataclass(frozen=True, eq=False)
class Hops:
    """Consecutive quarters of a second.

    `times` (hops,) are those of each one's last sample. `covariances` is (hops, bands, sources,
    sources). `powers` (hops, 3, channels) has each channel's power where blinks show, in the bands
    above that, and where muscle shows. Both are NaN at a gap, and until the filters have settled.
    """

    times: Floats
    covariances: Floats
    powers: Floats

    def __len__(self) -> int:
        return len(self.times)

    def last(self, count: int) -> "Hops":
        """The latest `count` hops."""
        return Hops(*(each[-count:].copy() for each in vars(self).values()))

    def blank(self, count: int) -> "Hops":
        """That many hops of a gap, shaped like these."""
        return Hops(*(np.full((count, *a.shape[1:]), np.nan, a.dtype) for a in vars(self).values()))

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """The hops of all `parts`, of which there is at least one, in order."""
        return cls(*map(np.concatenate, zip(*(vars(each).values() for each in parts), strict=True)))


def bands_at(sfreq: float) -> list[tuple[float, float]]:
    """The bands that are scored, in Hz, and last the one where muscle is watched."""
    highest, bands = _HIGHEST_SHARE_OF_RATE * sfreq, list(pairwise(_EDGES_HZ))
    if _EDGES_HZ[-1] > highest:
        raise ValueError(f"A switch needs a higher sampling rate than {sfreq:g} Hz.")
    muscle = next((band for band in _MUSCLE_BANDS_HZ if band[1] <= highest), bands[-1])
    return [*bands, *[_GAMMA_HZ] * (muscle[0] > _GAMMA_HZ[1]), muscle]


class HopFilter:
    """Filters samples as they come. The hops do not depend on how the samples are divided.

    `mixing` (channels, sources) makes the sources whose covariances are wanted.
    """

    def __init__(self, sfreq: float, mixing: Floats) -> None:
        self._sfreq, self._mixing, self._length = sfreq, mixing, round(HOP_SECONDS * sfreq)
        self._filters = [_band_pass(band, sfreq) for band in bands_at(sfreq)]
        self._bands = len(self._filters) - 1
        self._states: list[Floats] = []
        self._times: Floats = np.empty(0)
        self._values: Floats = np.empty((0, len(mixing)))
        self._last_time, self._unsettled = np.nan, _SETTLING_HOPS

    def push(self, times: Floats, values: Floats) -> Hops:
        """Take samples, as (samples,) and (samples, channels). Returns the hops they complete."""
        times, values = np.concatenate([self._times, times]), np.vstack([self._values, values])
        count, sources = len(times) // self._length, self._mixing.shape[1]
        used = count * self._length
        self._times, self._values = times[used:], values[used:]
        covariances = np.full((count, self._bands, sources, sources), np.nan, np.float32)
        powers = np.full((count, 3, values.shape[1]), np.nan, np.float32)
        whole = self._whole(times[:used], values[:used])
        edges: list[int] = np.flatnonzero(np.diff(whole * 1, prepend=-1, append=-1)).tolist()
        for first, stop in pairwise(edges):
            if not whole[first]:
                self._states, self._unsettled = [], _SETTLING_HOPS
                continue
            bands = self._filtered(values[first * self._length : stop * self._length])
            skipped = min(self._unsettled, stop - first)
            self._unsettled -= skipped
            bands, own = bands[skipped:], slice(first + skipped, stop)
            mixed = bands[:, :-1] @ self._mixing
            covariances[own] = mixed.mT @ mixed / self._length
            each = np.mean(bands**2, axis=2)
            powers[own] = np.stack([each[:, 0], each[:, 1:6].sum(axis=1), each[:, -1]], axis=1)
        return Hops(times[self._length - 1 : used : self._length], covariances, powers)

    def _whole(self, times: Floats, values: Floats) -> Bools:
        """Whether each hop has all its samples, as (hops,)."""
        jumps = np.abs(np.diff(times, prepend=self._last_time)) > _GAP_PERIODS / self._sfreq
        self._last_time = times[-1] if len(times) else self._last_time
        return ~np.any((jumps | ~np.isfinite(values).all(axis=1)).reshape(-1, self._length), axis=1)

    def _filtered(self, values: Floats) -> Floats:
        """Each band of whole hops, as (hops, bands, samples, channels)."""
        # Starting from the first sample's level keeps an amplifier's offset from ringing.
        states = self._states or [
            signal.sosfilt_zi(sections)[..., None] * values[0] for sections in self._filters
        ]
        pairs = zip(self._filters, states, strict=True)
        outputs = [signal.sosfilt(sections, values, 0, state) for sections, state in pairs]
        self._states = [state for _, state in outputs]
        shape = (-1, self._length, values.shape[1])
        return np.stack([band.reshape(shape) for band, _ in outputs], axis=1)


def _band_pass(band: tuple[float, float], sfreq: float) -> Floats:
    """Low orders answer sooner, but the bands beside the mains must shut it out."""
    if band[0] < 20:
        return signal.butter(2, band, "bandpass", fs=sfreq, output="sos")
    notches = [np.concatenate(signal.iirnotch(hz, 12, sfreq)) for hz in (50, 60) if hz < sfreq / 2]
    order = 2 if band[0] < 30 else 6
    return np.vstack([signal.butter(order, band, "bandpass", fs=sfreq, output="sos"), *notches])
