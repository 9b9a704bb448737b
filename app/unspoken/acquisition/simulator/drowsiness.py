"""A drowsy simulated subject: slow swings of the rhythms, brief arousals, and slow waves."""

import numpy as np

from unspoken.acquisition.simulator.conduction import Conductor
from unspoken.acquisition.simulator.episodes import RandomEpisodes
from unspoken.acquisition.simulator.noise import ColouredNoise, side_by_side
from unspoken.arrays import Floats

# The swing glides from one random level to the next in this range of times.
_GLIDE_SECONDS, _SWING_LEVELS = (10.0, 40.0), (-0.5, 1.0)
# Arousals begin at this rate while none is under way, which makes 3 to 4 a minute.
_AROUSALS_PER_MINUTE, _AROUSAL_SECONDS, _AROUSAL_SIZE = 5.0, (1.0, 10.0), (0.6, 1.4)
# Site, band in Hz and amplitude in µV of delta and theta.
_SLOW_WAVES = (("Fz", (0.7, 3.0), 14.0), ("Cz", (4.0, 7.0), 8.0))


class Drowsiness:
    """Changes in alertness, which owe nothing to the cues."""

    def __init__(self, conductor: Conductor, sfreq: float, rng: np.random.Generator) -> None:
        self._rng, arousals, *streams = rng.spawn(4)
        self._arousals = RandomEpisodes(
            0.15, _AROUSALS_PER_MINUTE, _AROUSAL_SECONDS, _AROUSAL_SIZE, arousals
        )
        self._turn_times, self._turn_levels = [0.0], [self._rng.uniform(*_SWING_LEVELS)]
        self._waves = side_by_side(
            [
                ColouredNoise.band(*band, sfreq, 1, stream)
                for (_, band, _), stream in zip(_SLOW_WAVES, streams, strict=True)
            ]
        )
        self._patterns = np.array([conductor.under(site) * uv for site, _, uv in _SLOW_WAVES])

    def next(self, times: Floats) -> tuple[Floats, Floats]:
        """The effect at `times` (samples,), which must follow those of the last call.

        Returns the change in the rhythms (samples,), where 1 is as much as imagining makes, and
        the slow waves (samples, channels) in µV.
        """
        level = self._swing(times) + self._arousals.envelope(times)
        self._arousals.history.clear()
        # Slow waves grow as the subject sinks, and fade in an arousal.
        waves = self._waves.next(len(times)) * np.exp(-0.5 * level)[:, None]
        return level, waves @ self._patterns

    def _swing(self, times: Floats) -> Floats:
        turns, levels = self._turn_times, self._turn_levels
        while turns[-1] <= times[-1]:
            turns.append(turns[-1] + self._rng.uniform(*_GLIDE_SECONDS))
            levels.append(self._rng.uniform(*_SWING_LEVELS))
        swing = np.interp(times, turns, levels)
        del turns[:-2], levels[:-2]
        return swing
