"""Questions and answers, added to the session that calibrated the detector."""

import logging
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from typing import Literal

import numpy as np

from unspoken.analysis.data.blinks import fit_on_blocks, stored_model
from unspoken.analysis.data.epochs import decoded_channels
from unspoken.analysis.talk.calibration import Calibration
from unspoken.analysis.talk.gate import Permit
from unspoken.analysis.talk.inquiry import Inquiry
from unspoken.clock import host_time
from unspoken.engine.display.scene_queue import SceneQueue
from unspoken.engine.display.screen import Presented, Pressed, Scene, Screen
from unspoken.engine.paradigms.context import Script
from unspoken.engine.signal.feed import Feed
from unspoken.engine.talk.question import Asking, Question, QuestionContext
from unspoken.engine.training.fitter import EpochResult, Model, ModelFitter, TrainingSpec
from unspoken.engine.training.worker import worker_for
from unspoken.engine.trials.trial import CueTiming, ScreenSilentError
from unspoken.errors import DiskError, SessionError, UnspokenError
from unspoken.protocols.files import changed, load_protocol
from unspoken.protocols.model import Protocol
from unspoken.protocols.phrases import phrase
from unspoken.store import events as ev
from unspoken.store.header import PROTOCOL_FILE
from unspoken.store.session import Session
from unspoken.store.writer import SessionWriter

_log = logging.getLogger(__name__)
READING_SECONDS = 8.0


@dataclass(frozen=True)
class Listener:
    """The detector for questions, fitted on all of a session that has passed the gate."""

    permit: Permit
    protocol: Protocol
    model: Model
    seconds: float
    blinks: ev.BlinkModelChosen | None


def fit_listener(session: Session, permit: Permit) -> Listener:
    """Slow, so it runs before the conversation and not on the engine's thread."""
    start, protocol = host_time(), load_protocol(session.path / PROTOCOL_FILE)
    # The held-out scores came from models that were trained on balanced classes.
    protocol = changed(protocol, decoder={"name": permit.evaluation.decoder, "rebalance": True})
    blocks, channels = [b for b in session.blocks if b.trainable], decoded_channels(session)
    blinks = session.ledger.blink_model
    if not stored_model(blinks):
        found = fit_on_blocks(session, blocks, channels)
        known = found.component is not None
        blinks = ev.BlinkModelChosen(0.0, found.to_json(), "automatic") if known else None
    rejecting = blinks if protocol.decoder.reject_blinks else None
    spec = TrainingSpec(tuple(block.number for block in blocks), channels, rejecting)
    try:
        model = ModelFitter(session, protocol.decoder).fit(spec)
    except ValueError as error:
        raise SessionError(str(error)) from None
    return Listener(permit, protocol, model, host_time() - start, blinks)


