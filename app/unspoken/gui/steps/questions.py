"""The bedside page: questions, once a session has calibrated the detector."""

from concurrent.futures import Future, wait
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np
from PyQt6.QtCore import Qt

from unspoken.analysis.talk.record import Exchange
from unspoken.engine.talk.conversation import Conversation
from unspoken.engine.talk.question import Question
from unspoken.errors import SessionError, UnspokenError
from unspoken.gui.bedside import text
from unspoken.gui.bedside.checks import next_check
from unspoken.gui.bedside.chooser import QuestionChooser
from unspoken.gui.bedside.preparation import Forecast, Preparation, prepare
from unspoken.gui.bedside.safeguards import Safeguards
from unspoken.gui.bedside.stage import LargeLabel, Stage
from unspoken.gui.last_page import LastPage
from unspoken.gui.sound_check import after_sound_check
from unspoken.gui.state import AppState
from unspoken.gui.steps.step import WAITING_FOR_SIGNAL, Action, Step, shares_the_screen
from unspoken.gui.tasks import Task, WaitDialog
from unspoken.gui.views.mirror import Mirror
from unspoken.gui.widgets import (
    STRETCH,
    Fold,
    Label,
    button,
    card,
    column,
    row,
    scrolled,
    tell,
)
from unspoken.protocols.model import Protocol

_ANSWER_SECONDS, _ENDING_SECONDS = 5.0, 3.0


@dataclass(frozen=True)
class _Asked:
    """A question that has gone to the engine, which gives it its `number`."""

    question: Question
    number: Future[int]
    since: float
    # Numbers start again in each session, so only later exchanges of the sitting can be its own.
    exchanges_before: int


