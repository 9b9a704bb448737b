"""Finding the spatial filter that shows blinks, by what is known of their shape and spread."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from unspoken import electrodes
from unspoken.arrays import Bools, Floats, Ints
from unspoken.monitoring.blink_excerpt import Excerpt
from unspoken.monitoring.blink_trace import clear_of_peaks, peaks_above, pick_threshold
from unspoken.monitoring.measures import robust_sigma

_REFINEMENTS = 3
_FOLDS = 8
_SENSOR_NOISE_UV = 0.5

_FEWEST_BLINKS = 3
_CHANCE_PEAKS, _CHANCE_PEAKS_PER_MINUTE = 2, 1.0
_CLEAR_PEAK_SIGMAS = 4.5
_CLEAR_PEAK_UV = 15.0
_CLEAR_PEAK_AT_FP_UV = 40.0
_HALF_WIDTH_SECONDS = (0.07, 0.35)
_DEEPEST_TROUGH = 0.7
_LOWEST_RESEMBLANCE = 0.5

# A blink falls to about a third from Fp1 to F3, and to about a tenth at C3.
_FALL_OFF_RADIANS = 0.6
_FEWEST_KNOWN_SITES = 4
_SMALLEST_EXPECTED_SPREAD = 0.05


@dataclass(frozen=True, eq=False)
class SpatialFilter:
    """A candidate for the blink component, with its trace (samples,) and that trace's peaks.

    `weights` and `pattern` are (usable channels,), and their dot product is 1.
    """

    weights: Floats
    pattern: Floats
    trace: Floats
    threshold: float
    peaks: Ints

    @classmethod
    def of(cls, excerpt: Excerpt, weights: Floats, pattern: Floats) -> "SpatialFilter":
        """Scale the weights and the pattern, and apply them to the excerpt."""
        pattern = pattern / np.abs(pattern).max()
        weights = weights / (weights @ pattern)
        trace = excerpt.samples @ weights
        threshold = pick_threshold(trace, excerpt.sfreq)
        return cls(weights, pattern, trace, threshold, peaks_above(trace, excerpt.sfreq, threshold))


def find_blinks(
    excerpt: Excerpt, names: Sequence[str], components: Sequence[SpatialFilter]
) -> SpatialFilter | None:
    """The spatial filter that best shows blinks, or None if none does.

    The search starts from each of `components`, and from the usual scalp pattern of a blink.
    """
    expected = _expected_pattern(names)
    starts = list(components)
    if expected is not None:
        known = np.nan_to_num(expected, nan=float(np.nanmedian(expected)))
        weights = _minimum_variance_weights(excerpt, known, excerpt.samples)
        starts.append(SpatialFilter.of(excerpt, weights, known))
    refined = [_refine(excerpt, start) for start in starts]
    scores = [_blink_likeness(excerpt, candidate, expected) for candidate in refined]
    return refined[int(np.argmax(scores))] if max(scores) > 0 else None


def _refine(excerpt: Excerpt, candidate: SpatialFilter) -> SpatialFilter:
    """Re-estimate a filter from its own peaks. ICA on few channels leaves sources mixed."""
    for _ in range(_REFINEMENTS):
        if len(candidate.peaks) < _FEWEST_BLINKS:
            break
        pattern = _pattern_at(excerpt, candidate.peaks)
        clear = clear_of_peaks(candidate.peaks, len(excerpt.samples), excerpt.sfreq)
        weights = _minimum_variance_weights(excerpt, pattern, excerpt.samples[clear])
        candidate = SpatialFilter.of(excerpt, weights, pattern)
    return candidate


def _pattern_at(excerpt: Excerpt, peaks: Ints) -> Floats:
    """The mean pattern at the peaks, each scaled to unit length so that no artefact dominates."""
    at_peaks = excerpt.samples[peaks]
    return np.mean(at_peaks / np.linalg.norm(at_peaks, axis=1, keepdims=True), axis=0)


def _minimum_variance_weights(excerpt: Excerpt, pattern: Floats, background: Floats) -> Floats:
    """The minimum-variance filter, which passes `pattern` and as little background as it can."""
    axes = excerpt.axes
    reduced = background @ axes
    covariance = reduced.T @ reduced / len(reduced) + _SENSOR_NOISE_UV**2 * np.eye(axes.shape[1])
    weights = axes @ np.linalg.solve(covariance, pattern @ axes)
    return weights * np.abs(pattern).max() / (weights @ pattern)


def _held_out_trace(excerpt: Excerpt, peaks: Ints, clear: Bools) -> Floats:
    """A cross-validated trace: each stretch goes through a filter learnt from the others."""
    folds = np.arange(len(clear)) * _FOLDS // len(clear)
    trace = np.zeros(len(clear))
    for fold in range(_FOLDS):
        rest = folds != fold
        if rest[peaks].any() and (clear & rest).any():
            pattern = _pattern_at(excerpt, peaks[rest[peaks]])
            weights = _minimum_variance_weights(excerpt, pattern, excerpt.samples[clear & rest])
            trace[~rest] = excerpt.samples[~rest] @ weights
    return trace


def _blink_likeness(excerpt: Excerpt, candidate: SpatialFilter, expected: Floats | None) -> float:
    """Score how much a filter's peaks look like blinks.

    Zero if too few peaks stand clear of the background, or their shape or spread is wrong.
    """
    by_chance = _CHANCE_PEAKS + _CHANCE_PEAKS_PER_MINUTE * excerpt.seconds / 60
    resemblance = 1.0 if expected is None else _resemblance(excerpt, candidate.pattern, expected)
    if len(candidate.peaks) <= by_chance or resemblance < _LOWEST_RESEMBLANCE:
        return 0.0
    clear = clear_of_peaks(candidate.peaks, len(excerpt.samples), excerpt.sfreq)
    trace = _held_out_trace(excerpt, candidate.peaks, clear)
    sigma = max(float(robust_sigma(trace[clear])), _SENSOR_NOISE_UV)
    tall = max(_CLEAR_PEAK_SIGMAS * sigma, _CLEAR_PEAK_UV, candidate.threshold)
    if expected is not None:
        tall = max(tall, _CLEAR_PEAK_AT_FP_UV * float(np.nanmax(expected)))
    peaks = peaks_above(trace, excerpt.sfreq, tall)
    if len(peaks) <= by_chance or not _shaped_like_blinks(trace, peaks, excerpt.sfreq):
        return 0.0
    return resemblance**2 * float(np.median(trace[peaks])) / sigma * len(peaks) ** 0.5


def _shaped_like_blinks(trace: Floats, peaks: Ints, sfreq: float) -> bool:
    """Whether the peaks are as wide as blinks, and one-sided.

    A rhythm, a glance or an electrode's jump swings as far down as up; a blink does not.
    """
    reach = round(_HALF_WIDTH_SECONDS[1] * sfreq)
    around = np.clip(peaks[:, None] + np.arange(-reach, reach + 1), 0, len(trace) - 1)
    waves = trace[around] / trace[peaks, None]
    half_width = np.count_nonzero(np.median(waves, axis=0) > 0.5) / sfreq
    # Blinks in quick succession deepen each other's troughs, so the lone ones decide.
    trough = np.quantile(-waves.min(axis=1), 0.25)
    narrowest, widest = _HALF_WIDTH_SECONDS
    return bool(narrowest <= half_width <= widest and trough <= _DEEPEST_TROUGH)


def _expected_pattern(names: Sequence[str]) -> Floats | None:
    """A blink's usual size at each site, (channels,).

    NaN at unknown sites. None if the montage cannot tell the front of the head from the back.
    """
    unknown = (np.nan,) * 3
    sites = np.array([electrodes.position(electrodes.standard_name(n)) or unknown for n in names])
    above_eyes = np.array([electrodes.position("Fp1"), electrodes.position("Fp2")])
    angles = np.arccos(np.clip(sites @ above_eyes.T, -1, 1)).min(axis=1)
    expected = np.exp(-angles / _FALL_OFF_RADIANS)
    known = expected[np.isfinite(expected)]
    if len(known) < _FEWEST_KNOWN_SITES or np.ptp(known) < _SMALLEST_EXPECTED_SPREAD:
        return None
    return expected


def _resemblance(excerpt: Excerpt, pattern: Floats, expected: Floats) -> float:
    """The correlation of two patterns, which ignores the reference. Noisy channels count less."""
    known = np.isfinite(expected)
    sigmas = robust_sigma(excerpt.samples.T[known])
    trust = 1 / np.maximum(sigmas, 2 * np.median(sigmas)) ** 2
    covariance = np.cov(pattern[known], expected[known], aweights=trust)
    return float(covariance[0, 1] / max(np.sqrt(covariance[0, 0] * covariance[1, 1]), 1e-12))
