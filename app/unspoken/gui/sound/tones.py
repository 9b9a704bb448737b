"""The go-signals as tones, and the ramps that keep a sound from clicking."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Samples: TypeAlias = NDArray[np.float32]

# An octave apart, and high enough for a laptop's speakers.
TONE_HZ = {"low": 500.0, "go": 700.0, "high": 1000.0}
TONE_SECONDS = 0.2
RAMP_SECONDS = 0.01
_AMPLITUDE_AT_1_KHZ = 0.25


def tone(name: str, rate: int) -> Samples:
    """The tone called `name`, at `rate` Hz. All have the same A-weighted level."""
    hz = TONE_HZ[name]
    amplitude = _AMPLITUDE_AT_1_KHZ * _a_weight(1000) / _a_weight(hz)
    wave = amplitude * np.sin(2 * np.pi * hz * np.arange(round(TONE_SECONDS * rate)) / rate)
    return ramped(wave.astype(np.float32), round(RAMP_SECONDS * rate))


def ramped(samples: Samples, length: int) -> Samples:
    """A copy that fades in over its first `length` samples, and out over its last."""
    rise = fade(np.arange(len(samples)), length)
    return samples * rise * rise[::-1]


def fade(distances: NDArray[np.int_], length: int) -> Samples:
    """A raised cosine's gain at each of `distances` from silence: 0 there, and 1 from `length`."""
    return (np.sin(np.pi / 2 * np.clip(distances / length, 0, 1)) ** 2).astype(np.float32)


def _a_weight(hz: float) -> float:
    """The ear's relative sensitivity, by the A curve."""
    square = hz**2
    middle = ((square + 107.7**2) * (square + 737.9**2)) ** 0.5
    return square**2 / ((square + 20.6**2) * middle * (square + 12194**2))
