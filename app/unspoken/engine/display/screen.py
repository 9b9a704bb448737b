"""What the subject is to see, and what their screen reports back.

The engine sends scenes ahead of time, so that a busy engine cannot make one late.
"""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from unspoken.protocols.model import Protocol
from unspoken.store.events import Verdict


@dataclass(frozen=True)
class Slider:
    """A sliding cue, which is over the centre `at` that time."""

    at: float
    word: str
    cue_id: int
    mark: Verdict | None = None


@dataclass(frozen=True)
class Scene:
    """One picture, shown from `at` until the next. A go scene has no word: all look alike."""

    at: float
    kind: Literal[
        "blank", "cross", "instruction", "command", "go", "marks", "sliders", "text", "flash",
        "caption", "battery", "answer",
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
    keys: Literal["keys", "keys_ask"] = "keys"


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
class Dropped:
    """The screen's report of frames that it missed."""

    frames: int
    time: float


@dataclass(frozen=True)
class Pressed:
    """The screen's report of a key: Esc or Space."""

    key: Literal["pause", "go-on"]


Report: TypeAlias = Opened | Presented | Dropped | Pressed


class Screen:
    """The subject's screen, in host time. This base shows nothing, as in a headless run."""

    reports_cues = False

    def configure(self, protocol: Protocol, *, speed: float, badge: str) -> None:
        """Take the protocol's colours and sizes. `badge` marks a simulation or a replay."""

    def show(self, scenes: list[Scene]) -> None:
        """Replace all earlier scenes."""

    def reports(self) -> list[Report]:
        """What has happened on the screen since the last call."""
        return []
