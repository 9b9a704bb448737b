"""Single time stamps, or short runs of them, that are missing or far from their neighbours."""

import numpy as np

from unspoken.arrays import Bools, Floats

_LONGEST_RUN = 64
_MOST_MISSING = 0.02
# A step back that is this long is never jitter.
_FAR_SECONDS = 1.0
_OTHER_CLOCK_SECONDS = 3600.0
_PASSES = 3


def mended(stamps: Floats) -> tuple[Floats, Bools]:
    """`stamps` (samples,) with each stray one put between its neighbours, and which those were.

    A step that is never undone, as at a loss or when a clock is set, is left as it is.
    """
    stray = ~(np.abs(stamps) < 1e15)
    if len(stamps) < 8 or stray.sum() > max(_MOST_MISSING * len(stamps), 1):
        return stamps, np.zeros(len(stamps), bool)
    # One stray stamp can hide the one beside it.
    for _ in range(_PASSES):
        found = _out_of_line(stamps[~stray])
        if not found.any() or found.all():
            break
        stray[~stray] = found
    return (_filled(stamps, stray) if stray.any() else stamps), stray


def _out_of_line(stamps: Floats) -> Bools:
    stray, steps = np.zeros(len(stamps), bool), np.diff(stamps)
    reach = min(_LONGEST_RUN, len(stamps) // 8)
    if not reach:
        return stray
    usual = float(np.quantile(np.abs(steps), 0.99, method="lower"))
    for back in np.flatnonzero(steps < -min(1.5 * usual, _FAR_SECONDS)).tolist():
        start, size = max(back - reach, 0), -steps[back]
        near = steps[start : back + reach + 1]
        misfit = np.where(near > size / 2, np.abs(near - size), np.inf)
        if np.isfinite(misfit.min()):
            first, last = sorted((back, start + int(misfit.argmin())))
            stray[first + 1 : last + 1] = True
        elif back < reach:
            stray[: back + 1] = True
        elif back >= len(steps) - reach:
            stray[back + 1 :] = True
    if stray.any():
        return stray
    # At either end, a stray stamp can look like a loss.
    least = np.full(reach, _OTHER_CLOCK_SECONDS)
    least[0] = max(_FAR_SECONDS, 3 * usual)
    for edge, inwards in ((stray, steps), (stray[::-1], steps[::-1])):
        if len(jumps := np.flatnonzero(inwards[:reach] > least)):
            edge[: jumps[-1] + 1] = True
    return stray


def _filled(stamps: Floats, stray: Bools) -> Floats:
    good, at = np.flatnonzero(~stray), np.flatnonzero(stray)
    span = max(len(good) // 16, 1)
    first, last = good[:-span], good[span:]
    period = max(float(np.median((stamps[last] - stamps[first]) / (last - first))), 0.0)
    before = good[np.maximum(np.searchsorted(good, at) - 1, 0)]
    onward = stamps[before] + (at - before) * period
    between = np.interp(at, good, stamps[good], left=np.inf, right=np.inf)
    filled = stamps.copy()
    filled[at] = np.minimum(onward, between)
    return filled
