"""A session in progress. Any thread may give it commands; one thread ticks it."""

import logging
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from queue import SimpleQueue

from unspoken.analysis.data.blinks import live_balance
from unspoken.analysis.data.scores import block_scores, session_score
from unspoken.analysis.syllables.measures import control_score, latest_validations
from unspoken.engine.display import pages
from unspoken.engine.display.screen import Dropped, Opened, Presented, Pressed, Screen, Sounded
from unspoken.engine.session.blocks import ProtocolBlocks
from unspoken.engine.session.script import SessionScript
from unspoken.engine.session.status import Status
from unspoken.engine.signal.feed import Feed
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
    """Steps a session's script, takes the operator's commands, and publishes `status`."""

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
        self._script = SessionScript(
            feed,
            writer,
            protocol,
            screen,
            display_delay=display_delay,
            attended=attended,
            notify=self.notify,
        )
        self._steps = self._script.play()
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
        return isinstance(self._script.provider, ProtocolBlocks)

    def notify(self, message: str) -> None:
        """Show a message to the operator."""
        self._notices.append(message)

    def pause(self) -> None:
        self._request(pause="operator")

    def resume(self) -> None:
        self._request(pause=None)

    def skip_break(self) -> None:
        self._request(pause=None, go_on=True)

    def end_early(self) -> None:
        self._request(end=True)

    def repeat_block(self) -> None:
        """Start the running block again or, in a break, run the last one once more."""
        self._commands.put(self._repeat)

    def tune_adaptation(self) -> None:
        """Choose the update coefficients from the blocks so far, in this break or the next."""
        self._commands.put(self._script.break_jobs.request_tuning)

    def exclude_block(self, block: int, *, excluded: bool = True) -> None:
        """Keep a block out of training, or let it back in."""
        self.log(ev.BlockExcluded(0.0, block, excluded))

    def add_note(self, text: str) -> None:
        self.log(ev.Note(0.0, text))

    def log(self, event: ev.Event) -> None:
        """Store `event`, with the time of the next tick."""
        self._commands.put(lambda: self._writer.log(replace(event, time=self._clock.now())))

    def tick(self) -> None:
        """Read the source and advance the script. An error pauses or ends the session."""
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
            leaving = self.ended or self._script.requests.end
            if isinstance(error, UnspokenError) or not self._attended or leaving:
                raise
            if self._script.paused != "error" and not self._script.repeat_trial_after(error):
                self._halt(error)

    def _halt(self, error: Exception) -> None:
        _log.error("The session paused on an unexpected error", exc_info=error)
        message = f"An unexpected error paused the session: {error!r}."
        self._writer.log(ev.Fault(self._clock.now(), "error", message))
        self.notify(message)
        self._steps.close()
        self._steps = self._script.halt()
        self.status = replace(self.status, paused="error", notices=tuple(self._notices))

    def _advance(self) -> None:
        while not self._commands.empty():
            self._commands.get()()
        self._read_screen_reports()
        try:
            next(self._steps)
        except StopIteration:
            self._end("complete" if self._script.ran_through else "ended-early")
        else:
            self._publish()

    def _request(self, **requests: object) -> None:
        self._commands.put(lambda: vars(self._script.requests).update(requests))

    def _repeat(self) -> None:
        script = self._script
        if not isinstance(script.provider, ProtocolBlocks):
            return
        if script.phase == "block":
            script.requests.stop_block = True
        elif self.session.blocks:
            script.provider.repeat = self.session.blocks[-1].step
            self._scores_stale = True

    def _read_screen_reports(self) -> None:
        script = self._script
        tracker = script.tracker if script.phase == "block" and self._clock.speed == 1 else None
        for report in self._screen.reports():
            match report:
                case Opened():
                    self._writer.log(
                        ev.ScreenOpened(self._clock.now(), report.refresh_hz, report.vsync)
                    )
                case Presented() | Sounded() if tracker:
                    tracker.note(report)
                case Dropped() if tracker and self.can_repeat and not script.paused:
                    tracker.note_dropped(report.frames, report.time)
                case Pressed(key="pause"):
                    script.requests.pause = "subject"
                case Pressed(key="go-on"):
                    script.requests.go_on = script.phase == "break" and not script.requests.pause
                    script.requests.pause = None

    def _note_event(self, event: ev.Event) -> None:
        self._scores_stale |= isinstance(event, _CHANGES_SCORES)
        self._overall_stale |= isinstance(event, ev.BlockEnded)

    def _with_scores(self, status: Status) -> Status:
        script, provider = self._script, self._script.provider
        if self._scores_stale:
            self._scores_stale, ledger = False, self.session.ledger
            self._later_seconds = provider.seconds_left()
            status = replace(
                status,
                step=next(iter(provider.steps_left()), None),
                step_count=provider.step_count,
                scores=block_scores(self.session),
                blinks=live_balance(self.session),
                control=control_score(self.session.blocks),
                validations=latest_validations(self.session),
                model=ledger.models.get(script.trainer.model_number or 0),
                adaptation=ledger.adaptation,
                updates=len(ledger.events(ev.ModelUpdated)),
                can_tune=script.break_jobs.can_tune,
            )
        if self._overall_stale:
            self._overall_stale = False
            status = replace(status, overall=session_score(self.session))
        return status

    def _publish(self) -> None:
        script, provider, status = (
            self._script,
            self._script.provider,
            self.status,
        )
        try:
            status = self._with_scores(status)
        except Exception:
            # The scores are only for display, so an error in them must not stop the block.
            if _STALE_SCORES not in self._notices:
                _log.exception("The scores could not be brought up to date")
                self.notify(_STALE_SCORES)
        in_block = script.phase == "block"
        end = provider.expected_end if in_block else script.break_end
        left = status.phase_seconds_left if script.paused else max(end - self._clock.now(), 0.0)
        later = self._later_seconds
        breaks = max(len(later) - 1, 0) * self.protocol.blocks.break_seconds
        self.status = replace(
            status,
            phase=script.phase,
            paused=script.paused,
            training=script.trainer.busy,
            break_job=script.break_jobs.doing,
            break_job_fraction=script.break_jobs.fraction,
            trials_done=script.tracker.settled_count if script.tracker and in_block else 0,
            trial_count=provider.trial_count,
            phase_seconds_left=left,
            session_seconds_left=left + sum(later[in_block:]) + breaks,
            notices=tuple(self._notices),
            shortages=frozenset(script.shortages),
        )

    def _end(self, outcome: ev.SessionOutcome) -> None:
        self._writer.log(ev.SessionEnded(self._clock.now(), outcome))
        self._writer.close()
        self._finish(outcome, None)

    def _fail(self, message: str) -> None:
        if self.ended:
            return
        self._steps.close()
        now = self._clock.now()
        with suppress(DiskError):
            self._writer.log(ev.Fault(now, "stopped", message))
            self._writer.log(ev.SessionEnded(now, "failed"))
        with suppress(DiskError):
            self._writer.close()
        self._finish("failed", message)

    def _finish(self, outcome: ev.SessionOutcome, failure: str | None) -> None:
        script, now = self._script, self._clock.now()
        self._feed.writer = None
        self._feed.source.forget_cues()
        script.break_jobs.cancel()
        script.worker.shutdown(wait=False, cancel_futures=True)
        try:
            self._publish()
            complete = outcome == "complete"
            script.display.show(
                pages.end_scene(self.protocol, script.last_score(), complete=complete, now=now)
            )
        finally:
            self.status = replace(
                self.status, phase="ended", paused=None, outcome=outcome, failure=failure
            )
