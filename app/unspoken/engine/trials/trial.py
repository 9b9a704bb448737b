"""A running trial and its cues."""

import itertools
import math
from concurrent.futures import Future
from dataclasses import dataclass, field
from typing import Self

from unspoken.clock import Clock
from unspoken.engine.display.screen import Screen
from unspoken.engine.training.fitter import EpochResult
from unspoken.engine.trials.battery import Battery
from unspoken.store import events as ev

_cue_ids = itertools.count(1)
STAMP_PATIENCE_SECONDS = 1.0
# A trial is on the screen from at least this long before its first cue to this long after its last.
_TOUCH_SECONDS = 2.0


class ScreenSilentError(Exception):
    """The subject's screen did not confirm a cue, so nobody knows whether it was seen."""


@dataclass
class PlannedCue:
    """A go-cue, which gains its screen stamp, its stored event and its result in turn."""

    onset: float
    word: str
    duration: float
    repetition: int = 1
    by_word: bool = False
    id: int = field(default_factory=lambda: next(_cue_ids))
    presented: float | None = None
    logged: ev.Cue | None = None
    scoring: Future[EpochResult] | None = None
    outcome: EpochResult | None = None
    battery: Battery | None = None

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
    def of(cls, screen: Screen, clock: Clock, display_delay: float) -> Self:
        """A screen's stamps are in host time, so they serve only at the real speed."""
        stamped = screen.reports_cues and clock.speed == 1
        return cls("presented" if stamped else "scheduled", display_delay)

    def stamp(self, cue: PlannedCue, now: float) -> float | None:
        """The cue's time, once it has been shown. Raises if the screen is overdue."""
        if now < cue.onset:
            return None
        if self.kind != "presented":
            return cue.onset
        if cue.presented is not None:
            return cue.presented + self.display_delay
        if now - cue.onset > STAMP_PATIENCE_SECONDS:
            raise ScreenSilentError
        return None
