"""A running trial and its cues."""

import itertools
import math
from concurrent.futures import Future
from dataclasses import dataclass, field
from typing import Self

from unspoken.clock import Clock
from unspoken.engine.display.screen import Presented, Screen, ScreenSilentError, Sounded
from unspoken.engine.training.fitter import EpochResult
from unspoken.engine.trials.battery import Battery
from unspoken.protocols.model import Protocol
from unspoken.store import events as ev

_cue_ids = itertools.count(1)
STAMP_PATIENCE_SECONDS = 1.0
# A trial is on the screen from at least this long before its first cue to this long after its last.
_TOUCH_SECONDS = 2.0


@dataclass
class PlannedCue:
    """A go-cue, which gains its screen stamp, its stored event and its result in turn."""

    onset: float
    word: str
    duration: float
    repetition: int = 1
    by_word: bool = False
    id: int = field(default_factory=lambda: next(_cue_ids))
    signal: ev.Signal | None = None
    presented: float | None = None
    sounded: float | None = None
    logged: ev.Cue | None = None
    scoring: Future[EpochResult] | None = None
    outcome: EpochResult | None = None
    battery: Battery | None = None
    # Whether the word is imagined over and over, for all of `duration`.
    sustained: bool = False

    def note(self, report: Presented | Sounded) -> None:
        """Keep the screen's first stamp of this cue's picture, and of its tone."""
        if report.cue_id == self.id and isinstance(report, Presented):
            self.presented = self.presented or report.time
        elif report.cue_id == self.id:
            self.sounded = self.sounded or report.time

    @property
    def mark(self) -> ev.Verdict:
        """OK if the prediction was right, X if it was wrong, and neutral without one."""
        if not self.logged or not self.outcome or not self.outcome.label:
            return "neutral"
        return "ok" if self.outcome.label == self.logged.label else "wrong"


@dataclass
class Trial:
    """One instruction's cues. It is numbered at its first cue, unless a recording did that."""

    cues: list[PlannedCue]
    number: int = 0
    marked_at: float | None = None
    instructed_at: float = math.inf

    def on_screen_at(self, time: float) -> bool:
        first, last = self.cues[0], self.cues[-1]
        start = min(self.instructed_at, first.onset - _TOUCH_SECONDS)
        return start <= time <= last.onset + max(last.duration, _TOUCH_SECONDS)

    @property
    def settled(self) -> bool:
        """Whether each cue has a result."""
        return all(cue.outcome for cue in self.cues)

    @property
    def marks(self) -> tuple[ev.Verdict, ...]:
        return tuple(cue.mark for cue in self.cues)


@dataclass(frozen=True)
class CueTiming:
    """Where a cue's stored time comes from."""

    kind: ev.CueTiming
    display_delay: float = 0.0

    @classmethod
    def of(cls, screen: Screen, clock: Clock, protocol: Protocol, display_delay: float) -> Self:
        """The tone's onset if there is one, else the frame's. Neither serves at another speed."""
        if not screen.reports_cues or clock.speed != 1:
            return cls("scheduled")
        return cls("sounded") if protocol.display.heard else cls("presented", display_delay)

    def stamp(self, cue: PlannedCue, now: float) -> float | None:
        """The cue's time, once it has come. Raises ScreenSilentError if the screen is overdue."""
        if now < cue.onset:
            return None
        stamps = {"presented": cue.presented, "sounded": cue.sounded}
        if (time := stamps.get(self.kind, cue.onset)) is not None:
            return time + self.display_delay
        if now - cue.onset > STAMP_PATIENCE_SECONDS:
            raise ScreenSilentError
        return None
