"""How simulated people differ, and how one person's days do."""

import zlib
from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from unspoken.arrays import Floats


@dataclass(frozen=True)
class _Spread:
    """The range of the cap's turn in degrees, and standard deviations of the logs of factors."""

    turn_degrees: tuple[float, float]
    gain: float
    frequency: float
    amplitude: float


# On a head of 9 cm radius, a degree is 1.6 mm. A person's turn stands for their anatomy.
_BETWEEN_PEOPLE = _Spread(turn_degrees=(5, 10), gain=0.0, frequency=0.08, amplitude=0.3)
_BETWEEN_DAYS = _Spread(turn_degrees=(3, 7), gain=0.2, frequency=0.05, amplitude=0.25)
_LIMIT_DEVIATIONS = 2.0


class Variation:
    """How one person on one day differs from person 1 on day 1. No seed changes it."""

    def __init__(self, person: int, day: int) -> None:
        self._person, self._day = person, day
        self._layers = [(_BETWEEN_PEOPLE, (person, 1))] if person > 1 else []
        self._layers += [(_BETWEEN_DAYS, (person, day))] if day > 1 else []

    def noise_seed(self, seed: int, purpose: int) -> list[int]:
        """Entropy for noise that no other person or day shares, even with the same `seed`."""
        return [seed, purpose, self._person, self._day] if self._layers else [seed, purpose]

    def head(self) -> np.random.Generator:
        """The generator that places the person's background sources, the same on every day."""
        return np.random.default_rng(self._person - 1)

    def cap_turn(self) -> Floats:
        """The (3, 3) rotation that takes each electrode, as a row, to where it sits."""
        turn = np.eye(3)
        for spread, rng in self._draws("cap"):
            axis = rng.normal(size=3)
            axis *= rng.uniform(*spread.turn_degrees) / np.linalg.norm(axis)
            turn = turn @ Rotation.from_rotvec(axis, degrees=True).as_matrix()
        return turn

    def gain(self, channel: str) -> float:
        """The factor on all that `channel` records, whichever channels are beside it."""
        return self._factor("gain", channel)

    def band(self, rhythm: str, band_hz: tuple[float, float]) -> tuple[float, float]:
        """The band of the rhythm that is usually in `band_hz`."""
        factor = self._factor("frequency", rhythm)
        return factor * band_hz[0], factor * band_hz[1]

    def amplitude(self, rhythm: str) -> float:
        """The factor on a rhythm's amplitude."""
        return self._factor("amplitude", rhythm)

    def _factor(self, quantity: str, name: str) -> float:
        logs = [
            getattr(spread, quantity) * np.clip(rng.normal(), -_LIMIT_DEVIATIONS, _LIMIT_DEVIATIONS)
            for spread, rng in self._draws(f"{quantity} {name}")
        ]
        return float(np.exp(sum(logs)))

    def _draws(self, name: str) -> list[tuple[_Spread, np.random.Generator]]:
        return [
            (spread, np.random.default_rng([0x55, *key, zlib.crc32(name.encode())]))
            for spread, key in self._layers
        ]
