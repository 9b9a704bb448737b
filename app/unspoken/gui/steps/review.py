"""Step 5: look back at participants and their sessions, and take them further."""

from functools import partial
from pathlib import Path

from PyQt6.QtCore import QUrl
from PyQt6.QtGui import QAction, QDesktopServices
from PyQt6.QtWidgets import QFileDialog, QMenu, QPushButton

from unspoken.analysis.data.cues import are_paired
from unspoken.analysis.history.change import first_against_second
from unspoken.analysis.history.summary import is_cut_short
from unspoken.analysis.report.wording import counted
from unspoken.errors import UnspokenError
from unspoken.gui.dialogs.participant_menu import ParticipantMenu
from unspoken.gui.review.participant_page import HOLD_OUT, ParticipantPage
from unspoken.gui.review.session_pane import SessionPane
from unspoken.gui.state import AppState
from unspoken.gui.steps import analyses
from unspoken.gui.steps.step import Action, Step
from unspoken.gui.views.browser import SessionBrowser
from unspoken.gui.widgets import (
    STRETCH,
    Label,
    button,
    card,
    column,
    confirm,
    row,
    scrolled,
    tell,
)
from unspoken.store.codes import code_of
from unspoken.store.events import CalibrationEnded
from unspoken.store.session import Session

_EMPTY = "No sessions yet. Run one, import recordings, or restore a participant from a backup."
_NONE = "Select a participant or a session. Ctrl or Shift selects several."
_SEVERAL = "The report and the export take them all."
_DAILY = "daily"


