"""The order of a session's breaks and blocks, and what pauses or stops them."""

import logging
from collections.abc import Callable
from dataclasses import dataclass

from unspoken.acquisition.replay import ReplaySource
from unspoken.analysis.data.scores import BlockScore, block_score
from unspoken.decoding.decoders import warm_up
from unspoken.engine.checks import signal_check
from unspoken.engine.checks.resource_checks import shortages
from unspoken.engine.display import pages
from unspoken.engine.display.scene_queue import SceneQueue
from unspoken.engine.display.screen import Screen, ScreenSilentError
from unspoken.engine.paradigms.context import BlockContext, Script
from unspoken.engine.paradigms.table import PARADIGMS
from unspoken.engine.session.blocks import BlockProvider, ProtocolBlocks, ReplayBlocks
from unspoken.engine.session.status import Phase
from unspoken.engine.signal.feed import Feed
from unspoken.engine.training.break_jobs import BreakJobs
from unspoken.engine.training.trainer import Trainer
from unspoken.engine.training.worker import worker_for
from unspoken.engine.trials.tracker import TrialTracker
from unspoken.engine.trials.trial import CueTiming
from unspoken.errors import UnspokenError
from unspoken.monitoring.quality import WINDOW_SECONDS
from unspoken.protocols.model import Protocol
from unspoken.protocols.schedule import Step
from unspoken.store import events as ev
from unspoken.store.writer import SessionWriter

_log = logging.getLogger(__name__)
COUNTDOWN_SECONDS = 3.0
# One more unexpected error than this stops the block.
_MOST_ERRORS_IN_A_BLOCK = 2


@dataclass
class OperatorRequests:
    """What the operator has asked for, until the script acts on it."""

    pause: str | None = None
    go_on: bool = False
    stop_block: bool = False
    end: bool = False


class _InterruptedError(Exception):
    """Raised inside a paradigm to pause its block."""

    pass


class _StoppedError(Exception):
    """Raised inside a paradigm to end its block."""

    pass


