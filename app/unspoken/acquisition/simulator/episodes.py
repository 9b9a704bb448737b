"""Amplitude envelopes of brief events: a blink, a clench, an imagined word."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from unspoken.arrays import Floats


@dataclass(frozen=True)
class Episode:
    """One event, with its onset and length in seconds and its peak size."""

    onset: float
    seconds: float
    size: float


class Episodes:
    """A series of episodes as smooth bumps. `rise` is the share of each spent rising or falling."""

    def __init__(self, rise: float) -> None:
        self._rise = rise
        self.pending: list[Episode] = []

    def forget(self, now: float) -> None:
        """Drop the episodes that have not begun by `now`."""
        self.pending = [each for each in self.pending if each.onset <= now]

    def envelope(self, times: Floats) -> Floats:
        """The summed bumps at `times` (samples,), which must follow those of the last call."""
        self.pending = [each for each in self.pending if each.onset + each.seconds > times[0]]
        total = np.zeros(len(times))
        for episode in self.pending:
            if episode.onset < times[-1]:
                phase = (times - episode.onset) / episode.seconds
                ramp = np.clip(np.minimum(phase, 1 - phase) / self._rise, 0, 1)
                total += episode.size * np.sin(np.pi / 2 * ramp) ** 2
        return total


class RandomEpisodes(Episodes):
    """Episodes at random times, with lengths and sizes drawn from the given ranges.

    Where `held_back(onset)` is true, 85% of them are suppressed, as blinks are during a cue.
    """

    def __init__(
        self,
        rise: float,
        per_minute: float,
        seconds: tuple[float, float],
        size: tuple[float, float],
        rng: np.random.Generator,
        held_back: Callable[[float], bool] = lambda onset: False,
    ) -> None:
        super().__init__(rise)
        self._mean_wait = 60 / per_minute if per_minute else np.inf
        self._seconds, self._size, self._rng, self._held_back = seconds, size, rng, held_back
        self._next_onset = rng.exponential(self._mean_wait)
        self.history: list[Episode] = []

    def envelope(self, times: Floats) -> Floats:
        rng = self._rng
        while self._next_onset <= times[-1]:
            episode = Episode(
                self._next_onset, rng.uniform(*self._seconds), rng.uniform(*self._size)
            )
            slips_through = rng.random() < 0.15
            if slips_through or not self._held_back(episode.onset):
                self.pending.append(episode)
                self.history.append(episode)
            self._next_onset += episode.seconds + 0.2 + rng.exponential(self._mean_wait)
        return super().envelope(times)
