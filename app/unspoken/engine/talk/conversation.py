"""Adds questions and their answers to the session that calibrated the detector."""

import logging
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import asdict, replace
from functools import partial

import numpy as np

from unspoken.analysis.data.epochs import cut_epoch
from unspoken.analysis.evaluation.provenance import own_protocol
from unspoken.analysis.talk.gate import Permit
from unspoken.analysis.talk.inquiry import Conclusion, FirstCueLead, Inquiry
from unspoken.analysis.talk.record import Exchange, exchanges
from unspoken.analysis.talk.sitting import Lock, Sitting, question_key
from unspoken.engine.display.scene_queue import SceneQueue
from unspoken.engine.display.screen import (
    Presented,
    Pressed,
    Scene,
    Screen,
    ScreenSilentError,
    Sounded,
)
from unspoken.engine.paradigms.context import Script
from unspoken.engine.signal.feed import Feed
from unspoken.engine.talk.asking import Asking, QuestionContext
from unspoken.engine.talk.detector import CueScore, QuestionDetector
from unspoken.engine.talk.question import Question
from unspoken.engine.training.worker import worker_for
from unspoken.engine.trials.trial import CueTiming
from unspoken.errors import DiskError, SessionError, UnspokenError
from unspoken.protocols.phrases import phrase, phrase_list
from unspoken.store import events as ev
from unspoken.store.writer import SessionWriter

_log = logging.getLogger(__name__)
_FRESH_SECONDS = 120


