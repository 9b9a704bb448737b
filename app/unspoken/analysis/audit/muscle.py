"""The check for a difference in muscle activity between the classes.

Muscle raises power over a wide range, and a brain rhythm over a narrow one. So a channel counts
only if it differs, in the same direction, in two bands that lie far apart.
"""

import numpy as np
from scipy.signal import periodogram

from unspoken.analysis.audit.check import TOO_FEW_TRIALS, Check, contrast, tested, untestable
from unspoken.analysis.data.dataset import Dataset
from unspoken.arrays import Floats
from unspoken.decoding.filterbank.bands import highest_usable_hz

_EFFECT = "difference in power above 30 Hz, in dB"
_LOWEST_HZ, _HIGHEST_HZ, _BAND_HZ, _NARROWEST_HZ = 30, 200, 10, 5
_BANDS_APART = 4
_MAINS_REACH_HZ = 2.0


def check_muscle(dataset: Dataset) -> Check:
    """Compare the classes' broadband power above 30 Hz, channel by channel."""
    top_hz = min(_HIGHEST_HZ, highest_usable_hz(dataset.sfreq))
    lows = np.arange(_LOWEST_HZ, top_hz - _NARROWEST_HZ, _BAND_HZ, dtype=float)
    if len(lows) <= _BANDS_APART:
        reason = f"at {dataset.sfreq:g} Hz, muscle cannot be told from a brain rhythm"
        return untestable("muscle", _EFFECT, reason)
    decibels = _band_decibels(dataset, lows, top_hz)
    found = contrast(dataset, decibels.reshape(len(dataset), -1))
    if not found:
        return untestable("muscle", _EFFECT, TOO_FEW_TRIALS)
    p_values, signs = (each.reshape(-1, len(lows)) for each in (found.p_values, found.signs))
    low, high = np.triu_indices(len(lows), _BANDS_APART)
    of_pairs = np.maximum(p_values[:, low], p_values[:, high])
    by_channel = np.where(signs[:, low] == signs[:, high], of_pairs, 1).min(axis=1)

    second = dataset.is_second_class
    excess = (decibels[~second].mean(axis=0) - decibels[second].mean(axis=0)).mean(axis=1)
    worst = np.lexsort((-np.abs(excess), by_channel))[0]
    where = (
        f"{abs(excess[worst]):.1f} dB more in {dataset.classes[int(excess[worst] < 0)]} "
        f"at {dataset.channels[worst]}, over {_LOWEST_HZ}–{top_hz:.0f} Hz"
    )
    return tested(
        "muscle",
        _EFFECT,
        abs(excess[worst]),
        by_channel[worst],
        found=f"The classes differ in broadband power, as muscle does: {where}. Ask the "
        "participant to keep jaw and tongue still, and see the held-out accuracy below 30 Hz.",
        clear=f"What comes nearest to muscle is {where}. With these trials that could be luck, or "
        "a narrow brain rhythm, so it is not flagged.",
    )


def _band_decibels(dataset: Dataset, lows: Floats, top_hz: float) -> Floats:
    """Band power in dB, (epochs, channels, bands), without the mains and its harmonics."""
    pad = round(dataset.window.pad_seconds * dataset.sfreq)
    hz = np.fft.rfftfreq(dataset.epochs.shape[2] - 2 * pad, 1 / dataset.sfreq)
    from_mains = np.abs(hz - dataset.mains_hz * np.round(hz / dataset.mains_hz))
    usable = (from_mains > _MAINS_REACH_HZ) & (hz <= top_hz)
    bands = usable[:, None] & (hz[:, None] >= lows) & (hz[:, None] < lows + _BAND_HZ)
    powers = [
        periodogram(epoch[:, pad:-pad].astype(float), dataset.sfreq, "hann")[1] @ bands
        for epoch in dataset.epochs
    ]
    # The floor gives a flat channel the same finite value throughout.
    return 10 * np.log10(np.maximum(powers, 1e-12))
