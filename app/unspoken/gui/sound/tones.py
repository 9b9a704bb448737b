"""The go-signals and a switch's evidence as tones, and the ramps that keep them from clicking."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Samples: TypeAlias = NDArray[np.float32]

# An octave apart, and high enough for a laptop's speakers.
TONE_HZ = {"low": 500.0, "go": 700.0, "high": 1000.0}
TONE_SECONDS = 0.2
RAMP_SECONDS = 0.01
_AMPLITUDE_AT_1_KHZ = 0.25
_EMPTY_HZ, _SEMITONES = 330.0, 24


def tone(name: str, rate: int) -> Samples:
    """The tone called `name`, at `rate` Hz. All have the same A-weighted level."""
    return _sine(TONE_HZ[name], rate, _AMPLITUDE_AT_1_KHZ)


def rising_tones(rate: int) -> list[Samples]:
    """The tones of a switch's evidence, in semitones from empty to full. Words carry over them."""
    pitches = _EMPTY_HZ * 2 ** (np.arange(_SEMITONES + 1) / 12)
    return [_sine(hz, rate, _AMPLITUDE_AT_1_KHZ / 4) for hz in pitches.tolist()]


def _sine(hz: float, rate: int, amplitude_at_1_khz: float) -> Samples:
    amplitude = amplitude_at_1_khz * _a_weight(1000) / _a_weight(hz)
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