class Conversation:
    """A block of questions after a session's protocol. Only the engine's thread may change it.

    `asking` is the question in progress, and `sitting` holds those that have ended. `notice` says
    why the last one was stopped. `outcome` is how the protocol ended, which still holds afterwards.
    """

    def __init__(
        self,
        feed: Feed,
        writer: SessionWriter,
        detector: QuestionDetector,
        permit: Permit,
        screen: Screen,
        sitting: Sitting,
        *,
        outcome: ev.SessionOutcome,
        display_delay: float = 0.0,
    ) -> None:
        self.session, self.detector, self.permit = writer.session, detector, permit
        self.sitting, self.protocol = sitting, detector.protocol
        self._feed, self._writer, self._screen, self._clock = feed, writer, screen, feed.clock
        self._outcome, self._worker = outcome, worker_for(feed.clock)
        self._usual_lead = FirstCueLead()
        # Questions from before this fitting, which still count as repeats.
        before = [*detector.asked_today, *exchanges(self.session)]
        self._older = [each for each in before if each not in sitting.exchanges]
        self._context = QuestionContext(
            protocol=self.protocol,
            clock=self._clock,
            source=feed.source,
            display=SceneQueue(screen, self._clock, self.protocol, feed.source),
            timing=CueTiming.of(screen, self._clock, self.protocol, display_delay),
            score=self._score,
            log=writer.log,
            block=self._open_block(),
            had_feedback=any(block.feedback for block in self.session.blocks),
        )
        self._script: Script | None = None
        self._instructed = False
        self.asking: Asking | None = None
        self.ended = False
        self.notice = ""
        feed.writer = writer

    @property
    def lock(self) -> Lock | None:
        """What keeps open questions locked, or None. Known-answer ones can always be asked."""
        yes_no = phrase_list(self.protocol.language, "yes_no")
        since, now = self._feed.worn_since, self._clock.now()
        return self.sitting.lock(self.detector.key, yes_no, since=since, now=now)

    def earlier(self, text: str, options: tuple[str, ...]) -> list[Exchange]:
        """Every earlier asking of this question, answered or not, oldest first."""
        asked, key = [*self._older, *self.sitting.exchanges], question_key(text, options)
        return [each for each in asked if question_key(each.asked.text, each.asked.options) == key]

    def ask(self, question: Question) -> int:
        """Start a question, and return its number. Raises SessionError if it cannot be asked."""
        if self.ended:
            raise SessionError("The questions have ended. Open them again from Review.")
        if self.asking or self._feed.link_lost:
            raise SessionError("Wait until the last question has ended and the signal is back.")
        if question.known is None and (lock := self.lock):
            raise SessionError(lock.reason)
        number, self.notice = len(self.session.ledger.events(ev.QuestionAsked)) + 1, ""
        options, chance = question.options, question.false_chance
        known = None if question.known is None else options.index(question.known) + 1
        place = (self._clock.now(), self._context.block, number)
        self._writer.log(
            ev.QuestionAsked(*place, question.text, options, 1 - chance, known, chance)
        )
        # A person's coins must not repeat with a session's seed; only a simulation's do.
        seed = [self.session.header.seed, 0x7A, number] if self.session.simulated else None
        inquiry = Inquiry(self.detector.calibration, len(options), chance, self._usual_lead)
        self.asking = Asking(self._context, question, number, inquiry, np.random.default_rng(seed))
        self._script = self._put(self.asking)
        return number

    def stop_question(self, notice: str = "") -> None:
        """End the question in progress with no answer."""
        if self.asking:
            self._conclude(self.asking, Conclusion("stopped"))
            title = phrase(self.protocol.language, "stopped")
            self._context.display.show(
                Scene(self._clock.now(), "text", title=title, keys="keys_ask")
            )
            self.notice = notice

    def tick(self) -> None:
        """Read the source and advance the question. An unexpected error ends the questions."""
        try:
            self._feed.poll()
            for report in self._screen.reports():
                if isinstance(report, Presented | Sounded) and self.asking:
                    self.asking.note(report)
                elif report == Pressed("pause"):
                    self.stop_question()
            if self._feed.link_lost:
                self.stop_question(
                    "The signal was lost, so the question was stopped. Ask it again."
                )
            if self._script:
                next(self._script, None)
        except ScreenSilentError:
            self.stop_question(
                "The subject's screen or its sound did not respond. Check it, and ask again."
            )
        except Exception as error:
            if not isinstance(error, UnspokenError):
                _log.exception("The conversation stopped on an unexpected error")
            self.end()
            self.notice = f"The questions were ended: {error}"

    def end(self) -> None:
        """Close the block of questions and the session's files, and clear the screen."""
        if self.ended:
            return
        with suppress(DiskError):
            self.stop_question()
            end = max(self._clock.now(), self._feed.latest_time + 1e-6)
            self._writer.log(ev.BlockEnded(end, self._context.block, "completed"))
            self._writer.log(ev.SessionEnded(end, self._outcome))
        with suppress(DiskError):
            self._writer.close()
        self._worker.shutdown(wait=False, cancel_futures=True)
        self._feed.writer = self.asking = self._script = None
        self.ended = True
        self._context.display.show(Scene(self._clock.now(), "blank"))

    def _open_block(self) -> int:
        detector, permit, log, now = self.detector, self.permit, self._writer.log, self._clock.now()
        ledger, spec = self.session.ledger, detector.model.spec
        if spec.blink_model and spec.blink_model != ledger.blink_model:
            log(replace(spec.blink_model, time=now))
        model, block = max(ledger.models, default=0) + 1, self.session.blocks[-1].number + 1
        log(detector.model.event(now, model, detector.fitting_seconds))
        log(ev.BlockStarted(now, block, step=0, feedback=False, model=model))
        passed = ev.GatePassed(
            time=now,
            block=block,
            accuracy=permit.accuracy,
            p_value=permit.p_value,
            calibration=asdict(detector.calibration),
            cautions=permit.cautions,
            unchecked=permit.unchecked,
            senses=self.protocol.display.senses,
        )
        log(passed)
        return block

    def _put(self, asking: Asking) -> Script:
        yield from asking.play(instruct=not self._instructed, practised=self._just_practised())
        self._instructed = True
        if conclusion := asking.inquiry.conclusion:
            self._conclude(asking, conclusion)
            language, question, option = self.protocol.language, asking.question, conclusion.option
            title = (
                phrase(language, conclusion.outcome) if option is None else question.options[option]
            )
            lines = (question.text, phrase(language, "caution"))
            self._context.display.show(Scene(self._clock.now(), "answer", title=title, lines=lines))

    def _just_practised(self) -> bool:
        """Whether rounds with these very cues have only just ended."""
        own, last = own_protocol(self.session), self.session.blocks[-2]
        same = own.facts.paired and own.display == self.protocol.display and not last.is_talk
        return same and self._clock.now() - (last.end or -np.inf) < _FRESH_SECONDS

    def _conclude(self, asking: Asking, conclusion: Conclusion) -> None:
        option = None if conclusion.option is None else conclusion.option + 1
        evidence = tuple(np.exp(asking.inquiry.evidence).tolist())
        place = (self._clock.now(), self._context.block, asking.number)
        self._feed.source.forget_cues()
        try:
            self._writer.log(ev.QuestionEnded(*place, conclusion.outcome, option, (), evidence))
        finally:
            self.sitting.add(self.detector.key, exchanges(self.session)[-1])
            self.asking = self._script = None

    def _score(self, cue_time: float) -> Future[CueScore] | None:
        window, block = self.detector.window, self.session.ledger.block(self._context.block)
        if not self._feed.has_reached(cue_time + max(window.padded_end_seconds, 0)):
            return None
        cut = partial(cut_epoch, self.session, block, cue_time, window)
        return self._worker.submit(self.detector.score, cut)
