"""Finding the spatial filter that shows blinks, by what is known of their shape and spread."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from unspoken.arrays import Bools, Floats, Ints
from unspoken.monitoring.blink_clarity import clarity_of, doubt_about
from unspoken.monitoring.blink_excerpt import Excerpt
from unspoken.monitoring.blink_pattern import UsualPattern
from unspoken.monitoring.blink_trace import (
    clear_of_peaks,
    full_blink,
    peaks_above,
    peaks_by_chance,
    pick_threshold,
)
from unspoken.monitoring.measures import robust_sigma

_REFINEMENTS = 3
_FOLDS = 8
_SENSOR_NOISE_UV = 0.5

_FEWEST_BLINKS = 3
_CLEAR_PEAK_SIGMAS = 4.5
_CLEAR_PEAK_UV = 15.0
_CLEAR_PEAK_AT_FP_UV = 40.0
_HALF_WIDTH_SECONDS = (0.07, 0.35)
_DEEPEST_TROUGH = 0.7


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
    excerpt: Excerpt, usual: UsualPattern | None, components: Sequence[SpatialFilter]
) -> SpatialFilter | None:
    """The spatial filter that best shows blinks, or None if none does.

    The search starts from each of `components`, and from the usual scalp pattern of a blink.
    """
    starts = list(components)
    if usual:
        known = usual.on_all_channels()
        weights = _minimum_variance_weights(excerpt, known, excerpt.samples)
        starts.append(SpatialFilter.of(excerpt, weights, known))
    refined = [_refine(excerpt, start) for start in starts]
    scores = [_blink_likeness(excerpt, candidate, usual) for candidate in refined]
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
    """The minimum-variance filter, which passes `pattern` and as little background as it can.

    Each electrode's bursts of noise are counted over the whole excerpt. A filter that leant on a
    loose electrode would otherwise hide them from itself, among its own peaks.
    """
    axes = excerpt.axes
    reduced = background @ axes
    noise = excerpt.burst_variances + _SENSOR_NOISE_UV**2
    covariance = reduced.T @ reduced / len(reduced) + axes.T * noise @ axes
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


def _blink_likeness(
    excerpt: Excerpt, candidate: SpatialFilter, usual: UsualPattern | None
) -> float:
    """Score how much a filter's peaks look like blinks.

    Zero if too few peaks stand clear of the background, or their shape or spread is wrong.
    """
    by_chance = peaks_by_chance(excerpt.seconds)
    resemblance = usual.resemblance(candidate.pattern) if usual else 1.0
    if len(candidate.peaks) <= by_chance or not resemblance:
        return 0.0
    if usual and _only_twitches(excerpt, candidate, usual):
        return 0.0
    clear = clear_of_peaks(candidate.peaks, len(excerpt.samples), excerpt.sfreq)
    trace = _held_out_trace(excerpt, candidate.peaks, clear)
    sigma = max(float(robust_sigma(trace[clear])), _SENSOR_NOISE_UV)
    tall = max(_CLEAR_PEAK_SIGMAS * sigma, _CLEAR_PEAK_UV, candidate.threshold)
    if usual:
        tall = max(tall, _CLEAR_PEAK_AT_FP_UV * float(usual.sizes.max()))
    peaks = peaks_above(trace, excerpt.sfreq, tall)
    if len(peaks) <= by_chance or not _shaped_like_blinks(trace, peaks, excerpt.sfreq):
        return 0.0
    return resemblance**2 * float(np.median(trace[peaks])) / sigma * len(peaks) ** 0.5


def _only_twitches(excerpt: Excerpt, candidate: SpatialFilter, usual: UsualPattern) -> bool:
    """Whether even the tall peaks are too small for blinks, and they merge with the background."""
    small = full_blink(candidate.trace[candidate.peaks]) < usual.smallest_blink(candidate.pattern)
    clarity = clarity_of(candidate.trace, excerpt.sfreq, candidate.threshold)
    return small and doubt_about(clarity) is not None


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