class SessionScript:
    """A session as a generator, which yields whenever it has to wait."""

    def __init__(
        self,
        feed: Feed,
        writer: SessionWriter,
        protocol: Protocol,
        screen: Screen,
        *,
        display_delay: float,
        attended: bool,
        notify: Callable[[str], None],
    ) -> None:
        self._feed, self._writer, self._protocol, self._notify = feed, writer, protocol, notify
        self._session, self._clock = writer.session, feed.clock
        self._replay = feed.source if isinstance(feed.source, ReplaySource) else None
        self.provider: BlockProvider
        if self._replay:
            self.provider = ReplayBlocks(writer, protocol, self._clock, self._replay)
            self._timing = CueTiming("recorded")
        else:
            self.provider = ProtocolBlocks(writer, protocol, self._clock)
            self._timing = CueTiming.of(screen, self._clock, protocol, display_delay)
        self.worker = worker_for(self._clock)
        self._warming_up = self.worker.submit(warm_up, protocol.decoder.name)
        self._scorer = PARADIGMS[protocol.paradigm].scorer
        fitter = self._scorer.fitter_for(self._session, protocol)
        self.trainer = Trainer(writer, protocol.decoder, self._clock, self.worker, notify, fitter)
        self.break_jobs = BreakJobs(
            writer,
            protocol,
            self._clock,
            self.worker,
            notify,
            tunes_itself=self.provider.tunes_itself,
        )
        self.display = SceneQueue(screen, self._clock, protocol, feed.source)
        self.requests = OperatorRequests()
        self.phase: Phase = "break"
        self.paused: str | None = None
        self.break_end = 0.0
        self.tracker: TrialTracker | None = None
        self.shortages: dict[str, str] = {}
        self._block_cut_short = False
        # A replay's trials cannot be run again, and without an operator an error ends the session.
        self._repeats_trials = attended and not self._replay
        self._performing = self._trial_spoiled = False
        # For each unexpected error in the running block, the number of trials done before it.
        self._errors: list[int] = []

    @property
    def ran_through(self) -> bool:
        return not self.provider.steps_left() and not self._block_cut_short

    def play(self) -> Script:
        """Alternate breaks and blocks until none is left, or the operator ends it."""
        if self._replay and not self._protocol.blocks.feedback:
            self._notify("No block of this replay gets feedback. Use fewer calibration blocks.")
        while self.provider.steps_left() and not self.requests.end:
            yield from self._break()
            if not self.requests.end:
                yield from self._block(self.provider.steps_left()[0])

    def repeat_trial_after(self, error: Exception) -> bool:
        """Have the running trial start again after an unexpected error, and store that.

        False if the error must stop the block instead: it has come again before a trial could be
        finished, or too often.
        """
        tracker = self.tracker
        if not (self._repeats_trials and self._performing and tracker) or self.requests.end:
            return False
        if tracker.settled_count in self._errors or len(self._errors) == _MOST_ERRORS_IN_A_BLOCK:
            return False
        self._errors.append(tracker.settled_count)
        self._trial_spoiled = True
        _log.error("A trial was broken off by an unexpected error", exc_info=error)
        message = f"An unexpected error broke off a trial, and the block goes on: {error!r}."
        self._writer.log(ev.Fault(self._clock.now(), "error", message))
        self._notify(message)
        return True

    def halt(self) -> Script:
        """Stop the block after an error. Returns a script that waits for the operator."""
        self.requests.pause = self.paused = "error"
        self.phase = "break"
        if self._session.blocks and (block := self._session.blocks[-1]).outcome is None:
            if self.tracker:
                self.tracker.abandon_open_trials()
            self._end_block(block.number, ran_through=False)
        self.display.show(pages.pause_scene(self._protocol, self._clock.now()))
        return self._play_on()

    def _play_on(self) -> Script:
        while self.requests.pause and not self.requests.end:
            yield
        self.paused = None
        yield from self.play()

    def last_score(self) -> BlockScore | None:
        """The score of the last block, if one has run since this script began."""
        return block_score(self._session, self._session.blocks[-1]) if self.tracker else None

    def _break(self) -> Script:
        self.phase, blocks = "break", self._protocol.blocks
        requests, last = self.requests, self.last_score()
        requests.go_on = False
        self.provider.before_break()
        self.break_jobs.begin_break()
        self.break_end = self._clock.now() + (
            blocks.break_seconds if last else blocks.welcome_seconds
        )
        seconds_left = sum(self.provider.seconds_left())
        self.shortages = shortages(self._feed, self._session, seconds_left)
        for warning in self.shortages.values():
            self._notify(warning)
        shown, skipped = None, False
        while not requests.end:
            step, now = self.provider.steps_left()[0], self._clock.now()
            self.paused = self._pause_cause()
            if requests.go_on:
                self.break_end, requests.go_on, skipped = now, False, True
                self.break_jobs.cancel()
            if self.paused:
                # After a pause the subject gets a moment's warning.
                self.break_end = max(self.break_end, now + COUNTDOWN_SECONDS)
            until = None if self.paused else self.break_end
            if shown != (step, until):
                shown, steps = (step, until), self.provider.step_count
                scene = pages.break_scene(self._protocol, step, steps, last, now=now, until=until)
                self.display.show(scene)
            ready = (
                # First, as a model's filters depend on the mains frequency that the check finds.
                self._signal_checked()
                and self.break_jobs.catch_up(model_needed=step.feedback)
                and self.trainer.catch_up(model_needed=step.feedback, condition=step.condition)
                and (skipped or self._page_heard())
            )
            if ready and self._warming_up.done() and not self.paused and now >= self.break_end:
                return
            yield

    def _page_heard(self) -> bool:
        """Whether the break's page has been read aloud. A silent voice pauses the session."""
        try:
            return not self.display.speaking
        except ScreenSilentError:
            if not self.requests.pause:
                self._pause_for_the_screen()
            return False

    def _pause_for_the_screen(self) -> None:
        self.requests.pause = "screen"
        message = (
            f"The subject's screen{' or its sound' * self._protocol.display.heard} "
            "stopped responding. Press Resume to reopen it."
        )
        self._writer.log(ev.Fault(self._clock.now(), "screen", message))
        self._notify(message)

    def _signal_checked(self) -> bool:
        ledger = self._session.ledger
        # No block begins before the check, so there is nothing to look up after the first.
        if self._replay or self.tracker or ledger.events(ev.SignalChecked, take=ledger.take):
            return True
        if self._feed.holds(WINDOW_SECONDS):
            quality = signal_check.current_quality(self._feed)
            if warning := signal_check.log_signal_check(
                self._writer, self._clock.now(), quality, {}, signal_check.recent_loss(self._feed)
            ):
                self._notify(warning)
        return False

    def _block(self, step: Step) -> Script:
        number = max((block.number for block in self._session.blocks), default=0) + 1
        model = self.trainer.model_number if step.feedback else None
        start = self.provider.begin_block()
        if self._replay:
            self._feed.expect_silence()
        feedback, condition = model is not None, step.condition if model else None
        self._writer.log(
            ev.BlockStarted(start, number, step.number, feedback, model, step.practice, condition)
        )
        self.phase, self.requests.stop_block = "block", False
        scorer = self._scorer(
            self._writer,
            self._feed,
            self._protocol,
            self.worker,
            self.trainer.fitter,
            self.trainer.model if model else None,
        )
        self.tracker = tracker = TrialTracker(
            self._writer, self._feed, number, self._timing, scorer
        )
        context = BlockContext(
            self._protocol, self._clock, self.display, tracker, self._check_interruptions
        )
        ran_through, self._errors = True, []
        self._performing, self._trial_spoiled = True, False
        try:
            yield from self._perform(context)
        except _StoppedError:
            ran_through = False
        finally:
            self._performing = False
        tracker.abandon_open_trials()
        while not scorer.log_updates():
            yield
        self._end_block(number, ran_through=ran_through)

    def _end_block(self, number: int, *, ran_through: bool) -> None:
        self._block_cut_short = not ran_through
        self.trainer.end_block()
        end = max(self._clock.now(), self._feed.latest_time + 1e-6)
        self._writer.log(
            ev.BlockEnded(end, number, self.provider.end_block(ran_through=ran_through))
        )

    def _perform(self, context: BlockContext) -> Script:
        while True:
            try:
                yield from self.provider.perform(context)
                return
            except ScreenSilentError:
                self._pause_for_the_screen()
            except _InterruptedError:
                pass
            except (_StoppedError, UnspokenError):
                raise
            except Exception as error:
                if not self.repeat_trial_after(error):
                    raise
            context.tracker.abandon_open_trials()
            yield from self._pause()
            self._trial_spoiled = False

    def _check_interruptions(self) -> Script:
        self._stop_if_requested()
        if self._trial_spoiled or (self._pause_cause() and not self._replay):
            raise _InterruptedError
        if self._pause_cause():
            # A replay pauses by stopping the clock, so no trial has to be repeated.
            scenes = self.display.scenes
            self._clock.hold(True)
            try:
                yield from self._pause()
            finally:
                self._clock.hold(False)
            self.display.show(*scenes)

    def _pause(self) -> Script:
        """Wait until nothing holds the block up, and then count down to its next cue."""
        began, end = self._clock.now(), self.provider.expected_end
        self._writer.log(ev.Paused(began, self._pause_cause() or "error"))
        while True:
            if self._pause_cause():
                yield from self._hold()
            if not self._replay:
                self.provider.expected_end = end + self._clock.now() - began + COUNTDOWN_SECONDS
                yield from self._count_down()
            if not self._pause_cause():
                break
        self._writer.log(ev.Resumed(self._clock.now()))

    def _hold(self) -> Script:
        self.display.show(pages.pause_scene(self._protocol, self._clock.now()))
        try:
            while cause := self._pause_cause():
                self.paused = cause
                yield
                self._stop_if_requested()
        finally:
            self.paused = None

    def _count_down(self) -> Script:
        now = self._clock.now()
        until = now + COUNTDOWN_SECONDS
        self.display.show(pages.ready_scene(self._protocol, now, until))
        while not (self._page_heard() and self._clock.now() >= until) and not self._pause_cause():
            yield
            self._stop_if_requested()

    def _pause_cause(self) -> str | None:
        return "link" if self._feed.link_lost else self.requests.pause

    def _stop_if_requested(self) -> None:
        if self.requests.end or self.requests.stop_block:
            raise _StoppedError
