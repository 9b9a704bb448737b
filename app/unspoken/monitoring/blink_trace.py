"""The filter that brings out blinks, and the peaks and threshold of its output."""

import numpy as np
from scipy import ndimage
from scipy.signal import oaconvolve, windows

from unspoken.arrays import Bools, Floats, Ints
from unspoken.monitoring.measures import robust_sigma

# A peak depends on the signal within the sum of these two, 0.5 s, and on nothing further away.
FILTER_REACH_SECONDS = 0.3
_PEAK_REACH_SECONDS = 0.2

_SMOOTHING_REACH_SECONDS = 0.08
_BLINK_REACH_SECONDS = 0.4
_LOWEST_THRESHOLD_SIGMAS = 3.0
_TALL_BACKGROUND_SIGMAS = 2.0
_LOWEST_SHARE_OF_BLINK = 0.25
_FULL_BLINK_QUANTILE, _TWITCH_SHARE_OF_FULL_BLINK = 0.9, 0.45
_MANY_TWITCHES = 0.25
_CHANCE_PEAKS, _CHANCE_PEAKS_PER_MINUTE = 2, 1.0


def blink_band(signal: Floats, sfreq: float) -> Floats:
    """Filter (samples, channels) to about 1–6 Hz, without delay. NaNs spread to nearby samples."""
    reach = int(FILTER_REACH_SECONDS * sfreq)
    short = round(_SMOOTHING_REACH_SECONDS * sfreq)
    smoothing = np.pad(windows.hann(2 * short + 1), reach - short)
    baseline = windows.tukey(2 * reach + 1, 0.5)
    kernel = smoothing / smoothing.sum() - baseline / baseline.sum()

    holes = ~np.isfinite(signal)
    padded = np.pad(np.where(holes, 0.0, signal), ((reach, reach), (0, 0)), mode="reflect")
    filtered = oaconvolve(padded.astype(np.float64, copy=False), kernel[:, None], "valid", axes=0)
    if holes.any():
        filtered[ndimage.maximum_filter1d(holes, len(kernel), axis=0)] = np.nan
    return filtered


def peaks_above(trace: Floats, sfreq: float, threshold: float) -> Ints:
    """The indices of local maxima of `trace` (samples,) above `threshold`, except near its ends."""
    reach = int(_PEAK_REACH_SECONDS * sfreq)
    tops = (trace > threshold) & (trace == ndimage.maximum_filter1d(trace, 2 * reach + 1))
    peaks = np.flatnonzero(tops[reach:-reach]) + reach
    return peaks[np.diff(peaks, prepend=-1) > reach]


def peaks_by_chance(seconds: float) -> float:
    """How many tall peaks a trace of this length may have without any blink."""
    return _CHANCE_PEAKS + _CHANCE_PEAKS_PER_MINUTE * seconds / 60


def clear_of_peaks(peaks: Ints, samples: int, sfreq: float) -> Bools:
    """A mask (samples,) of what lies away from every peak. All true if hardly anything does."""
    near = np.zeros(samples, dtype=bool)
    near[peaks] = True
    clear = ~ndimage.maximum_filter1d(near, 2 * round(_BLINK_REACH_SECONDS * sfreq) + 1)
    return clear if clear.mean() > 0.1 else np.ones(samples, dtype=bool)


def full_blink(heights: Floats) -> float:
    """The height of a full blink among peaks of these `heights`, most of which may be twitches."""
    return float(np.quantile(heights, _FULL_BLINK_QUANTILE))


def pick_threshold(trace: Floats, sfreq: float, smallest_blink: float = 0.0) -> float:
    """The height that separates blinks from background peaks in `trace` (samples,).

    It iterates on the medians of the two. The split is a geometric mean, because blinks vary by
    factors, and spontaneous ones are smaller than those made on request.

    Where twitches of the lids are many, they pull the split down among themselves. It is
    therefore raised above the peaks that are below `smallest_blink` and far below a full blink.
    """
    peaks = peaks_above(trace, sfreq, 0.0)
    heights = trace[peaks]
    # From a low start it converges below the many blinks, not below a few larger artefacts.
    threshold = 2 * float(robust_sigma(trace))
    for _ in range(20):
        tall = heights > threshold
        sigma = float(robust_sigma(trace[clear_of_peaks(peaks[tall], len(trace), sfreq)]))
        blink = float(np.median(heights[tall])) if tall.any() else 0.0
        previous = threshold
        threshold = max(
            (_TALL_BACKGROUND_SIGMAS * sigma * blink) ** 0.5,
            _LOWEST_THRESHOLD_SIGMAS * sigma,
            _LOWEST_SHARE_OF_BLINK * blink,
        )
        if threshold == previous:
            break
    counted = heights[heights > threshold]
    if not len(counted):
        return threshold
    twitch = min(smallest_blink, _TWITCH_SHARE_OF_FULL_BLINK * full_blink(counted))
    return twitch if np.mean(counted <= twitch) >= _MANY_TWITCHES else threshold
