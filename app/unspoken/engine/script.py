"""The course of a session: break, block, break, block."""

from collections.abc import Callable
from dataclasses import dataclass

from unspoken.acquisition.replay import ReplaySource
from unspoken.analysis.scores import BlockScore, block_score
from unspoken.decoding.decoders import warm_up
from unspoken.engine import checks, messages
from unspoken.engine.chores import Chores
from unspoken.engine.feed import Feed
from unspoken.engine.paradigms.table import PARADIGMS
from unspoken.engine.programs import Program, ProtocolProgram, ReplayProgram
from unspoken.engine.screen import Screen
from unspoken.engine.stage import Projector, Script, Stage
from unspoken.engine.status import Phase
from unspoken.engine.supplies import shortages
from unspoken.engine.trainer import Trainer
from unspoken.engine.trials import CueTiming, ScreenSilentError, TrialBook
from unspoken.engine.worker import worker_for
from unspoken.monitoring.quality import WINDOW_SECONDS
from unspoken.protocols.model import Protocol
from unspoken.protocols.schedule import Step
from unspoken.store import events as ev
from unspoken.store.writer import SessionWriter


@dataclass
class Wishes:
    """What the operator has asked for, until the script acts on it."""

    pause: str | None = None
    go_on: bool = False
    stop_block: bool = False
    end: bool = False


class _InterruptedError(Exception):
    pass


class _StoppedError(Exception):
    pass


