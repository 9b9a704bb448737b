"""A session in progress. Any thread may give it commands; one thread ticks it."""

import logging
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from queue import SimpleQueue

from unspoken.analysis.adaptation.measures import control_score, latest_validations
from unspoken.analysis.blinks import live_balance
from unspoken.analysis.scores import block_scores, session_score
from unspoken.engine import messages
from unspoken.engine.feed import Feed
from unspoken.engine.programs import ProtocolProgram
from unspoken.engine.screen import Dropped, Opened, Presented, Pressed, Screen
from unspoken.engine.script import SessionScript
from unspoken.engine.status import Status
from unspoken.errors import DiskError, UnspokenError
from unspoken.log import where_details_are
from unspoken.protocols.model import Protocol
from unspoken.store import events as ev
from unspoken.store.writer import SessionWriter

_log = logging.getLogger(__name__)
_STALE_SCORES = "An unexpected error has left the scores out of date. The recording goes on."
_CHANGES_SCORES = (
    ev.BlockStarted,
    ev.BlockEnded,
    ev.BlockExcluded,
    ev.EpochChecked,
    ev.Prediction,
    ev.ModelTrained,
    ev.ModelUpdated,
    ev.CrossValidated,
)


class Run:
    def __init__(
        self,
        feed: Feed,
        writer: SessionWriter,
        protocol: Protocol,
        screen: Screen,
        *,
        display_delay: float = 0.0,
        attended: bool = False,
    ) -> None:
        self.session, self.protocol = writer.session, protocol
        self._feed, self._writer, self._screen, self._clock = feed, writer, screen, feed.clock
        self._commands: SimpleQueue[Callable[[], None]] = SimpleQueue()
        self._notices: list[str] = []
        self._attended = attended
        self._course = SessionScript(
            feed, writer, protocol, screen, display_delay=display_delay, notify=self.notify
        )
        self._script = self._course.play()
        self._scores_stale = self._overall_stale = True
        self._later_seconds: list[float] = []
        self.status = Status()
        writer.listeners.append(self._note_event)
        feed.writer = writer

    @property
    def ended(self) -> bool:
        return self.status.phase == "ended"

    @property
    def can_repeat(self) -> bool:
        return isinstance(self._course.program, ProtocolProgram)

    def notify(self, message: str) -> None:
        self._notices.append(message)

    def pause(self) -> None:
        self._wish(pause="operator")

    def resume(self) -> None:
        self._wish(pause=None)

    def skip_break(self) -> None:
        self._wish(pause=None, go_on=True)

    def end_early(self) -> None:
        self._wish(end=True)

    def repeat_block(self) -> None:
        """Start the running block again or, in a break, run the last one once more."""
        self._commands.put(self._repeat)

    def tune_adaptation(self) -> None:
        """Choose the update coefficients from the blocks so far, in this break or the next."""
        self._commands.put(self._course.chores.wish_tuning)

    def exclude_block(self, block: int, *, excluded: bool = True) -> None:
        self.log(ev.BlockExcluded(0.0, block, excluded))

    def add_note(self, text: str) -> None:
        self.log(ev.Note(0.0, text))

    def log(self, event: ev.Event) -> None:
        """Store `event`, with the time of the next tick."""
        self._commands.put(lambda: self._writer.log(replace(event, time=self._clock.now())))

    def tick(self) -> None:
        # Apart, so that a failure in either never keeps the other from running.
        for work in (self._feed.poll, self._advance):
            try:
                if not self.ended:
                    self._attempt(work)
            except UnspokenError as error:
                self._fail(f"{error} Then resume the session.")
            except Exception as error:
                _log.exception("The session stopped on an unexpected error")
                self._fail(
                    f"An unexpected error stopped the session: {error!r}. {where_details_are()} "
                    "What was recorded is kept, and the session can be resumed."
                )

    def _attempt(self, work: Callable[[], None]) -> None:
        try:
            work()
        except Exception as error:
            leaving = self.ended or self._course.wishes.end
            if isinstance(error, UnspokenError) or not self._attended or leaving:
                raise
            if self._course.paused != "error":
                self._halt(error)

    def _halt(self, error: Exception) -> None:
        _log.error("The session paused on an unexpected error", exc_info=error)
        message = f"An unexpected error paused the session: {error!r}."
        self._writer.log(ev.Fault(self._clock.now(), "error", message))
        self.notify(message)
        self._script.close()
        self._script = self._course.halt()
        self.status = replace(self.status, paused="error", notices=tuple(self._notices))

    def _advance(self) -> None:
        while not self._commands.empty():
            self._commands.get()()
        self._hear_screen()
        try:
            next(self._script)
        except StopIteration:
            self._end("complete" if self._course.ran_through else "ended-early")
        else:
            self._publish()

    def _wish(self, **wishes: object) -> None:
        self._commands.put(lambda: vars(self._course.wishes).update(wishes))

    def _repeat(self) -> None:
        course = self._course
        if not isinstance(course.program, ProtocolProgram):
            return
        if course.phase == "block":
            course.wishes.stop_block = True
        elif self.session.blocks:
            course.program.repeat = self.session.blocks[-1].step
            self._scores_stale = True

    def _hear_screen(self) -> None:
        course = self._course
        book = course.book if course.phase == "block" and self._clock.speed == 1 else None
        for report in self._screen.reports():
            match report:
                case Opened():
                    self._writer.log(
                        ev.ScreenOpened(self._clock.now(), report.refresh_hz, report.vsync)
                    )
                case Presented() if book:
                    book.note_presented(report.cue_id, report.time)
                case Dropped() if book and self.can_repeat and not course.paused:
                    book.note_dropped(report.frames, report.time)
                case Pressed(key="pause"):
                    course.wishes.pause = "subject"
                case Pressed(key="go-on"):
                    course.wishes.go_on = course.phase == "break" and not course.wishes.pause
                    course.wishes.pause = None

    def _note_event(self, event: ev.Event) -> None:
        self._scores_stale |= isinstance(event, _CHANGES_SCORES)
        self._overall_stale |= isinstance(event, ev.BlockEnded)

    def _with_scores(self, status: Status) -> Status:
        course, program = self._course, self._course.program
        if self._scores_stale:
            self._scores_stale, ledger = False, self.session.ledger
            self._later_seconds = program.seconds_left()
            status = replace(
                status,
                step=next(iter(program.steps_left()), None),
                step_count=program.step_count,
                scores=block_scores(self.session),
                blinks=live_balance(self.session),
                control=control_score(self.session.blocks),
                validations=latest_validations(self.session),
                model=ledger.models.get(course.trainer.model_number or 0),
                adaptation=ledger.adaptation,
                updates=len(ledger.events(ev.ModelUpdated)),
                can_tune=course.chores.can_tune,
            )
        if self._overall_stale:
            self._overall_stale = False
            status = replace(status, overall=session_score(self.session))
        return status

    def _publish(self) -> None:
        course, program, status = self._course, self._course.program, self.status
        try:
            status = self._with_scores(status)
        except Exception:
            # They are only shown, and no reason to spoil a block.
            if _STALE_SCORES not in self._notices:
                _log.exception("The scores could not be brought up to date")
                self.notify(_STALE_SCORES)
        in_block = course.phase == "block"
        end = program.expected_end if in_block else course.break_end
        left = status.phase_seconds_left if course.paused else max(end - self._clock.now(), 0.0)
        later = self._later_seconds
        breaks = max(len(later) - 1, 0) * self.protocol.blocks.break_seconds
        self.status = replace(
            status,
            phase=course.phase,
            paused=course.paused,
            training=course.trainer.busy,
            chore=course.chores.doing,
            chore_fraction=course.chores.fraction,
            trials_done=course.book.settled_count if course.book and in_block else 0,
            trial_count=program.trial_count,
            phase_seconds_left=left,
            session_seconds_left=left + sum(later[in_block:]) + breaks,
            notices=tuple(self._notices),
            shortages=frozenset(course.shortages),
        )

    def _end(self, outcome: ev.SessionOutcome) -> None:
        self._writer.log(ev.SessionEnded(self._clock.now(), outcome))
        self._writer.close()
        self._wind_up(outcome, None)

    def _fail(self, message: str) -> None:
        if self.ended:
            return
        self._script.close()
        now = self._clock.now()
        with suppress(DiskError):
            self._writer.log(ev.Fault(now, "stopped", message))
            self._writer.log(ev.SessionEnded(now, "failed"))
        with suppress(DiskError):
            self._writer.close()
        self._wind_up("failed", message)

    def _wind_up(self, outcome: ev.SessionOutcome, failure: str | None) -> None:
        course, now = self._course, self._clock.now()
        self._feed.writer = None
        self._feed.source.forget_cues()
        course.chores.cancel()
        course.worker.shutdown(wait=False, cancel_futures=True)
        try:
            self._publish()
            complete = outcome == "complete"
            course.projector.show(
                messages.end_scene(self.protocol, course.last_score(), complete=complete, now=now)
            )
        finally:
            self.status = replace(
                self.status, phase="ended", paused=None, outcome=outcome, failure=failure
            )
