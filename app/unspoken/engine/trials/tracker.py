"""Following each trial of a block from its cues to its predictions."""

import itertools
import logging
import math
from concurrent.futures import Future
from dataclasses import dataclass, field
from typing import Protocol, Self

from unspoken.clock import Clock
from unspoken.engine.display.screen import Screen
from unspoken.engine.signal.feed import Feed
from unspoken.engine.training.fitter import EpochResult
from unspoken.engine.trials.battery import Battery
from unspoken.store import events as ev
from unspoken.store.writer import SessionWriter

_log = logging.getLogger(__name__)
_cue_ids = itertools.count(1)
STAMP_PATIENCE_SECONDS = 1.0
# A trial is on the screen from at least this long before its first cue to this long after its last.
_TOUCH_SECONDS = 2.0


class ScreenSilentError(Exception):
    """The subject's screen did not confirm a cue, so nobody knows whether it was seen."""


@dataclass
class PlannedCue:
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
        if not self.logged or not self.outcome or not self.outcome.label:
            return "neutral"
        return "ok" if self.outcome.label == self.logged.label else "wrong"


@dataclass
class Trial:
    """It gets its number with its first cue, unless a recording gave it one."""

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


class Scorer(Protocol):
    def score(self, planned: PlannedCue, cue: ev.Cue) -> Future[EpochResult] | None: ...

    def learn(self, trial: int) -> None: ...

    def log_updates(self) -> bool: ...


class TrialTracker:
    def __init__(
        self,
        writer: SessionWriter,
        feed: Feed,
        block: int,
        timing: CueTiming,
        scorer: Scorer,
    ) -> None:
        self._writer, self._feed, self._timing, self._scorer = writer, feed, timing, scorer
        self._started = writer.session.ledger.block(block)
        self.block, self.feedback = block, self._started.feedback
        self.trials: list[Trial] = []
        self._open: list[Trial] = []
        self._numbers = itertools.count(1)
        self._drops: list[tuple[float, int]] = []

    @property
    def settled_count(self) -> int:
        return len(self.trials) - len(self._open)

    def add(self, trial: Trial) -> Trial:
        self.trials.append(trial)
        self._open.append(trial)
        for cue in trial.cues:
            seconds = cue.duration if cue.by_word else None
            self._feed.source.expect(cue.onset, cue.word, feedback=self.feedback, seconds=seconds)
        return trial

    def note_presented(self, cue_id: int, time: float) -> None:
        for cue in (cue for trial in self._open for cue in trial.cues if cue.id == cue_id):
            if cue.presented is None:
                cue.presented = time

    def note_dropped(self, frames: int, time: float) -> None:
        self._drops.append((time, frames))

    def update(self) -> None:
        now = self._feed.clock.now()
        # A trial waits for those before it, so that any speed scores and learns in one order.
        its_turn = True
        for trial in itertools.takewhile(lambda trial: trial.cues[0].onset <= now, [*self._open]):
            for cue in trial.cues:
                if not cue.logged and cue.onset <= now:
                    self._log_cue(trial, cue, now)
                if cue.logged and not cue.scoring and its_turn:
                    cue.scoring = self._scorer.score(cue, cue.logged)
                if cue.scoring and cue.scoring.done() and not cue.outcome:
                    self._log_outcome(trial, cue, cue.scoring, now)
            if its_turn := its_turn and trial.settled:
                self._scorer.learn(self._open.pop(0).number)
        self._scorer.log_updates()
        self._log_drops(patient=True)

    def show_marks(self, trial: Trial, at: float) -> None:
        trial.marked_at = at
        self._writer.log(ev.FeedbackShown(at, self.block, trial.number, trial.marks))

    def abandon_open_trials(self) -> None:
        self._feed.source.forget_cues()
        self._log_drops(patient=False)
        for trial in self._open:
            if any(cue.logged for cue in trial.cues):
                now = self._feed.clock.now()
                self._writer.log(ev.TrialInterrupted(now, self.block, trial.number))
        self.trials = [trial for trial in self.trials if trial.settled]
        self._open = []

    def _log_cue(self, trial: Trial, cue: PlannedCue, now: float) -> None:
        if (time := self._timing.stamp(cue, now)) is None:
            return
        delay = self._timing.display_delay if self._timing.kind == "presented" else 0.0
        trial.number = trial.number or next(self._numbers)
        cue.logged = ev.Cue(
            time=time,
            block=self.block,
            trial=trial.number,
            repetition=cue.repetition,
            word=cue.word,
            duration=cue.duration,
            scheduled=cue.onset,
            timing=self._timing.kind,
            display_delay=delay,
            by_word=cue.by_word,
        )
        self._writer.log(cue.logged)

    def _log_outcome(
        self, trial: Trial, cue: PlannedCue, done: Future[EpochResult], now: float
    ) -> None:
        if error := done.exception():
            _log.error("An epoch could not be scored", exc_info=error)
            message = f"An epoch could not be scored, and has a neutral mark: {error}"
            self._writer.log(ev.Fault(now, "scoring", message))
        cue.outcome = outcome = (
            EpochResult(rejected="error", reason="error") if error else done.result()
        )
        place = (now, self.block, trial.number, cue.repetition)
        self._writer.log(ev.EpochChecked(*place, outcome.blink, outcome.rejected))
        if self.feedback:
            model = self._started.model
            self._writer.log(
                ev.Prediction(*place, model, outcome.label, outcome.score, outcome.reason)
            )

    def _log_drops(self, *, patient: bool) -> None:
        """If `patient`, a drop waits until the trials that it touches have their numbers."""
        while self._drops:
            time, frames = self._drops[0]
            touched = [trial.number for trial in self.trials if trial.on_screen_at(time)]
            if patient and not all(touched):
                return
            del self._drops[0]
            numbered = tuple(filter(None, touched))
            self._writer.log(ev.FramesDropped(time, self.block, frames, numbered))
