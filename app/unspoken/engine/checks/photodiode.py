"""Measures the delay from the screen's own stamp to a flash in the amplifier's signal."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from unspoken.arrays import Floats
from unspoken.errors import SourceError

_DARK, _SEARCHED = (-0.25, -0.05), (-0.05, 0.3)
_CLEAR_OF_NOISE = 8.0
_FEWEST_FLASHES, _SHARE_SEEN, _MOST_JITTER_SECONDS = 5, 0.8, 0.03


@dataclass(frozen=True)
class DisplayDelay:
    """The median delay of `flashes` flashes, and its standard deviation."""

    seconds: float
    jitter_seconds: float
    flashes: int


def measure_delay(times: Floats, signal: Floats, stamps: Sequence[float]) -> DisplayDelay:
    """The delay of the flashes at `stamps` in `signal` (samples,), timed at half height."""
    edges = [_edge(times - stamp, signal) for stamp in stamps]
    delays = np.array([edge for edge in edges if edge is not None])
    if len(delays) < max(_FEWEST_FLASHES, _SHARE_SEEN * len(stamps)):
        raise SourceError(
            f"Only {len(delays)} of {len(stamps)} flashes show on this channel. Tape the "
            "photodiode over the bottom left corner of the subject's screen, and check the channel."
        )
    jitter = float(np.std(delays, ddof=1))
    if jitter > _MOST_JITTER_SECONDS:
        raise SourceError(
            f"The delay varies by {jitter * 1000:.0f} ms, too much to correct for. Check that this "
            "is the photodiode's channel, and close other programs."
        )
    return DisplayDelay(float(np.median(delays)), jitter, len(delays))


def _edge(lags: Floats, signal: Floats) -> float | None:
    dark = signal[(lags >= _DARK[0]) & (lags < _DARK[1])]
    searched = (lags >= _SEARCHED[0]) & (lags < _SEARCHED[1])
    if len(dark) < 3 or searched.sum() < 3:
        return None
    rise = np.abs(signal[searched].astype(float) - np.median(dark))
    if not rise.max() > _CLEAR_OF_NOISE * dark.std():
        return None
    half = np.median(rise[rise > rise.max() / 2]) / 2
    first = int(np.argmax(rise > half))
    around = slice(first - 1, first + 1)
    return float(np.interp(half, rise[around], lags[searched][around])) if first else None
