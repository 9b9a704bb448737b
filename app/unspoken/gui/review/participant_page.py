"""A participant's page: accuracy by day, signal quality, questions, notes and the next step."""

from PyQt6.QtWidgets import QComboBox, QWidget

from unspoken.analysis.history.advice import Advice, next_step
from unspoken.analysis.history.change import cautions, change_in
from unspoken.analysis.history.index import History, with_held_out
from unspoken.analysis.history.series import MEASURES, Kind, Series
from unspoken.analysis.talk.record import CAUTION
from unspoken.gui import theme
from unspoken.gui.review import text
from unspoken.gui.review.day_chart import DayChart
from unspoken.gui.review.notes_panel import NotesPanel
from unspoken.gui.review.tabs import tabs_of
from unspoken.gui.signals import Signal
from unspoken.gui.tasks import WaitDialog
from unspoken.gui.views.rows import Rows
from unspoken.gui.widgets import STRETCH, Label, Line, boxed, button, column, row, scrolled
from unspoken.progress import Progress

HOLD_OUT = "Work out held-out accuracy"
_CALLOUT = f"background: {theme.FIELD}; border-left: 3px solid {theme.ACCENT}; padding: 7px 8px;"


class ParticipantPage(QWidget):
    """Shows a history. It emits `session_chosen` with a folder's name, and `learned` a history."""

    session_chosen = Signal(str)
    learned = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.setMinimumWidth(580)
        self.history: History | None = None
        self.series: Series | None = None
        self.advice: Advice | None = None
        self._all: list[Series] = []
        self._picked: Kind | None = None
        self.title, self.extent = Line("", "heading"), Label("", "muted")
        self.badge, self.next_step = Label("", "badge", wrap=False), Label()
        self.next_step.setStyleSheet(_CALLOUT)
        self.kinds = QComboBox()
        self.kinds.setAccessibleName("Sessions to compare")
        self.kinds.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.kinds.activated.connect(self._pick)
        self.findings, self.cautions, self.chart = Label(), Label("", "muted"), DayChart()
        self.hold_out_button = button(HOLD_OUT, self.hold_out)
        self.days = Rows(text.DAY_HEADINGS, "Days")
        self.signal = Rows(text.SIGNAL_HEADINGS, "Signal quality")
        self.questions = Rows(text.QUESTION_HEADINGS, "Questions")
        self._about_questions, self.notes = Label("", "muted"), NotesPanel("the participant")
        for rows in (self.days, self.signal, self.questions):
            rows.itemActivated.connect(self._open_session)
        accuracy = column(self.findings, self.cautions, self.chart, grow=self.chart, spacing=6)
        accuracy.addLayout(row(self.hold_out_button, STRETCH))
        accuracy.addStretch(0)
        self.tabs = tabs_of(
            {
                "Days": scrolled(accuracy),
                "Table": self.days,
                "Signal": self.signal,
                "Questions": boxed(
                    column(self._about_questions, self.questions, grow=self.questions)
                ),
                "Notes": self.notes,
            }
        )
        head = row(self.title, self.badge, self.kinds, grow=self.title)
        self.setLayout(
            column(head, self.extent, self.next_step, self.tabs, grow=self.tabs, spacing=6)
        )

    def show_history(self, code: str, history: History | None) -> None:
        """Show what is known of the participant so far. Conclusions wait until all is read."""
        if code != self.title.text():
            self._picked = None
        elif history is self.history:
            return
        self.history = history
        self.title.setText(code)
        self.tabs.setVisible(bool(history))
        self._all = history.series if history else []
        only = [each.title for each in self._all if len(self._all) == 1]
        extent = text.extent(history) if history else "Reading the sessions…"
        self.extent.setText(" · ".join([extent, *only]))
        self.kinds.clear()
        self.kinds.addItems(each.title for each in self._all)
        self.kinds.setVisible(len(self._all) > 1)
        self._show_series()
        if not history:
            return
        self.signal.show_rows(text.signal_rows(history))
        self.questions.show_rows(text.question_rows(history))
        asked = self.questions.topLevelItemCount()
        self._about_questions.setText(CAUTION if asked else "No question has been asked.")
        notes = (
            (f"Session of {session.when}" if session else "On the participant", note)
            for session, note in history.notes()
        )
        self.notes.show_notes(history.folder, notes, history.notes_problem)

    def refresh(self, *, idle: bool) -> None:
        """Offer what can be done now. A running session looks cut short, so advice waits."""
        self.next_step.setVisible(idle and self.advice is not None)
        other = self.advice is not None and self.advice.step != "hold-out"
        self.hold_out_button.setVisible(bool(self.series and self.series.pending) and other)
        self.hold_out_button.setEnabled(idle)

    def hold_out(self) -> None:
        """Cross-validate and audit the sessions of the series in view that have not been."""
        if not self.history or not self.series:
            return
        steps, names = [self.history], self.series.pending

        def work(progress: Progress) -> None:
            for history in with_held_out(steps[0], names, progress):
                steps[:] = [history]

        dialog = WaitDialog(self, "Working out held-out accuracy", work, lambda _: None)
        # Also after Cancel, as the sessions that were finished are kept.
        dialog.finished.connect(lambda: self.learned.emit(steps[0]))

    def _pick(self, index: int) -> None:
        self._picked = self._all[index].kind
        self._show_series()

    def _show_series(self) -> None:
        history, kinds = self.history, [each.kind for each in self._all]
        index = kinds.index(self._picked) if self._picked in kinds else 0
        self.series = series = self._all[index] if kinds else None
        self.kinds.setCurrentIndex(index)
        self.badge.say(" · ".join(series.kind.labels).upper() if series else "")
        self.advice = next_step(history, series) if history and not history.waiting else None
        self.next_step.say(f"Next: {self.advice.text}" if self.advice else "")
        self.chart.show_series(series)
        self.chart.setVisible(bool(series))
        self.days.show_rows(text.day_rows(series) if series else ())
        self.findings.say(_findings(series) if self.advice else "")
        self.cautions.say(" ".join(cautions(series)) if series and self.advice else "")

    def _open_session(self) -> None:
        if isinstance(rows := self.sender(), Rows):
            self.session_chosen.emit(str(rows.value()))


def _findings(series: Series | None) -> str:
    if not series:
        return "No session has an accuracy yet."
    found = {measure: change_in(series, measure) for measure in MEASURES}
    lines = [f"{measure}: {change.text}" for measure, change in found.items() if change]
    if not lines and series.kind.of_days:
        return "It takes two days with an accuracy, and no confound, to compare."
    return "\n".join(lines)
