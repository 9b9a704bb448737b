"""Whether a blink model can be trusted, judged from its own trace and without labels."""

import numpy as np

from unspoken.arrays import Floats
from unspoken.monitoring.blink_trace import peaks_above, peaks_by_chance, pick_threshold

LOWEST_TRUSTED_CLARITY = 0.75
NEXT_STEP = "Next time, calibrate blinks in the Fit step, or add a frontal electrode such as Fp1."
NO_COMPONENT = (
    "No blink component was found. Either there are few blinks, or these electrodes do not see "
    f"them. This does not show that the session is free of blinks. {NEXT_STEP}"
)
_MARGIN = 1.25


def clarity_of(trace: Floats, sfreq: float, threshold: float) -> float:
    """How clearly `threshold` parts blinks from all else in `trace` (samples,), from 0 to 1.

    It is the F1 between the peaks found with a somewhat higher and a somewhat lower threshold:
    1 if no peak is a close call. It is 0 if no more peaks are found than chance would give.
    """
    heights = trace[peaks_above(trace, sfreq, threshold / _MARGIN)]
    if np.count_nonzero(heights > threshold) <= peaks_by_chance(len(trace) / sfreq):
        return 0.0
    # A threshold set deep in the background finds much the same peaks either way.
    sure = np.count_nonzero(heights > max(threshold * _MARGIN, pick_threshold(trace, sfreq)))
    return float(2 * sure / (sure + len(heights)))


def doubt_about(clarity: float | None) -> str | None:
    """Why blinks found with this clarity cannot be trusted, as a clause. None if they can."""
    if clarity is None:
        return "the blink model has not been checked against any signal"
    if clarity == 0:
        return "the blink model sees hardly any clear blinks"
    if clarity < LOWEST_TRUSTED_CLARITY:
        return "blinks do not stand clear of the other activity on these electrodes"
    return None


def warning_about(clarity: float | None, next_step: str = NEXT_STEP) -> str | None:
    """The doubt as sentences for the reader, with the next step. None if there is no doubt."""
    doubt = doubt_about(clarity)
    return doubt and f"Blink detection cannot be trusted: {doubt}. {next_step}"
