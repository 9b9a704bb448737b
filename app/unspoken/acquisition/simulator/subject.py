"""The signal of a simulated subject. It shows that the software works, and nothing about brains."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from unspoken.acquisition.simulator.commands import CommandRhythms
from unspoken.acquisition.simulator.conduction import Conductor
from unspoken.acquisition.simulator.drowsiness import Drowsiness
from unspoken.acquisition.simulator.episodes import Episode, Episodes, RandomEpisodes
from unspoken.acquisition.simulator.evoked import EvokedResponses
from unspoken.acquisition.simulator.noise import BatchedSignal, ColouredNoise, side_by_side
from unspoken.acquisition.simulator.variation import Variation
from unspoken.acquisition.source import Stimulus
from unspoken.arrays import Floats
from unspoken.electrodes import SPEECH8

MOTION_SFREQ = 20.0
_GO_SECONDS = 2.0
# The least and the most of an imagined word's delay, length and effort.
_WORD_RANGES = (0.1, 1.5, 0.6), (0.5, 2.0, 1.4)
# At drift 1, the log of each rhythm's amplitude swings by this much, over 10 to 30 minutes.
_WANDER = 0.3
# At rest: gravity in mg, no rotation, and the Earth's field in mgauss.
_MOTION_AT_REST = np.array([0, 120, 990, 0, 0, 0, 180, -40, 430])
_MOTION_SPREAD = np.repeat([4.0, 300.0, 3.0], 3)


@dataclass(frozen=True)
class SubjectSettings:
    """What can be set about a simulated subject. `strength` scales the effect of imagining.

    Without a `person`, the subject is person 1, and responds to stimuli as the seed decides.
    """

    channels: tuple[str, ...] = SPEECH8
    sfreq: float = 500.0
    strength: float = 1.0
    mains_hz: float = 50.0
    blinks_per_minute: float = 18.0
    word_strengths: tuple[tuple[str, float], ...] = ()
    drift: float = 0.0
    arousal: float = 0.0
    evoked: float = 0.0
    person: int | None = None
    day: int = 1
    moved: bool = False
    reversed: bool = False


@dataclass(frozen=True)
class _Rhythm:
    """A rhythm under one site.

    `change` is added to the log of its amplitude while imagining: without, then with, feedback.
    """

    site: str
    band_hz: tuple[float, float]
    amplitude_uv: float
    change: tuple[float, float]


_RHYTHMS = (
    _Rhythm("O1", (9, 11.5), 11.0, (0, 0)),
    _Rhythm("PO4", (9, 11.5), 11.0, (0, 0)),
    _Rhythm("C5", (8.5, 12.5), 6.0, (-0.8, -0.45)),
    _Rhythm("FC5", (16, 24), 4.5, (-0.6, -0.35)),
    _Rhythm("C6", (13, 19), 4.5, (0, -0.7)),
    _Rhythm("TP7", (60, 78), 1.2, (0.15, 0.35)),
)
# Drowsiness and stimuli change each rhythm by the larger of its two changes, so that a detector
# sees them in full whether or not it was trained with feedback.
_PASSIVE_CHANGES = np.array([max(rhythm.change, key=abs) for rhythm in _RHYTHMS])


class SimulatedSubject:
    """Makes EEG and head motion that respond to cues.

    Times are seconds from the first sample. The signal does not depend on chunk sizes.
    """

    def __init__(self, settings: SubjectSettings, seed: int) -> None:
        self.settings = settings
        sfreq, width = settings.sfreq, len(settings.channels)
        variation = Variation(settings.person or 1, settings.day)
        streams = iter(np.random.default_rng(variation.noise_seed(seed, 0x51)).spawn(20))
        fitting = next(streams)
        self._timing, self._sensor, self._imu = next(streams), next(streams), next(streams)
        conductor = Conductor(settings.channels, variation.cap_turn())
        self._gains = np.array([variation.gain(channel) for channel in settings.channels])

        self._background = ColouredNoise.pink(3.0, sfreq, width, next(streams))
        # The same head for every seed, so that a resumed session meets the same subject.
        self._mixing = conductor.background_mixing(variation.head())
        bands = [variation.band(rhythm.site, rhythm.band_hz) for rhythm in _RHYTHMS]
        rhythms = [ColouredNoise.band(*band, sfreq, 1, next(streams)) for band in bands]
        self._rhythm_patterns = np.array(
            [
                conductor.under(rhythm.site, mirrored=settings.moved and any(rhythm.change))
                * (rhythm.amplitude_uv * variation.amplitude(rhythm.site))
                for rhythm in _RHYTHMS
            ]
        )
        sign = -1 if settings.reversed else 1
        changes = np.array([rhythm.change for rhythm in _RHYTHMS]).T
        self._changes = sign * settings.strength * changes
        self._imagery = (Episodes(rise=0.15), Episodes(rise=0.15))
        self._go_cues: list[float] = []

        self._blinks = RandomEpisodes(
            0.5, settings.blinks_per_minute, (0.25, 0.4), (150, 280), next(streams), self._in_go_cue
        )
        self._blink_pattern = conductor.blink()
        self._clenches = RandomEpisodes(0.2, 1.5, (0.3, 1.2), (6, 20), next(streams))
        self._muscle = ColouredNoise.band(25, 200, sfreq, 2, next(streams))
        self._muscle_patterns = np.array([conductor.muscle("T7"), conductor.muscle("T8")])
        self._nods = RandomEpisodes(0.5, 2.0, (0.6, 2.0), (5, 25), next(streams))

        strengths: dict[str | None, float] = {None: sign * settings.strength}
        strengths.update((word, sign * each) for word, each in settings.word_strengths)
        self._commands = CommandRhythms(
            conductor,
            sfreq,
            strengths,
            settings.drift,
            next(streams),
            variation,
            moved=settings.moved,
        )

        self._mains_uv = fitting.uniform(1, 4, width)
        self._offsets_uv = fitting.normal(0, 300, width)
        self._drift_hz = fitting.uniform(0.002, 0.04, width)
        self._drift_phases = fitting.uniform(0, 2 * np.pi, width)
        self._wander_seconds = fitting.uniform(600, 1800, len(_RHYTHMS))
        self._wander_phases = fitting.uniform(0, 2 * np.pi, len(_RHYTHMS))
        self._eeg_count = self._motion_count = self._uncued_count = 0
        self._uncued = BatchedSignal(self._next_uncued)
        self._steady_rhythms = side_by_side(rhythms)

        traits = settings.person or seed
        self._evoked = EvokedResponses(conductor, traits) if settings.evoked else None
        alertness = np.random.default_rng(variation.noise_seed(seed, 0x54))
        drowsiness = Drowsiness(conductor, sfreq, alertness) if settings.arousal else None
        passive = ((settings.evoked, self._evoked), (settings.arousal, drowsiness))
        self._passive = [(size, effect) for size, effect in passive if effect]

    @property
    def blink_peaks(self) -> list[float]:
        """The true time of each blink's peak so far, for scoring a blink detector."""
        return [blink.onset + blink.seconds / 2 for blink in self._blinks.history]

    def cue(self, onset: float, *, imagine: bool, feedback: bool) -> None:
        """Announce a go-cue. With `imagine`, the subject imagines speech shortly after `onset`."""
        past = self._eeg_count / self.settings.sfreq - _GO_SECONDS
        self._go_cues = [*(each for each in self._go_cues if each >= past), onset]
        delay, seconds, effort = self._timing.uniform(*_WORD_RANGES)
        if imagine:
            self._imagery[feedback].pending.append(Episode(onset + delay, seconds, effort))

    def sustain(self, onset: float, seconds: float, *, feedback: bool) -> None:
        """Imagine one word after another, each as for a go-cue. Blinks are not held back."""
        delay, length, effort = self._timing.uniform(*_WORD_RANGES)
        start = onset + delay
        while start < onset + seconds:
            # The last word is broken off once the subject has taken in that the time is up.
            kept = min(length, onset + seconds + delay - start)
            self._imagery[feedback].pending.append(Episode(start, kept, effort))
            start += length
            _, length, effort = self._timing.uniform(*_WORD_RANGES)

    def command(self, onset: float, word: str, seconds: float) -> None:
        """Imagine this very word, with a pattern that tells it from the others."""
        self._commands.cue(onset, word, seconds)

    def forget_cues(self) -> None:
        """Withdraw the cues that have not yet begun."""
        now = self._eeg_count / self.settings.sfreq
        self._commands.forget(now)
        self._go_cues = [onset for onset in self._go_cues if onset <= now]
        for imagery in self._imagery:
            imagery.forget(now)

    def present(self, since: float, stimuli: Sequence[Stimulus]) -> None:
        """Replace all that the subject sees and hears from `since` on."""
        if self._evoked:
            self._evoked.present(since, stimuli)

    def next_eeg(self, count: int) -> Floats:
        """The next EEG samples, (count, channels) in µV."""
        times = (self._eeg_count + np.arange(count)) / self.settings.sfreq
        self._eeg_count += count
        imagining = np.array([imagery.envelope(times) for imagery in self._imagery]).T
        levels = imagining @ self._changes
        if self.settings.drift:
            turns = 2 * np.pi * times[:, None] / self._wander_seconds + self._wander_phases
            levels += self.settings.drift * _WANDER * np.sin(turns)
        uncued = self._uncued.next(count)
        for size, effect in self._passive:
            level, waves = effect.next(times)
            levels += size * level[:, None] * _PASSIVE_CHANGES
            uncued = uncued + size * waves
        rhythms = self._steady_rhythms.next(count) * np.exp(levels)
        blinks = self._blinks.envelope(times)[:, None] * self._blink_pattern
        cued = rhythms @ self._rhythm_patterns + self._commands.next(times)
        return (uncued + cued + blinks) * self._gains

    def next_motion(self, count: int) -> Floats:
        """The next (count, 9) samples: acceleration in mg, rotation in mdps, field in mgauss."""
        times = (self._motion_count + np.arange(count)) / MOTION_SFREQ
        self._motion_count += count
        movement = self._imu.standard_normal((count, 9)) + self._nods.envelope(times)[:, None]
        return _MOTION_AT_REST + _MOTION_SPREAD * movement

    def _next_uncued(self, count: int) -> Floats:
        """Background, muscle, mains and drift. No cue changes them, so they can be made ahead."""
        times = (self._uncued_count + np.arange(count)) / self.settings.sfreq
        self._uncued_count += count
        column = times[:, None]
        eeg = self._background.next(count) @ self._mixing
        clench = self._clenches.envelope(times)[:, None]
        eeg += (clench * self._muscle.next(count)) @ self._muscle_patterns
        if self.settings.mains_hz < self.settings.sfreq / 2:
            eeg += self._mains_uv * np.sin(2 * np.pi * self.settings.mains_hz * column)
        eeg += self._offsets_uv + 40 * np.sin(
            2 * np.pi * self._drift_hz * column + self._drift_phases
        )
        return eeg + self._sensor.normal(0, 0.6, eeg.shape)

    def _in_go_cue(self, moment: float) -> bool:
        return any(0 <= moment - onset <= _GO_SECONDS for onset in self._go_cues)
