"""Lost samples from a counter, which may wrap, skip numbers, or count packets of two."""

from dataclasses import dataclass

import numpy as np

from unspoken.arrays import Floats

# Ganglion counts to 99, 100, 199 or 200, Emotiv to 127, 128 or 255, and Cyton to 255.
_USUAL_CYCLES = np.array([100, 101, 128, 129, 200, 201, 256, 2**16])
_REGULAR_SHARE = 0.7


@dataclass(frozen=True, eq=False)
class Counted:
    """How many samples were `lost` (samples - 1,) after each one, as far as a counter tells.

    It wraps every `cycle` samples. One that never wraps has no cycle, and may have `restarts`:
    the samples after which it went back.
    """

    lost: Floats
    cycle: float | None
    restarts: tuple[int, ...]
    repeats: int


def counted(counter: Floats, wraps: bool) -> Counted | None:
    """What `counter` (samples,) shows, or None if it does not count. `wraps` if it is known to."""
    if len(counter) < 3 or not (np.abs(counter) < 1e15).all():
        return None
    per_packet = 2 if 0.4 < np.mean(np.diff(counter) == 0) < 0.6 else 1
    if per_packet == 2 and counter.min() == 0 and not ((counter > 0) & (counter <= 100)).any():
        # Without its accelerometer, a Ganglion counts 0, and then 101 to 200.
        counter = np.maximum(counter - 100, 0)
    steps = np.diff(counter)
    step = float(np.median(steps[steps > 0])) if (steps > 0).any() else 0.0
    if step not in (1, 2) or np.mean(steps == step) < _REGULAR_SHARE / per_packet:
        return None
    counter = _without_strays(counter, step) if per_packet == 1 else counter
    steps, span = np.diff(counter), float(np.ptp(counter))
    back = np.flatnonzero(steps < 0)
    cycle = None
    if len(back) > 2 and np.median(-steps[back]) == span:
        cycle = span + step
    elif span < _USUAL_CYCLES[-1] and (wraps or (len(back) and span + step in _USUAL_CYCLES)):
        cycle = float(_USUAL_CYCLES[span + step <= _USUAL_CYCLES + step - 1][0])
    lost = np.maximum(np.ceil((steps % cycle if cycle else steps) / step) - 1, 0) * per_packet
    return Counted(
        lost,
        cycle and cycle / step * per_packet,
        () if cycle else tuple(back.tolist()),
        int(np.sum(steps == 0)) if per_packet == 1 else 0,
    )


def _without_strays(counter: Floats, step: float) -> Floats:
    """One garbled number would pass for the loss of a whole cycle."""
    between = counter[:-2] + step
    stray = (counter[2:] == between + step) & (counter[1:-1] != between)
    return np.concatenate([counter[:1], np.where(stray, between, counter[1:-1]), counter[-1:]])
