"""Asking questions, once the session's detector has passed the gate."""

from collections.abc import Callable

from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtWidgets import QTreeWidgetItem

from unspoken.analysis.talk.forecast import Forecast, forecast
from unspoken.analysis.talk.gate import pass_gate, with_cautions
from unspoken.analysis.talk.record import CAUTION, exchanges, known_answer_score
from unspoken.engine.engine import Engine
from unspoken.engine.talk.conversation import Conversation, fit_listener
from unspoken.engine.talk.question import MOST_OPTIONS
from unspoken.gui.dialogs.dialog import Dialog
from unspoken.gui.speech import Voice
from unspoken.gui.steps.step import Step, shares_the_screen
from unspoken.gui.tasks import Task, WaitDialog
from unspoken.gui.views.mirror import Mirror
from unspoken.gui.views.question_form import QuestionForm
from unspoken.gui.widgets import STRETCH, Label, button, card, column, every, row, table
from unspoken.progress import Progress, part
from unspoken.store.session import Session

_ANSWER_MILLISECONDS = 5000
_SHORT_ANSWER = 10


def offer_talk(step: Step, engine: Engine, session: Session) -> None:
    state = step.state

    def prepare(progress: Progress) -> Conversation:
        permit = pass_gate(session, part(progress, 0, 0.5))
        listener = fit_listener(session, with_cautions(permit, session, part(progress, 0.5, 1)))
        progress(1.0)
        delay = state.display_delay or 0.0
        return engine.call(
            lambda: engine.converse(listener, state.screen, display_delay=delay)
        ).result()

    title = "Checking that the detector beats chance"
    WaitDialog(step, title, prepare, lambda talk: TalkDialog(step, engine, talk).open())


class TalkDialog(Dialog):
    def __init__(self, step: Step, engine: Engine, talk: Conversation) -> None:
        super().__init__(step, "Ask questions")
        self._step, self._engine, self._talk, self._screen = step, engine, talk, step.state.screen
        self._forecasts: dict[tuple[int, float], str] = {}
        self._forecasting = self._waiting = False
        self._listed = -1
        permit, simulated = talk.listener.permit, talk.session.simulated
        self.voice = Voice(self, talk.listener.protocol.language)
        self.form = QuestionForm(step.state, talk.listener.protocol.language, simulated=simulated)
        self.form.setFixedWidth(520)
        self.expected, self.score, self._progress = Label(), Label(), Label("", "muted")
        self.answer, self._mirror = Label(), Mirror(256)
        self.answer.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.history = table(("Answer", "Known answer", "Question"), "Questions so far")
        self.stop_button = button("Stop this question", lambda: self._call(talk.stop_question))
        cautions = [
            *permit.cautions,
            *["Blinks cannot be detected here."] * (not talk.listener.blinks),
        ]
        passed = (
            f"{'Simulated data. ' * simulated}The detector scores {permit.evaluation.accuracy:.0%} "
            f"on {permit.evaluation.trials} held-out trials, which is better than chance."
            f"{'' if self.voice.available else ' No speech engine was found.'}"
        )
        left = column(self.form, card(column(self.expected)), STRETCH, spacing=12)
        live = card(
            row(self._mirror, column(self.answer, self._progress, grow=self.answer), spacing=14)
        )
        live.setMinimumWidth(600)
        right = column(live, self.history, self.score, grow=self.history, spacing=12)
        body = row(left, right, grow=right, spacing=18)
        warnings = Label("\n".join(f"⚠ {each}" for each in [CAUTION, *cautions]), "warning")
        badge = [Label("SIMULATED", "badge", wrap=False)] if simulated else []
        top = row(warnings, *(column(each, STRETCH) for each in badge), grow=warnings)
        whole = column(top, Label(passed, "muted"), body, grow=body, spacing=10)
        self.build(whole, "Ask", self._ask, dismiss="Finish")
        self.buttons.insertWidget(1, self.stop_button)
        self.finished.connect(self._finish)
        self._timer = every(self, 100, self._refresh)
        self._refresh()

    def _call(self, function: Callable[[], object], then: Callable[[], object] = bool) -> None:
        Task(
            self._step,
            lambda _: self._engine.call(function).result(),
            lambda _: then(),
            self._refused,
        )

    def _refused(self, message: str) -> None:
        self._waiting = False
        self._talk.notice = message

    def _ask(self) -> None:
        question = self.form.question()
        self.problem.say("")
        self._waiting = True
        self._show_answer("…")
        self._step.open_subject_screen()
        self._call(lambda: self._talk.ask(question), lambda: setattr(self, "_waiting", False))

    def _refresh(self) -> None:
        talk, asking = self._talk, self._talk.asking
        self._mirror.follow(self._screen)
        idle = not asking and not self._waiting and not talk.ended
        # The clinician sees what to expect before anything can be asked.
        self.primary.setEnabled(self._show_forecast() and idle)
        self.form.setEnabled(idle)
        self.stop_button.setEnabled(bool(asking))
        alarm = self._engine.feed.alarm
        # The running evidence stays hidden, so that nobody reads an answer into it.
        cues = f"Listening: {asking.inquiry.cues} cues so far." if asking else ""
        trouble = alarm.message if alarm else talk.notice
        self._progress.say(trouble or cues, "error" if trouble else "muted")
        if not asking:
            self._list_answers()

    def _show_forecast(self) -> bool:
        shape, listener = self.form.shape(), self._talk.listener
        if not 2 <= shape[0] <= MOST_OPTIONS:
            self.expected.setText(f"Give 2 to {MOST_OPTIONS} options.")
            return False
        if shape not in self._forecasts and not self._forecasting:
            self._forecasting = True
            seconds = listener.protocol.facts.trial_seconds(listener.protocol, feedback=False)

            def note(found: Forecast) -> None:
                self._forecasts[shape], self._forecasting = found.in_words, False

            held_out = listener.permit.held_out
            Task(self, lambda _: forecast(held_out, *shape, seconds), note, self.problem.say)
        self.expected.setText(self._forecasts.get(shape, "Working out what to expect…"))
        return shape in self._forecasts

    def _list_answers(self) -> None:
        if self._talk.concluded == self._listed:
            return
        first, self._listed = self._listed < 0, self._talk.concluded
        asked = exchanges(self._talk.session)
        self.history.clear()
        for each in reversed(asked):
            QTreeWidgetItem(self.history, [each.result, each.check, each.asked.text])
        self.score.setText(known_answer_score(asked))
        if asked and not first:
            self._show_answer(asked[-1].result)
            if asked[-1].answer:
                self.voice.say(asked[-1].answer)
            QTimer.singleShot(_ANSWER_MILLISECONDS, self._come_back)

    def _show_answer(self, text: str) -> None:
        pixels = 44 if len(text) <= _SHORT_ANSWER else 18
        self.answer.setStyleSheet(f"font-size: {pixels}px; font-weight: 600;")
        self.answer.setText(text)

    def _come_back(self) -> None:
        if shares_the_screen(self._step.state) and not self._talk.asking and not self._waiting:
            self._screen.hide()

    def _finish(self) -> None:
        self._timer.stop()
        self._screen.hide()
        self._call(self._talk.end, self._step.enter)