class ReviewStep(Step):
    """Lists the stored sessions, shows one or a participant, and offers analyses and export."""

    def __init__(self, state: AppState) -> None:
        super().__init__(state)
        # The sessions whose report, or without cues their signal, has been opened.
        self._seen: set[Path] = set()
        # The participant whose page is in view.
        self._code = ""
        self.browser = SessionBrowser()
        self.browser.setMinimumWidth(370)
        self.browser.chosen.connect(self._load)
        self.browser.read.connect(self._show_people)
        self._build_buttons()
        self.pane = SessionPane(state, self.resume_button, self.talk_button)
        self.pane.notes.changed.connect(self._reread)
        self.verdict, self.facts, self.chart = self.pane.verdict, self.pane.facts, self.pane.chart
        self.page = ParticipantPage()
        self.page.notes.changed.connect(self._reread)
        self.page.learned.connect(self.browser.adopt)
        self.page.session_chosen.connect(self._open_session)
        self.heading, self.remark = Label("", "heading"), Label()
        self._several = scrolled(column(self.heading, self.remark, STRETCH))
        tools = row(self.report_button, self.more_button, self.eeg_button, self.replay_button)
        tools.addStretch(1)
        tools.addWidget(self.folder_button)
        panes = column(self.pane, self.page, self._several)
        body = row(card(column(self.browser)), card(column(panes, tools, grow=panes)), spacing=12)
        body.setStretch(0, 3)
        body.setStretch(1, 7)
        general = self.new_button, self.import_button, self.export_button, self.participant_menu
        head = row(Label("Sessions", "title", wrap=False), STRETCH, *general)
        self.setLayout(column(head, body, grow=body, spacing=10))
        self._load()

    @property
    def session(self) -> Session | None:
        """The one selected session, once it has been read."""
        return self.pane.session

    def enter(self) -> None:
        # Notes, if left open, would hide the result of a session that has just ended.
        self.pane.tabs.setCurrentIndex(0)
        self._list(self.state.sessions[-1] if self.state.sessions else None)

    def action(self) -> Action:
        if self.state.running:
            return Action("Back to the session", lambda: self.go.emit("Run"))
        if self._code:
            return self._participants_next_step()
        if self._can_ask() and self.state.can_switch and not self.state.fitting.switch_tried:
            return Action("Set up the switch", lambda: self.go.emit("Switch"))
        if self._questions_are_next():
            return Action("Ask questions", self._talk)
        paths = self.browser.selection()
        if len(paths) > 1:
            return Action(f"Report on {len(paths)} sessions", self._report)
        if not paths:
            return Action("New session", self._new_session if self.browser.listed else None)
        return self._sessions_next_step(paths[0])

    def refresh(self) -> None:
        self.browser.keep_reading()
        session, idle = self.session, not self.state.running
        unfinished = bool(session and session.protocol_path and not session.complete)
        self.resume_button.setVisible(unfinished and idle)
        self.replay_button.setEnabled(bool(session and idle and _has_cues(session)))
        self.eeg_button.setEnabled(bool(session) and idle)
        count = len(self.browser.selection())
        # A long analysis would compete with the detector of a running session.
        for tool in (self.report_button, self.more_button):
            tool.setEnabled(bool(count) and idle)
        self.page.refresh(idle=idle)
        for name, item in self.menu_items.items():
            item.setEnabled(bool(session) or analyses.ANALYSES[name].takes_several)
        for tool in (self.folder_button, self.export_button):
            tool.setEnabled(bool(count))
        self.new_button.setEnabled(idle)
        offered = self._can_ask() or (idle and self._can_top_up())
        self.talk_button.setText("Ask questions" if self._can_ask() else "Ask again…")
        self.talk_button.setVisible(offered and not self._questions_are_next())

    def import_files(self, files: list[Path]) -> None:
        """Open the import dialog for `files`, and select the session that it makes."""
        from unspoken.gui.dialogs.import_dialog import offer_import

        def show(path: Path) -> None:
            self.state.sessions.append(path)
            self.enter()

        offer_import(self, files, self.state.data_dir, show)

    def _build_buttons(self) -> None:
        self.resume_button = button("Resume", lambda: self.resume_asked.emit(self.session))
        self.replay_button = button("Replay", lambda: self.replay_asked.emit(self.session))
        self.report_button = button("Report", self._report)
        self.eeg_button = button("View EEG", self._view_eeg)
        self.more_button, menu = QPushButton("Analyse"), QMenu(self)
        self.more_button.setMenu(menu)
        self.menu_items = {name: QAction(name, self) for name in analyses.ANALYSES}
        for name, item in self.menu_items.items():
            item.triggered.connect(partial(self._analyse, analyses.ANALYSES[name]))
            menu.addAction(item)
        self.talk_button = button("Ask questions", self._talk)
        self.export_button = button("Export to BIDS…", self._export)
        self.folder_button = button("Open folder", self._open_folder)
        self.import_button = button("Import recordings…", self._ask_files)
        self.participant_menu = ParticipantMenu(self.state)
        self.participant_menu.changed.connect(self._list)
        self.new_button = button("New session", self._new_session)

    def _sessions_next_step(self, path: Path) -> Action:
        """Finish it, then read its report, then see it among the participant's days."""
        session = self.session
        page = Action("Participant's page", partial(self._open_page, path.parent.name))
        if not session:
            return page if self.pane.problem.text() else Action("Open the report")
        if is_cut_short(session) and self.browser.is_latest(path):
            return Action("Resume", self.resume_button.click)
        if path in self._seen:
            return page
        if _has_cues(session):
            return Action("Open the report", self._report)
        return Action("View EEG", self._view_eeg)

    def _participants_next_step(self) -> Action:
        advice, history = self.page.advice, self.page.history
        if not advice or not history:
            return Action("Reading the sessions…")
        fitted = self.state.can_ask and self.state.participant == code_of(history.folder)
        if fitted and advice.step == "top-up":
            return Action("Ask questions", lambda: self.go.emit("Questions"))
        return {
            "resume": Action("Resume", partial(self._resume, history.folder / advice.session)),
            "hold-out": Action(HOLD_OUT, self.page.hold_out),
            "top-up": Action("Ask again…", partial(self._top_up, code_of(history.folder))),
            "record": Action("New session", self._new_session),
        }[advice.step]

    def _can_ask(self) -> bool:
        """Whether the one selected session is the one that this fitting can ask questions with."""
        run = self.state.run
        return bool(run and self.state.can_ask and self.browser.selection() == [run.session.path])

    def _can_top_up(self) -> bool:
        """Whether the selected session was a calibration for questions, on another fitting."""
        session = self.session
        return bool(session and session.header.origin == "live" and are_paired(session.blocks))

    def _questions_are_next(self) -> bool:
        """Whether that session was a calibration for questions, and none has been tried yet."""
        run = self.state.run
        if not run or not self._can_ask() or self.state.fitting.questions_tried:
            return False
        endings = run.session.ledger.events(CalibrationEnded)
        return run.protocol.facts.paired and all(each.reason == "enough" for each in endings)

    def _list(self, select: Path | str | None) -> None:
        self.browser.load(self.state.data_dir, select)
        self.browser.tree.setFocus()

    def _load(self) -> None:
        paths, people = self.browser.selection(), self.browser.participants()
        self._code = people[0] if len(people) == 1 and self.browser.only_participants() else ""
        one = len(paths) == 1 and not self._code
        self.pane.load(paths[0] if one else None)
        self._show_people()
        shown = self.page if self._code else self.pane if one else self._several
        # The others go first, or the window would grow to hold two.
        for each in {self.page, self.pane, self._several} - {shown}:
            each.hide()
        shown.show()
        self.participant_menu.set_participant(code_of(Path(people[0])) if len(people) == 1 else "")
        for tool in (self.eeg_button, self.replay_button):
            tool.setVisible(one)

    def _show_people(self) -> None:
        browser, count = self.browser, len(self.browser.selection())
        if self._code:
            self.page.show_history(self._code, browser.history(self._code))
            return
        lines = [_SEVERAL if count else _EMPTY if browser.empty else _NONE * browser.listed]
        histories = [browser.history(code) for code in browser.participants()]
        if browser.only_participants() and all(each and not each.waiting for each in histories):
            lines += first_against_second([each.series for each in histories if each])
        self.heading.say(f"{counted(count, 'session')} selected" if count else "")
        self.remark.setText("\n\n".join(lines))

    def _reread(self) -> None:
        for code in self.browser.participants():
            self.browser.reread(code)

    def _open_page(self, code: str) -> None:
        self.browser.select(code)
        self.browser.tree.setFocus()

    def _open_session(self, name: str) -> None:
        self.browser.tree.setFocus()
        self.browser.select(self._code, name)

    def _new_session(self) -> None:
        if self._code:
            self.state.participant = code_of(Path(self._code))
        self.go.emit("Participant")

    def _resume(self, path: Path) -> None:
        try:
            self.resume_asked.emit(Session(path))
        except UnspokenError as error:
            tell(self, "Resume", str(error))

    def _report(self) -> None:
        self._seen.update(self.browser.selection())
        analyses.report(self, self.browser.selection())

    def _view_eeg(self) -> None:
        from unspoken.gui.dialogs.eeg_viewer import EegViewer

        if self.session:
            if not _has_cues(self.session):
                self._seen.add(self.browser.selection()[0])
            EegViewer(self, self.session).open()

    def _talk(self) -> None:
        if self._can_ask() or not self.session:
            self.go.emit("Questions")
        else:
            self._top_up(self.session.header.subject)

    def _top_up(self, code: str) -> None:
        question = (
            f"The detector must first be tried on {code} with the headset as it sits now. That "
            "top-up builds on the earlier sessions, and takes about five minutes."
        )
        top_up = partial(self.protocol_chosen.emit, code, _DAILY)
        confirm(self, "Ask again", question, "Set up the top-up", top_up)

    def _export(self) -> None:
        from unspoken.gui.dialogs.export_dialog import ExportDialog

        ExportDialog(self, self.browser.selection(), self.state.data_dir).open()

    def _ask_files(self) -> None:
        files, _ = QFileDialog.getOpenFileNames(self, "Choose recordings: each becomes a block")
        if files:
            self.import_files([Path(file) for file in files])

    def _open_folder(self) -> None:
        first = self.browser.selection()[0]
        QDesktopServices.openUrl(QUrl.fromLocalFile(str(first.parent if self._code else first)))

    def _analyse(self, analysis: analyses.Analysis, _checked: bool = False) -> None:
        analysis.start(self, self.browser.selection())


def _has_cues(session: Session) -> bool:
    return any(block.cues for block in session.blocks)
