"""The simulated subject as a source: `sim`, `sim:null`, `sim:strength=0.5,channels=64`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from unspoken.acquisition.simulator.subject import MOTION_SFREQ, SimulatedSubject, SubjectSettings
from unspoken.acquisition.source import Chunk, Reading, Source, Stimulus
from unspoken.clock import Clock
from unspoken.electrodes import CAP64, SPEECH8
from unspoken.errors import SourceError
from unspoken.store.events import REST
from unspoken.store.streams import EEG, MOTION, MOTION_CHANNELS, Channel, Device, Stream

_PACKET_SECONDS = 0.03
_LIMITS = {
    "strength": (0, 10),
    "word": (0, 10),
    "drift": (0, 10),
    "arousal": (0, 3),
    "evoked": (0, 3),
    "channels": (1, 64),
    "sfreq": (100, 4096),
    "mains": (50, 60),
    "person": (1, 9999),
    "day": (1, 9999),
}
_SWITCHES = ("moved", "reversed")


def parse_settings(options: str, like: Device | None = None) -> SubjectSettings:
    """The settings in the text after `sim:`. The channels and rate default to those of `like`."""
    settings = SubjectSettings(like.eeg.eeg_names, like.eeg.sfreq) if like else SubjectSettings()
    for option in filter(None, options.split(",")):
        if option in _SWITCHES:
            switch: dict[str, Any] = {option: True}
            settings = replace(settings, **switch)
            continue
        key, _, text = ("strength=0" if option == "null" else option).partition("=")
        key, _, word = key.partition(".")
        try:
            value = float(text)
            lowest, highest = _LIMITS[key if bool(word) == (key == "word") else ""]
        except (KeyError, ValueError):
            raise SourceError(
                f"The simulator has no option '{option}'. Use sim, sim:null, or any of "
                "sim:strength=1,channels=8,sfreq=500,mains=50,drift=0,arousal=0,evoked=0,"
                "word.LEFT=1,person=1,day=1,moved,reversed."
            ) from None
        if not lowest <= value <= highest:
            raise SourceError(f"Give the simulator's {key} as {lowest} to {highest}, not {text}.")
        if key in ("person", "day"):
            if not value.is_integer():
                raise SourceError(f"Give the simulator's {key} as a whole number, not {text}.")
            value = int(value)
        if key == "channels":
            sites = tuple(dict.fromkeys(SPEECH8 + CAP64)) if value < len(CAP64) else CAP64
            settings = replace(settings, channels=sites[: int(value)])
        elif key == "word":
            strengths = (*settings.word_strengths, (word.upper(), value))
            settings = replace(settings, word_strengths=strengths)
        else:
            field: dict[str, Any] = {"mains_hz" if key == "mains" else key: value}
            settings = replace(settings, **field)
    return settings


class SimulatedSource(Source):
    """Delivers a simulated subject's EEG and head motion as the clock advances."""

    def __init__(self, settings: SubjectSettings, clock: Clock, seed: int) -> None:
        self.subject = SimulatedSubject(settings, seed)
        self.listens = settings.evoked > 0
        self._clock = clock
        self._origin = 0.0
        self._sent = {EEG: 0, MOTION: 0}

    def open(self) -> Device:
        settings = self.subject.settings
        self._origin = self._clock.now()
        has_effect = settings.strength or any(each for _, each in settings.word_strengths)
        return Device(
            name="Simulated headset" + ("" if has_effect else " (no task effect)"),
            streams=(
                Stream("eeg", settings.sfreq, tuple(map(Channel, settings.channels))),
                Stream("motion", MOTION_SFREQ, MOTION_CHANNELS),
            ),
            simulated=True,
            model="Unspoken simulator",
            reference="simulated right mastoid",
        )

    def read(self) -> list[Reading]:
        elapsed = self._clock.now() - self._origin
        readings: list[Reading] = []
        for stream, sfreq, generate in (
            (EEG, self.subject.settings.sfreq, self.subject.next_eeg),
            (MOTION, MOTION_SFREQ, self.subject.next_motion),
        ):
            first = self._sent[stream]
            count = int(elapsed * sfreq) - first
            if count >= _PACKET_SECONDS * sfreq:
                self._sent[stream] += count
                uptime = (first + np.arange(count)) / sfreq
                readings.append(Chunk(stream, self._origin + uptime, uptime, generate(count)))
        return readings

    def close(self) -> None:
        """There is no device to release."""

    def expect(
        self, onset: float, word: str, *, feedback: bool, seconds: float | None = None
    ) -> None:
        if seconds is None:
            self.subject.cue(onset - self._origin, imagine=word != REST, feedback=feedback)
        elif word != REST:
            self.subject.command(onset - self._origin, word, seconds)

    def sustain(self, onset: float, seconds: float, *, feedback: bool) -> None:
        self.subject.sustain(onset - self._origin, seconds, feedback=feedback)

    def forget_cues(self) -> None:
        self.subject.forget_cues()

    def present(self, since: float, stimuli: Sequence[Stimulus]) -> None:
        origin = self._origin
        if origin:
            stimuli = [_earlier(each, origin) for each in stimuli]
        self.subject.present(since - origin, stimuli)


def _earlier(stimulus: Stimulus, seconds: float) -> Stimulus:
    passing = stimulus.passing and (stimulus.passing[0] - seconds, stimulus.passing[1])
    return replace(stimulus, onset=stimulus.onset - seconds, passing=passing)
