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
    """Shown from `at` until the next scene. A go scene has no word: all go-cues look alike."""

    at: float
    kind: Literal[
        "blank", "cross", "instruction", "command", "go", "marks", "sliding", "text", "flash",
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
    refresh_hz: float
    vsync: bool


@dataclass(frozen=True)
class Presented:
    cue_id: int
    time: float


@dataclass(frozen=True)
class Dropped:
    frames: int
    time: float


@dataclass(frozen=True)
class Pressed:
    key: Literal["pause", "go-on"]


Report: TypeAlias = Opened | Presented | Dropped | Pressed


class Screen:
    """No screen at all, as in a headless run. All times here are host times."""

    reports_cues = False

    def configure(self, protocol: Protocol, *, speed: float, badge: str) -> None:
        """Take on the protocol's look. `badge` says that the signal is simulated or replayed."""

    def show(self, scenes: list[Scene]) -> None:
        """Replace all earlier scenes."""

    def reports(self) -> list[Report]:
        return []
