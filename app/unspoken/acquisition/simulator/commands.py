"""A simulated rhythm for each word, for the paradigms that tell words apart."""

import zlib
from collections.abc import Mapping

import numpy as np

from unspoken.acquisition.simulator.conduction import Conductor
from unspoken.acquisition.simulator.episodes import Episode, Episodes
from unspoken.acquisition.simulator.noise import ColouredNoise, side_by_side
from unspoken.acquisition.simulator.variation import Variation
from unspoken.arrays import Floats

# Site, band in Hz, and resting amplitude in µV of the rhythm that each word strengthens.
_PATTERNS = {
    "LEFT HAND": ("C4", (11, 19), 3.0),
    "RIGHT HAND": ("C3", (21, 29), 2.2),
    "TONGUE": ("FC6", (31, 39), 1.7),
    "LEGS": ("CP5", (41, 47), 1.4),
    "LEFT": ("F5", (31, 39), 1.7),
    "RIGHT": ("TP8", (21, 29), 2.2),
    "UP": ("FT9", (11, 19), 3.0),
    "DOWN": ("C6", (41, 47), 1.4),
}
# The syllables borrow patterns that lie under the eight-channel headset.
_SHARED = {"FO": "LEFT", "GHI": "RIGHT"}
# The log of a rhythm's amplitude rises by this much at strength 1.
_RISE = 0.35
_DRIFT_MINUTES = (50, 90)


class CommandRhythms:
    """Band-limited rhythms, each of which grows while its word is imagined.

    With `drift`, each rhythm's resting level wanders, over an hour, about as far as it rises.
    """

    def __init__(
        self,
        conductor: Conductor,
        sfreq: float,
        strengths: Mapping[str | None, float],
        drift: float,
        rng: np.random.Generator,
        variation: Variation,
        *,
        moved: bool,
    ) -> None:
        """`strengths` is by word in upper case, with None for all other words.

        With `moved`, each rhythm is in the other hemisphere.
        """
        self._strengths, self._drift = strengths, drift
        self._timing, wander, *streams = rng.spawn(2 + len(_PATTERNS))
        patterns = [
            (site, variation.band(word, band), size * variation.amplitude(word))
            for word, (site, band, size) in _PATTERNS.items()
        ]
        noises = [
            ColouredNoise.band(*band, sfreq, 1, stream)
            for (_, band, _), stream in zip(patterns, streams, strict=True)
        ]
        self._rhythms = side_by_side(noises)
        self._maps = np.array(
            [conductor.under(site, mirrored=moved) * size for site, _, size in patterns]
        )
        self._episodes = [Episodes(rise=0.05) for _ in patterns]
        self._drift_hz = 1 / (60 * wander.uniform(*_DRIFT_MINUTES, len(patterns)))
        self._drift_phases = wander.uniform(0, 2 * np.pi, len(patterns))
        self._present_from = np.inf

    def cue(self, onset: float, word: str, seconds: float) -> None:
        """Strengthen the word's rhythm for `seconds`, from shortly after `onset`."""
        name = word.upper()
        known = _SHARED.get(name, name)
        names = list(_PATTERNS)
        index = names.index(known) if known in names else zlib.crc32(name.encode()) % len(names)
        delay, effort = self._timing.uniform((0.1, 0.6), (0.4, 1.4))
        size = _RISE * effort * self._strengths.get(name, self._strengths[None])
        self._episodes[index].pending.append(Episode(onset + delay, seconds, size))
        self._present_from = min(self._present_from, onset - 1)

    def forget(self, now: float) -> None:
        """Withdraw the cues that have not begun by `now`."""
        for episodes in self._episodes:
            episodes.forget(now)

    def next(self, times: Floats) -> Floats | float:
        """The signal at `times` (samples,), as (samples, channels) in µV.

        It is 0 until a word is first cued, so that paradigms without words do not pay for it.
        """
        present = times[times >= self._present_from]
        if not len(present):
            return 0.0
        levels = np.array([episodes.envelope(present) for episodes in self._episodes]).T
        turns = 2 * np.pi * self._drift_hz * present[:, None] + self._drift_phases
        levels += self._drift * _RISE * np.sin(turns)
        signal = (self._rhythms.next(len(present)) * np.exp(levels)) @ self._maps
        return np.pad(signal, ((len(times) - len(present), 0), (0, 0)))