class SessionScript:
    def __init__(
        self,
        feed: Feed,
        writer: SessionWriter,
        protocol: Protocol,
        screen: Screen,
        *,
        display_delay: float,
        notify: Callable[[str], None],
    ) -> None:
        self._feed, self._writer, self._protocol, self._notify = feed, writer, protocol, notify
        self._session, self._clock = writer.session, feed.clock
        self._replay = feed.source if isinstance(feed.source, ReplaySource) else None
        self.program: Program
        if self._replay:
            self.program = ReplayProgram(writer, protocol, self._clock, self._replay)
            self._timing = CueTiming("recorded")
        else:
            self.program = ProtocolProgram(writer, protocol, self._clock)
            self._timing = CueTiming.of(screen, self._clock, display_delay)
        self.worker = worker_for(self._clock)
        self._warming_up = self.worker.submit(warm_up, protocol.decoder.name)
        self._examiner = PARADIGMS[protocol.paradigm].examiner
        learner = self._examiner.learner_for(self._session, protocol)
        self.trainer = Trainer(writer, protocol.decoder, self._clock, self.worker, notify, learner)
        self.chores = Chores(
            writer,
            protocol,
            self._clock,
            self.worker,
            notify,
            tunes_itself=self.program.tunes_itself,
        )
        self.projector = Projector(screen, self._clock)
        self.wishes = Wishes()
        self.phase: Phase = "break"
        self.paused: str | None = None
        self.break_end = 0.0
        self.book: TrialBook | None = None
        self.shortages: dict[str, str] = {}
        self._block_cut_short = False

    @property
    def ran_through(self) -> bool:
        return not self.program.steps_left() and not self._block_cut_short

    def play(self) -> Script:
        if self._replay and not self._protocol.blocks.feedback:
            self._notify("No block of this replay gets feedback. Use fewer calibration blocks.")
        while self.program.steps_left() and not self.wishes.end:
            yield from self._break()
            if not self.wishes.end:
                yield from self._block(self.program.steps_left()[0])

    def halt(self) -> Script:
        """Takes the place of a script that has failed: stop its block, and await the operator."""
        self.wishes.pause = self.paused = "error"
        self.phase = "break"
        if self._session.blocks and (block := self._session.blocks[-1]).outcome is None:
            if self.book:
                self.book.abandon_open_trials()
            self._end_block(block.number, ran_through=False)
        self.projector.show(messages.pause_scene(self._protocol, self._clock.now()))
        return self._play_on()

    def _play_on(self) -> Script:
        while self.wishes.pause and not self.wishes.end:
            yield
        self.paused = None
        yield from self.play()

    def last_score(self) -> BlockScore | None:
        """Of the last block since this run began."""
        return block_score(self._session, self._session.blocks[-1]) if self.book else None

    def _break(self) -> Script:
        self.phase, blocks = "break", self._protocol.blocks
        wishes, last = self.wishes, self.last_score()
        wishes.go_on = False
        self.program.before_break()
        self.chores.begin_break()
        self.break_end = self._clock.now() + (
            blocks.break_seconds if last else blocks.welcome_seconds
        )
        seconds_left = sum(self.program.seconds_left())
        self.shortages = shortages(self._feed, self._session, seconds_left)
        for warning in self.shortages.values():
            self._notify(warning)
        shown = None
        while not wishes.end:
            step, now = self.program.steps_left()[0], self._clock.now()
            self.paused = self._hindrance()
            if wishes.go_on:
                self.break_end, wishes.go_on = now, False
                self.chores.cancel()
            if self.paused:
                # After a pause the subject gets a moment's warning.
                self.break_end = max(self.break_end, now + min(3.0, blocks.break_seconds))
            until = None if self.paused else self.break_end
            if shown != (step, until):
                shown, steps = (step, until), self.program.step_count
                scene = messages.break_scene(
                    self._protocol, step, steps, last, now=now, until=until
                )
                self.projector.show(scene)
            ready = (
                self.chores.catch_up(model_needed=step.feedback)
                and self.trainer.catch_up(model_needed=step.feedback)
                and self._signal_checked()
            )
            if ready and self._warming_up.done() and not self.paused and now >= self.break_end:
                return
            yield

    def _signal_checked(self) -> bool:
        ledger = self._session.ledger
        # No block begins before the check, so there is nothing to look up after the first.
        if self._replay or self.book or ledger.events(ev.SignalChecked, take=ledger.take):
            return True
        if self._feed.holds(WINDOW_SECONDS):
            quality = checks.current_quality(self._feed)
            if warning := checks.log_signal_check(self._writer, self._clock.now(), quality, {}):
                self._notify(warning)
        return False

    def _block(self, step: Step) -> Script:
        number = max((block.number for block in self._session.blocks), default=0) + 1
        model = self.trainer.model_number if step.feedback else None
        start = self.program.begin_block()
        if self._replay:
            self._feed.expect_silence()
        self._writer.log(
            ev.BlockStarted(start, number, step.number, model is not None, model, step.practice)
        )
        self.phase, self.wishes.stop_block = "block", False
        examiner = self._examiner(
            self._writer,
            self._feed,
            self._protocol,
            self.worker,
            self.trainer.learner,
            self.trainer.model if model else None,
        )
        self.book = book = TrialBook(self._writer, self._feed, number, self._timing, examiner)
        stage = Stage(self._protocol, self._clock, self.projector, book, self._interlude)
        ran_through = True
        try:
            yield from self._perform(stage)
        except _StoppedError:
            ran_through = False
        book.abandon_open_trials()
        while not examiner.log_updates():
            yield
        self._end_block(number, ran_through=ran_through)

    def _end_block(self, number: int, *, ran_through: bool) -> None:
        self._block_cut_short = not ran_through
        self.trainer.end_block()
        end = max(self._clock.now(), self._feed.latest_time + 1e-6)
        self._writer.log(
            ev.BlockEnded(end, number, self.program.end_block(ran_through=ran_through))
        )

    def _perform(self, stage: Stage) -> Script:
        while True:
            try:
                yield from self.program.perform(stage)
                return
            except ScreenSilentError:
                self.wishes.pause = "screen"
                message = "The subject's screen stopped responding. Press Resume to reopen it."
                self._writer.log(ev.Fault(self._clock.now(), "screen", message))
                self._notify(message)
            except _InterruptedError:
                pass
            stage.book.abandon_open_trials()
            yield from self._pause()

    def _interlude(self) -> Script:
        self._stop_if_wished()
        if self._hindrance() and not self._replay:
            raise _InterruptedError
        if self._hindrance():
            # A recording can wait, so nothing has to be repeated.
            scenes = self.projector.scenes
            self._clock.hold(True)
            try:
                yield from self._pause()
            finally:
                self._clock.hold(False)
            self.projector.show(*scenes)

    def _pause(self) -> Script:
        self._writer.log(ev.Paused(self._clock.now(), self._hindrance() or "operator"))
        self.projector.show(messages.pause_scene(self._protocol, self._clock.now()))
        try:
            while cause := self._hindrance():
                self.paused = cause
                yield
                self._stop_if_wished()
        finally:
            self.paused = None
        self._writer.log(ev.Resumed(self._clock.now()))

    def _hindrance(self) -> str | None:
        return "link" if self._feed.link_lost else self.wishes.pause

    def _stop_if_wished(self) -> None:
        if self.wishes.end or self.wishes.stop_block:
            raise _StoppedError
