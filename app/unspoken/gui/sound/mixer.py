"""Which samples go in which block of the sound device, and when each cue's tone began. No I/O."""

import math
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from statistics import median

import numpy as np

from unspoken.engine.display.screen import Scene, Sound, Sounded
from unspoken.gui.sound.tones import RAMP_SECONDS, TONE_HZ, Samples, fade, rising_tones, tone

# A later tone would leave its decoded window too little of its scene.
LATEST_CUE_SECONDS = 0.2
# A tone that breaks off before this much of it has no onset that can be trusted.
_SHORTEST_TONE_SECONDS = 0.05
# A decoded window may end with its scene, and the device's clock is only so exact.
_QUIET_AFTER_CUE_SECONDS = 0.04
_REMEMBERED_SOUNDS = 1000


@dataclass(frozen=True)
class _Slot:
    """A sound, when it is due, and when its scene ends."""

    sound: Sound
    start: float
    end: float


@dataclass
class _Playing:
    """A sound that has begun.

    `position` is the sample that the next block starts with, and `stop` the one at which it ends.
    Each block adds the device's estimate of its onset to `onsets`, until the output is `broken`.
    """

    sound: Sound
    samples: Samples
    position: int
    stop: int
    onsets: list[float] = field(default_factory=list)
    timed_samples: int = 0
    broken: bool = False


class Mixer:
    """Mixes the scenes' sounds at `rate` Hz. `speech` gives a text's samples once they are ready.

    Only `load` and `sounded` may be used from another thread than the one that calls `render`.
    """

    def __init__(self, rate: int, speech: Callable[[str], Samples | None]) -> None:
        self._rate, self._speech = rate, speech
        self._ramp = round(RAMP_SECONDS * rate)
        self._tones = {name: tone(name, rate) for name in TONE_HZ}
        self._rising = rising_tones(rate)
        self._slots: dict[int, _Slot] = {}
        self._begun: deque[int] = deque(maxlen=_REMEMBERED_SOUNDS)
        self._playing: list[_Playing] = []
        self._leaving: list[tuple[float, Sounded]] = []
        self._last_cue: tuple[int, float] | None = None
        self._quiet_until = -math.inf
        self.sounded: deque[Sounded] = deque()

    def load(self, scenes: Sequence[Scene]) -> None:
        """Replace the scenes. A sound that is not among them fades out."""
        ends = [*(scene.at for scene in scenes[1:]), math.inf]
        self._slots = {
            sound.id: _Slot(sound, scene.at + sound.after, end)
            for scene, end in zip(scenes, ends, strict=False)
            for sound in scene.sounds
        }

    def render(self, frames: int, time: float, now: float, *, underflow: bool = False) -> Samples:
        """The next block, which will leave the device at `time`. The device asks for it `now`.

        `underflow` says that the device ran out of samples before it.
        """
        slots, block = self._slots, np.zeros(frames, np.float32)
        for playing in self._playing if underflow else ():
            playing.broken = True
        self._begin(slots, frames, time)
        for playing in self._playing:
            slot = slots.get(playing.sound.id)
            self._add(playing, block, time, slot.end if slot else -math.inf)
        for playing in self._playing:
            if playing.position >= playing.stop:
                self._finish(playing)
        self._playing = [each for each in self._playing if each.position < each.stop]
        # A device that still asks for more after a tone's end has played it.
        self.sounded.extend(report for end, report in self._leaving if end <= now)
        self._leaving = [(end, report) for end, report in self._leaving if end > now]
        return block

    def _begin(self, slots: dict[int, _Slot], frames: int, time: float) -> None:
        # Words that are late wait for one another, so they keep their order and never overlap.
        voice_busy = any(each.sound.text and each.sound.id in slots for each in self._playing)
        self._keep_quiet_after_cue(slots, time)
        for slot in slots.values():
            sound = slot.sound
            start = max(slot.start, time, self._quiet_until if sound.text else time)
            offset, over = round((start - time) * self._rate), slot.end - start < RAMP_SECONDS
            missed = sound.cue_id is not None and time - slot.start > LATEST_CUE_SECONDS
            silent = not (sound.tone or sound.text)
            if offset >= frames or over or missed or silent or sound.id in self._begun:
                continue
            if sound.tone == "evidence":
                samples: Samples | None = self._rising[round(sound.level * (len(self._rising) - 1))]
            elif sound.tone:
                samples = self._tones[sound.tone]
            else:
                samples, voice_busy = None if voice_busy else self._speech(sound.text), True
            if samples is not None:
                self._begun.append(sound.id)
                self._playing.append(_Playing(sound, samples, -offset, len(samples)))
                if sound.cue_id is not None:
                    self._last_cue = (sound.id, start - slot.start)

    def _keep_quiet_after_cue(self, slots: dict[int, _Slot], time: float) -> None:
        """Hold words back until the last cue's scene is over, and for as long as it was late."""
        if self._last_cue:
            sound_id, lateness = self._last_cue
            wait = lateness + _QUIET_AFTER_CUE_SECONDS
            if slot := slots.get(sound_id):
                self._quiet_until = slot.end + wait
            else:
                self._quiet_until, self._last_cue = min(self._quiet_until, time + wait), None

    def _add(self, playing: _Playing, block: Samples, time: float, end: float) -> None:
        position = playing.position
        if end < math.inf:
            left = round(max(end - time, RAMP_SECONDS) * self._rate)
            playing.stop = min(playing.stop, position + left)
        first, last = max(position, 0), min(position + len(block), playing.stop)
        if last > first:
            part = playing.samples[first:last]
            if playing.stop < len(playing.samples) and playing.stop - last < self._ramp:
                part = part * fade(playing.stop - np.arange(first, last), self._ramp)
            block[first - position : last - position] += part
        if playing.sound.cue_id is not None and not playing.broken:
            playing.onsets.append(time - position / self._rate)
            playing.timed_samples = last
        playing.position += len(block)

    def _finish(self, playing: _Playing) -> None:
        cue_id = playing.sound.cue_id
        if cue_id is not None and playing.timed_samples >= _SHORTEST_TONE_SECONDS * self._rate:
            onset = median(playing.onsets)
            self._leaving.append((onset + playing.stop / self._rate, Sounded(cue_id, onset)))
