"""Follows each trial of a block from its cues to its predictions."""

import itertools
import logging
from concurrent.futures import Future

from unspoken.engine.display.screen import Presented, Sounded
from unspoken.engine.signal.feed import Feed
from unspoken.engine.training.fitter import EpochResult
from unspoken.engine.trials.scorer import EpochScorer
from unspoken.engine.trials.trial import CueTiming, PlannedCue, Trial
from unspoken.store import events as ev
from unspoken.store.writer import SessionWriter

_log = logging.getLogger(__name__)


class TrialTracker:
    """Logs a block's cues as they are shown, has them scored, and logs the results."""

    def __init__(
        self,
        writer: SessionWriter,
        feed: Feed,
        block: int,
        timing: CueTiming,
        scorer: EpochScorer,
    ) -> None:
        self._writer, self._feed, self._timing, self.scorer = writer, feed, timing, scorer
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
        """Start following a trial, and tell a simulated subject of its cues."""
        self.trials.append(trial)
        self._open.append(trial)
        source, feedback = self._feed.source, self.feedback
        for cue in trial.cues:
            if not cue.sustained:
                seconds = cue.duration if cue.by_word else None
                source.expect(cue.onset, cue.word, feedback=feedback, seconds=seconds)
            elif cue.word != ev.REST:
                source.sustain(cue.onset, cue.duration, feedback=feedback)
        return trial

    def note(self, report: Presented | Sounded) -> None:
        """Take the screen's report of when a go-cue came."""
        for cue in (cue for trial in self._open for cue in trial.cues):
            cue.note(report)

    def note_dropped(self, frames: int, time: float) -> None:
        self._drops.append((time, frames))

    def update(self) -> None:
        """Log the cues that have appeared and the scores that are ready."""
        now = self._feed.clock.now()
        # A trial waits for those before it, so that any speed scores and learns in one order.
        its_turn = True
        for trial in itertools.takewhile(lambda trial: trial.cues[0].onset <= now, [*self._open]):
            for cue in trial.cues:
                if not cue.logged and cue.onset <= now:
                    self._log_cue(trial, cue, now)
                if cue.logged and not cue.scoring and its_turn:
                    cue.scoring = self.scorer.score(cue, cue.logged)
                if cue.scoring and cue.scoring.done() and not cue.outcome:
                    self._log_outcome(trial, cue, cue.scoring, now)
            if its_turn := its_turn and trial.settled:
                self.scorer.learn(trial.number)
                del self._open[0]
        self.scorer.log_updates()
        self._log_drops(patient=True)

    def show_marks(self, trial: Trial, at: float) -> None:
        """Log that the trial's marks were shown at that time."""
        trial.marked_at = at
        self._writer.log(ev.FeedbackShown(at, self.block, trial.number, trial.marks))

    def abandon_open_trials(self) -> None:
        """Drop the unfinished trials, and log those begun as interrupted."""
        self._feed.source.forget_cues()
        self._log_drops(patient=False)
        for trial in self._open:
            if any(cue.logged for cue in trial.cues):
                now = self._feed.clock.now()
                self._writer.log(ev.TrialInterrupted(now, self.block, trial.number))
        self.trials = self.trials[: self.settled_count]
        self._open = []

    def _log_cue(self, trial: Trial, cue: PlannedCue, now: float) -> None:
        if (time := self._timing.stamp(cue, now)) is None:
            return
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
            display_delay=self._timing.display_delay,
            by_word=cue.by_word,
            signal=cue.signal,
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