class QuestionsStep(Step):
    """Puts questions to the fitting's participant. It is built anew for each visit."""

    per_fitting = True

    def __init__(self, state: AppState) -> None:
        super().__init__(state)
        fitting, engine, run = state.fitting, state.engine, state.run
        if not engine or not run:
            raise SessionError("Questions need a calibration with this fitting. Run one first.")
        self._fitting, self._engine, self._path = fitting, engine, run.session.path
        self._talk: Conversation | None = None
        self._asked: _Asked | None = None
        self._postponed: Question | None = None
        self._last_page: LastPage | None = None
        self._forecasting = False
        self._problem = ""
        self._rng = np.random.default_rng(state.seed if run.session.simulated else None)
        self.code = LargeLabel(28, "Participant")
        self.code.setAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)
        self.code.setFixedHeight(36)
        self.code.show_text(fitting.participant)
        self.lock, self.notice = Label("", "locked"), Label("", "error")
        self.stage, self.safeguards, self.mirror = Stage(), Safeguards(), Mirror(208)
        self.chooser = QuestionChooser(
            state, run.protocol.language, simulated=run.session.simulated
        )
        self.chooser.changed.connect(self._clear_answer)
        self.chooser.senses.activated.connect(self._change_senses)
        self._show_senses(run.protocol)
        self.history = Label("", "muted")
        self.finish_button = button("Finish", lambda: self.go.emit("Review"))
        inputs = scrolled(
            column(self.chooser, Fold("Questions so far", column(self.history)), STRETCH, spacing=0)
        )
        foot = row(self.mirror, STRETCH, column(STRETCH, self.finish_button))
        left = card(column(self.code, inputs, foot, grow=inputs), margins=(14, 10))
        left.setFixedWidth(410)
        right = column(self.lock, self.notice, self.stage, self.safeguards, grow=self.stage)
        self.setLayout(row(left, right, grow=right, spacing=12))

    def enter(self) -> None:
        self._fitting.questions_tried = True
        self._prepare()

    def leave(self) -> bool:
        self._end_conversation()
        self.state.clear_screen()
        return True

    def escape(self) -> None:
        if self._talk:
            self._engine.call(self._talk.stop_question)

    def action(self) -> Action:
        talk, question = self._talk, self._question()
        if not talk or talk.ended:
            return Action("Start the questions", self._prepare)
        if self._asking:
            return Action("Stop (Esc)", self.escape)
        if self._result():
            return Action("Next question", self._offer_next)
        if talk.lock and not (question and question.known):
            return Action("Known-answer question first", self._postpone)
        if self._engine.feed.link_lost:
            return WAITING_FOR_SIGNAL
        # The operator sees what to expect before anything is asked.
        if not question or not self._forecast(question):
            return Action("Ask")
        again = " again" * bool(talk.earlier(question.text, question.options))
        return Action(f"Ask{again}", partial(self._ask, talk, question))

    def refresh(self) -> None:
        talk, preparation = self._talk, self._fitting.preparation
        self._note_refusal()
        result, sitting = self._result(), self._fitting.sitting
        self.mirror.follow(self.state.screen)
        self.chooser.setEnabled(not self._asking)
        self.safeguards.refresh(sitting, preparation.detector.permit if preparation else None)
        self.history.setText(text.history(sitting.exchanges))
        self.notice.say(self._problem or (talk.notice if talk and (result or talk.ended) else ""))
        if not talk or talk.ended:
            self.lock.say("The questions have not started.", "locked")
        elif lock := talk.lock:
            self.lock.say(f"Open questions are locked. {lock.reason}", "locked")
        else:
            self.lock.say("✓ Open questions can be asked.", "unlocked")
        wording = self.chooser.text.text().strip()
        earlier = talk.earlier(wording, self.chooser.typed_options) if talk else []
        self.stage.earlier.say(text.earlier([each for each in earlier if each is not result]))
        if result:
            self.stage.show_result(result)
            self._come_back(result)
        else:
            status = self._progress() if self._asking else self._outlook()
            options = self.chooser.typed_options
            self.stage.show_question(wording, options, status, listening=self._asking)

    @property
    def _asking(self) -> bool:
        return bool(self._asked and self._talk and not self._talk.ended and not self._result())

    def _question(self) -> Question | None:
        with suppress(SessionError):
            return self.chooser.question()
        return None

    def _result(self) -> Exchange | None:
        """What came of the question on the page, once it has ended."""
        asked = self._asked
        if not asked or not asked.number.done() or asked.number.exception():
            return None
        later = self._fitting.sitting.exchanges[asked.exchanges_before :]
        return next((each for each in later if each.asked.question == asked.number.result()), None)

    def _forecast(self, question: Question) -> Forecast | None:
        preparation = self._fitting.preparation
        return preparation.forecast(question) if preparation else None

    def _outlook(self) -> str:
        """The forecast for the question on the page, or what keeps it from being asked."""
        preparation = self._fitting.preparation
        if not preparation or not self.chooser.text.text().strip():
            return ""
        try:
            question = self.chooser.question()
        except SessionError as error:
            return str(error)
        if forecast := preparation.forecast(question):
            return forecast.in_words
        if not self._forecasting:
            self._forecasting = True
            done = partial(setattr, self, "_forecasting", False)
            Task(self, lambda _: preparation.work_out(question), lambda _: done(), self._refuse)
        return "Working out what to expect…"

    def _progress(self) -> str:
        asked, asking = self._asked, self._talk.asking if self._talk else None
        if not asked or not asking:
            return ""
        forecast, seconds = self._forecast(asked.question), self._engine.clock.now() - asked.since
        expected = forecast.seconds if forecast else None
        return text.progress(asking.inquiry, len(asked.question.options), seconds, expected)

    def _prepare(self) -> None:
        def prepared(preparation: Preparation) -> None:
            self._fitting.preparation = preparation
            self._open(preparation, preparation.detector.protocol)

        def failed(message: str) -> None:
            tell(self.window(), "Questions", message)
            self.go.emit("Review")

        if self._fitting.preparation:
            prepared(self._fitting.preparation)
        else:
            title = "Checking the detector, and rehearsing"
            WaitDialog(self, title, partial(prepare, self._path), prepared, failed=failed)

    def _change_senses(self) -> None:
        senses = self.chooser.senses.currentData()
        if preparation := self._fitting.preparation:
            # The box shows what is in use, until the sound has been checked.
            self._show_senses(preparation.detector.protocol)
            if senses != preparation.detector.protocol.display.senses:
                self._open(preparation, preparation.detector.with_senses(senses).protocol)

    def _show_senses(self, protocol: Protocol) -> None:
        box = self.chooser.senses
        box.setCurrentIndex(box.findData(protocol.display.senses))

    def _open(self, preparation: Preparation, wanted: Protocol) -> None:
        """Start a conversation with `wanted`'s senses, in place of the current one."""
        state, engine, sitting = self.state, self._engine, self._fitting.sitting

        def converse(protocol: Protocol) -> None:
            self._end_conversation()
            self._clear_answer()
            self._show_senses(protocol)
            preparation.detector = detector = preparation.detector.with_senses(
                protocol.display.senses
            )
            delay = state.display_delay or 0.0
            start = partial(engine.converse, detector, state.screen, sitting, display_delay=delay)
            future = engine.call(start)
            Task(self, lambda _: future.result(), opened, self._refuse)

        def opened(talk: Conversation) -> None:
            self._talk = talk
            if not self.chooser.text.text():
                self._offer_next()

        after_sound_check(self, state, wanted, converse)

    def _end_conversation(self) -> None:
        self._talk = None
        # Whatever comes next reads the session's files, so they have to be closed first.
        wait([self._engine.call(self._engine.end_conversation)], _ENDING_SECONDS)

    def _ask(self, talk: Conversation, question: Question) -> None:
        self.chooser.remember_board(question)
        self._problem, before = "", len(talk.sitting.exchanges)
        self.focus_next_action()
        self.open_subject_screen()
        number = self._engine.call(lambda: talk.ask(question))
        self._asked = _Asked(question, number, self._engine.clock.now(), before)

    def _note_refusal(self) -> None:
        number = self._asked.number if self._asked else None
        if number and number.done() and (error := number.exception()):
            self._clear_answer()
            self._refuse(str(error))
            if not isinstance(error, UnspokenError):
                raise error

    def _refuse(self, message: str) -> None:
        self._problem = message

    def _offer_next(self) -> None:
        """Offer the known-answer question that is needed, or else an open one."""
        talk = self._talk
        if talk and (lock := talk.lock):
            presets, asked = self.chooser.presets, talk.sitting.exchanges
            self.chooser.offer(next_check(presets, lock, asked, self._rng))
            self.focus_next_action()
        else:
            self.chooser.offer(self._postponed)
            self._postponed = None
            self.chooser.text.setFocus()

    def _postpone(self) -> None:
        self._postponed = self._question() or self._postponed
        self._offer_next()

    def _clear_answer(self) -> None:
        """Take the last result off the page, the mirror and the subject's screen."""
        asked, self._asked, self._last_page, self._problem = self._asked, None, None, ""
        if asked:
            self._engine.call(lambda: self.state.screen.show([]))
            if shares_the_screen(self.state):
                self.state.screen.hide()
            self.refresh()

    def _come_back(self, result: Exchange) -> None:
        """On a single monitor, uncover this page once the result has been read and spoken."""
        screen = self.state.screen
        if screen.visible and shares_the_screen(self.state):
            stopped = not result.ended or result.ended.outcome == "stopped"
            self._last_page = self._last_page or LastPage(screen, _ANSWER_SECONDS)
            if stopped or self._last_page.over:
                self.hide_subject_screen()
