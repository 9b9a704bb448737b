"""Morlet power by class and channel, against the half second before the go-cue."""

from dataclasses import dataclass

import numpy as np
from threadpoolctl import threadpool_limits

from unspoken.analysis.maps.cuts import Cuts, Span, steps
from unspoken.arrays import Floats
from unspoken.progress import Progress, unwatched

CYCLES = 10
STEP_HZ = 4.0
STEP_SECONDS = 1 / 32
BASELINE = (-0.5, 0.0)
_FREQUENCIES_HZ = np.arange(8.0, 121.0, STEP_HZ)
_SIGMAS_IN_TIME = 4
_SIGMAS_BELOW_NYQUIST = 2
_NO_POWER = 1e-20
_NO_SPREAD = 1e-3


@dataclass(frozen=True, eq=False)
class TimeFrequency:
    """The time-frequency maps of both classes.

    `task` and `rest` are (channels, frequencies, times): the mean z-score of log power. They are
    NaN for a flat channel, and where a wavelet would reach beyond the epochs.
    """

    frequencies_hz: Floats
    times: Floats
    task: Floats
    rest: Floats


def time_frequency(cuts: Cuts, span: Span, progress: Progress = unwatched) -> TimeFrequency:
    """Compute each class's mean Morlet log power over `span`, as z-scores.

    The baseline's mean and spread are taken over single epochs of both classes. The spread of the
    averaged baseline would inflate noise: half a second holds about one independent value at 8 Hz.
    """
    highest_hz = cuts.sfreq / 2 / (1 + _SIGMAS_BELOW_NYQUIST / CYCLES)
    frequencies = _FREQUENCIES_HZ[highest_hz >= _FREQUENCIES_HZ]
    times = steps((min(span[0], BASELINE[0]), span[1]), STEP_SECONDS)
    fits = np.array([cuts.holds(times, _reach_seconds(hz)) for hz in frequencies])
    in_baseline = fits & (times >= BASELINE[0]) & (times < BASELINE[1])

    sums = np.zeros((2, cuts.signal.shape[1], *fits.shape))
    squares = np.zeros(sums.shape[1:])
    with threadpool_limits(1, "blas"):
        for epochs, batch in cuts.batches(progress):
            power = morlet_power(batch, cuts.sfreq, frequencies, times - cuts.start_seconds)
            level = np.log(power + _NO_POWER, dtype=float)
            is_task = cuts.is_task[epochs]
            sums += level[is_task].sum(axis=0), level[~is_task].sum(axis=0)
            squares += np.sum(level**2, axis=0)

    count = len(cuts.signal) * np.maximum(in_baseline.sum(axis=1, keepdims=True), 1)
    mean = np.sum(sums.sum(axis=0) * in_baseline, axis=2, keepdims=True) / count
    variance = np.sum(squares * in_baseline, axis=2, keepdims=True) / count - mean**2
    spread = np.sqrt(np.where(variance > _NO_SPREAD**2, variance, np.nan))
    task, rest = (
        np.where(fits, (total / own.sum() - mean) / spread, np.nan)
        for total, own in zip(sums, (cuts.is_task, ~cuts.is_task), strict=True)
    )
    return TimeFrequency(frequencies, times, task, rest)


def morlet_power(signal: Floats, sfreq: float, frequencies_hz: Floats, at: Floats) -> Floats:
    """Morlet wavelet power of (…, samples), as (…, frequencies, moments).

    `at` gives the moments, in seconds from the first sample. Convolving only there spares nine
    tenths of a full transform.
    """
    reach = int(np.ceil(_reach_seconds(frequencies_hz.min()) * sfreq))
    lags = np.arange(-reach, reach + 1)[:, None] / sfreq
    cycles = 2 * np.pi * frequencies_hz * lags
    wavelets = np.exp(1j * cycles - (cycles / CYCLES) ** 2 / 2)
    wavelets *= np.sqrt(2) / np.linalg.norm(wavelets, axis=0)
    # Far tails would become subnormal numbers, which are slow to multiply.
    wavelets[np.abs(wavelets) < 1e-9] = 0
    parts = np.hstack([wavelets.real, wavelets.imag]).astype(np.float32)

    rows = signal.reshape(-1, signal.shape[-1])
    power = np.empty((len(rows), len(frequencies_hz), len(at)), np.float32)
    for index, centre in enumerate(np.round(at * sfreq).astype(int)):
        first, stop = np.clip((centre - reach, centre + reach + 1), 0, rows.shape[1])
        squared = (rows[:, first:stop] @ parts[first - centre + reach :][: stop - first]) ** 2
        power[..., index] = np.add(*np.hsplit(squared, 2))
    return power.reshape(*signal.shape[:-1], *power.shape[1:])


def _reach_seconds(frequency_hz: float) -> float:
    return _SIGMAS_IN_TIME * CYCLES / (2 * np.pi * frequency_hz)
