"""The evidence at which a switch fires, for a wanted rate of false activations."""

import math

import numpy as np

from unspoken.arrays import Bools, Floats
from unspoken.decoding.switch.evidence import Evidence
from unspoken.decoding.switch.hops import HOP_SECONDS

# More than any single hop can add.
LEAST_THRESHOLD = 1.6
_FEWEST_PEAKS = 12
# A tail that is drawn from a few minutes of rest is uncertain, so it aims below the wanted rate.
_SHARE_IN_THE_TAIL = 0.8


def threshold_for(
    false_per_minute: float, scores: Floats, at_rest: Bools, allowance: float
) -> float:
    """The evidence that held-out `scores` (hops,) reach that often while `at_rest` (hops,).

    A CUSUM's peaks have an exponential tail, so a rate too low to be counted can be estimated.
    """
    evidence, peaks = Evidence(allowance, math.inf), [0.0]
    for score, rests in zip(scores.tolist(), at_rest.tolist(), strict=True):
        if rests:
            evidence.add(score)
        else:
            evidence.skip_attempt()
        if evidence.total:
            peaks[-1] = max(peaks[-1], evidence.total)
        elif peaks[-1]:
            peaks.append(0.0)
    allowed = false_per_minute * at_rest.sum() * HOP_SECONDS / 60
    count = max(min(max(_FEWEST_PEAKS, round(2 * allowed)), len(peaks) - 1), 1)
    *highest, floor = np.sort([*peaks, 0.0])[::-1][: count + 1]
    tail = floor + (np.mean(highest) - floor) * math.log(count / allowed / _SHARE_IN_THE_TAIL)
    threshold = max(float(tail), LEAST_THRESHOLD)
    # Where there are enough to count, the switch itself shows them: it is deaf while it empties.
    while allowed >= 2 and (lower := 0.95 * threshold) >= LEAST_THRESHOLD:
        evidence = Evidence(allowance, lower)
        if np.sum(np.array([*map(evidence.add, scores.tolist())]) & at_rest) > allowed:
            break
        threshold = lower
    return threshold
