"""What the subject is to see and hear, and what their screen reports back.

The engine sends scenes ahead of time, so that a busy engine cannot make one late.
"""

import itertools
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from unspoken.protocols.model import Protocol
from unspoken.store.events import Signal, Verdict

_sound_ids = itertools.count(1)
# Roughly a system voice at its usual rate.
_UTTERANCE_SECONDS, _LETTER_SECONDS = 0.2, 0.065


class ScreenSilentError(Exception):
    """The subject's screen did not confirm a cue or a word, so it may not have reached them."""


@dataclass(frozen=True)
class Sound:
    """Speech of `text`, or a `tone`, `after` that many seconds of its scene.

    It never outlasts its scene, and is played once, however often its `id` is sent. The pitch of
    the evidence's tone rises with `level`, from 0 to 1.
    """

    after: float = 0.0
    text: str = ""
    tone: Literal["go", "high", "low", "evidence"] | None = None
    cue_id: int | None = None
    level: float = 0.0
    id: int = field(default_factory=lambda: next(_sound_ids))


@dataclass(frozen=True)
class Slider:
    """A sliding cue, which is over the centre `at` that time."""

    at: float
    word: str
    cue_id: int
    mark: Verdict | None = None


@dataclass(frozen=True)
class Scene:
    """One picture and its sounds, from `at` until the next scene.

    A go scene has no word, so all look alike. A signal scene shows only which `signal` it is. An
    assignment shows each answer in `lines` beside the name of its go-signal in `signals`. A
    bar scene has a switch's bar, full to `level`, or `spent` until the person lets go.
    """

    at: float
    kind: Literal[
        "blank", "cross", "instruction", "command", "go", "marks", "sliders", "text", "flash",
        "caption", "battery", "answer", "assignment", "signal", "bar",
    ]  # fmt: skip
    word: str | None = None
    cue_id: int | None = None
    marks: tuple[Verdict, ...] = ()
    sliders: tuple[Slider, ...] = ()
    title: str = ""
    lines: tuple[str, ...] = ()
    legend: bool = False
    countdown_to: float | None = None
    level: float = 0.0
    spent: bool = False
    keys: Literal["keys", "keys_ask", "keys_switch"] = "keys"
    signal: Signal | None = None
    signals: tuple[Signal, ...] = ()
    sounds: tuple[Sound, ...] = ()


@dataclass(frozen=True)
class Opened:
    """The screen's report that its window is open."""

    refresh_hz: float
    vsync: bool


@dataclass(frozen=True)
class Presented:
    """The screen's report of when it showed a cue."""

    cue_id: int
    time: float


@dataclass(frozen=True)
class Sounded:
    """The screen's report of when a cue's tone left the sound device."""

    cue_id: int
    time: float


@dataclass(frozen=True)
class Dropped:
    """The screen's report of frames that it missed."""

    frames: int
    time: float


@dataclass(frozen=True)
class Pressed:
    """The screen's report of a key: Esc or Space."""

    key: Literal["pause", "go-on"]


Report: TypeAlias = Opened | Presented | Sounded | Dropped | Pressed


class Screen:
    """The subject's screen, in host time. This base shows nothing, as in a headless run."""

    reports_cues = False

    def configure(self, protocol: Protocol, *, speed: float, badge: str) -> None:
        """Take the protocol's colours and sizes. `badge` marks a simulation or a replay."""

    def show(self, scenes: list[Scene]) -> None:
        """Replace all earlier scenes."""

    def speech_seconds(self, text: str) -> float | None:
        """How long `text` takes to say. A real voice gives None until it has prepared it."""
        return _UTTERANCE_SECONDS + _LETTER_SECONDS * len(text)

    def has_failed(self) -> bool:
        """Whether the picture or the sound that is in use has stopped."""
        return False

    def reports(self) -> list[Report]:
        """What has happened on the screen since the last call."""
        return []