class Conversation:
    """It is one block with step 0, outside the protocol. Only the engine's thread may call it."""

    def __init__(
        self,
        feed: Feed,
        writer: SessionWriter,
        listener: Listener,
        screen: Screen,
        *,
        outcome: ev.SessionOutcome,
        display_delay: float = 0.0,
    ) -> None:
        """`outcome` is how the session's protocol ended, which still holds afterwards."""
        self.session, self.listener = writer.session, listener
        self._feed, self._writer, self._screen, self._clock = feed, writer, screen, feed.clock
        self._outcome, self._worker = outcome, worker_for(feed.clock)
        self._calibration = Calibration.fit(listener.permit.held_out)
        self._block = self._open_block()
        self._context = QuestionContext(
            # An option is always shown as text, even if it is spelled like a word with an arrow.
            protocol=changed(
                listener.protocol,
                words=[{"text": "-", "trials": 1}],
                trials={"order": "interleaved"},
            ),
            feed=feed,
            display=SceneQueue(screen, self._clock),
            timing=CueTiming.of(screen, self._clock, display_delay),
            log=writer.log,
            score=self._score,
            had_feedback=any(block.feedback for block in self.session.blocks),
        )
        self._fitter = ModelFitter(self.session, listener.protocol.decoder)
        self._asked = len(self.session.ledger.events(ev.QuestionAsked))
        self._script: Script | None = None
        self.asking: Asking | None = None
        self.ended = False
        self.concluded = 0
        self.notice = ""
        feed.writer = writer

    @property
    def screen_protocol(self) -> Protocol:
        return self._context.protocol

    def ask(self, question: Question) -> None:
        if self.ended or self.asking or self._feed.link_lost:
            raise SessionError("Wait until the last question has ended and the signal is back.")
        self._asked, self.notice = self._asked + 1, ""
        known = None if question.known is None else question.options.index(question.known) + 1
        asked = ev.QuestionAsked(
            self._clock.now(),
            self._block,
            self._asked,
            question.text,
            question.options,
            question.confidence,
            known,
        )
        self._writer.log(asked)
        rng = np.random.default_rng([self.session.header.seed, 0x7A, self._asked])
        inquiry = Inquiry(self._calibration, len(question.options), question.confidence, rng)
        # A new learner lets go of the last question's epochs.
        self._fitter = ModelFitter(self.session, self.listener.protocol.decoder)
        self.asking = Asking(self._context, question, asked, inquiry)
        self._script = self._put(question, self.asking)

    def stop_question(self, notice: str = "") -> None:
        if self.asking:
            self._conclude(self.asking, "stopped", None)
            self._say(phrase(self._context.protocol.language, "stopped"))
            self.notice = notice

    def tick(self) -> None:
        try:
            self._feed.poll()
            for report in self._screen.reports():
                if isinstance(report, Presented) and self.asking:
                    self.asking.note_presented(report.cue_id, report.time)
                elif report == Pressed("pause"):
                    self.stop_question()
            if self._feed.link_lost:
                self.stop_question(
                    "The signal was lost, so the question was stopped. Ask it again."
                )
            if self._script:
                next(self._script, None)
        except ScreenSilentError:
            self.stop_question("The subject's screen did not respond. Ask the question again.")
        except Exception as error:
            if not isinstance(error, UnspokenError):
                _log.exception("The conversation stopped on an unexpected error")
            self.end()
            self.notice = f"The questions were ended: {error}"

    def end(self) -> None:
        if self.ended:
            return
        with suppress(DiskError):
            self.stop_question()
            end = max(self._clock.now(), self._feed.latest_time + 1e-6)
            self._writer.log(ev.BlockEnded(end, self._block, "completed"))
            self._writer.log(ev.SessionEnded(end, self._outcome))
        with suppress(DiskError):
            self._writer.close()
        self._worker.shutdown(wait=False, cancel_futures=True)
        self._feed.writer = self.asking = self._script = None
        self.ended = True

    def _open_block(self) -> int:
        listener, log, now = self.listener, self._writer.log, self._clock.now()
        ledger, spec = self.session.ledger, listener.model.spec
        if listener.blinks and listener.blinks != ledger.blink_model:
            log(replace(listener.blinks, time=now))
        model, block = max(ledger.models, default=0) + 1, self.session.blocks[-1].number + 1
        decoder, epochs = listener.protocol.decoder.name, listener.model.epochs
        log(
            ev.ModelTrained(
                now, model, decoder, spec.blocks, spec.channels, epochs, listener.seconds
            )
        )
        log(ev.BlockStarted(now, block, step=0, feedback=False, model=model))
        passed = listener.permit.evaluation
        log(ev.GatePassed(now, block, passed.accuracy, passed.p_value, asdict(self._calibration)))
        return block

    def _put(self, question: Question, asking: Asking) -> Script:
        language, start = self._context.protocol.language, self._clock.now() + READING_SECONDS
        lines = ("   ·   ".join(question.options), phrase(language, "ask"))
        self._say(question.text, *lines, until=start)
        while self._clock.now() < start:
            yield
        yield from asking.play()
        if conclusion := asking.inquiry.conclusion():
            option = conclusion.option
            self._conclude(asking, conclusion.outcome, None if option is None else option + 1)
            result = (
                phrase(language, conclusion.outcome) if option is None else question.options[option]
            )
            self._context.display.show(
                Scene(
                    self._clock.now(),
                    "answer",
                    title=result,
                    lines=(question.text, phrase(language, "caution")),
                )
            )

    def _conclude(
        self,
        asking: Asking,
        outcome: Literal["answered", "no-answer", "undecided", "stopped"],
        option: int | None,
    ) -> None:
        shares = tuple(asking.inquiry.probabilities.tolist())
        self._feed.source.forget_cues()
        now = self._clock.now()
        self._writer.log(ev.QuestionEnded(now, self._block, self._asked, outcome, option, shares))
        self.asking = self._script = None
        self.concluded += 1

    def _say(self, title: str, *lines: str, until: float | None = None) -> None:
        now = self._clock.now()
        scene = Scene(now, "text", title=title, lines=lines, countdown_to=until, keys="keys_ask")
        self._context.display.show(scene)

    def _score(self, cue_time: float) -> Future[EpochResult] | None:
        fitter, model = self._fitter, self.listener.model
        if not self._feed.has_reached(cue_time + max(fitter.window.padded_end_seconds, 0)):
            return None
        block = self.session.ledger.block(self._block)
        return self._worker.submit(fitter.score, block, cue_time, model.spec.channels, model)
