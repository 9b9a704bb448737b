"""Step 5: look back at sessions, and take them further."""

from functools import partial
from pathlib import Path
from typing import Any

from PyQt6.QtCore import QUrl
from PyQt6.QtGui import QAction, QDesktopServices
from PyQt6.QtWidgets import QFileDialog, QMenu, QPushButton

from unspoken.analysis.data.cues import are_paired
from unspoken.analysis.data.overview import overview
from unspoken.analysis.data.scores import block_scores, session_score
from unspoken.analysis.report.wording import counted
from unspoken.analysis.syllables.measures import control_score
from unspoken.analysis.talk.stopping import ENDINGS
from unspoken.gui.state import AppState
from unspoken.gui.steps import analyses
from unspoken.gui.steps.step import Action, Step
from unspoken.gui.tasks import Task
from unspoken.gui.views.accuracy import AccuracyChart
from unspoken.gui.views.block_table import BlockTable
from unspoken.gui.views.browser import SessionBrowser, kind_of, state_of
from unspoken.gui.widgets import (
    STRETCH,
    Label,
    button,
    card,
    clock_time,
    column,
    confirm,
    row,
    scrolled,
)
from unspoken.store.events import CalibrationEnded
from unspoken.store.session import Session

_NONE = "A session's results appear here. Ctrl or Shift selects several."
_DAILY = "daily"
_SEVERAL = "The report and the export take them all."


class ReviewStep(Step):
    """Lists the stored sessions, shows one's results, and offers analyses and export."""

    def __init__(self, state: AppState) -> None:
        super().__init__(state)
        self.session: Session | None = None
        self.browser = SessionBrowser()
        self.browser.chosen.connect(self._load)
        self.title, self.verdict = Label("", "heading"), Label()
        self.problem, self.facts = Label("", "error"), Label("", "muted")
        self.chart, self.blocks = AccuracyChart(), BlockTable(editable=False)
        self.resume_button = button("Resume", lambda: self.resume_asked.emit(self.session))
        self.replay_button = button("Replay", lambda: self.replay_asked.emit(self.session))
        self.report_button = button(
            "Report", lambda: analyses.report(self, self.browser.selection())
        )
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
        self.new_button = button("New session", lambda: self.go.emit("Participant"))
        self.chart.setMaximumHeight(170)
        facts = scrolled(column(self.facts, STRETCH))
        facts.setMinimumHeight(52)
        tools = row(
            self.report_button, self.more_button, self.replay_button, self.resume_button, STRETCH
        )
        tools.addWidget(self.folder_button)
        left = card(
            column(
                self.browser,
                row(
                    self.new_button,
                    self.import_button,
                    STRETCH,
                    self.talk_button,
                    self.export_button,
                ),
                grow=self.browser,
            )
        )
        parts = (self.title, self.problem, self.verdict, self.chart, self.blocks, facts, tools)
        details = column(*parts)
        for part, share in ((self.chart, 4), (self.blocks, 5), (facts, 2)):
            details.setStretchFactor(part, share)
        body = row(left, card(details), spacing=12)
        body.setStretch(0, 1)
        body.setStretch(1, 1)
        self.setLayout(column(Label("Sessions", "title"), body, grow=body, spacing=12))
        self._load()

    def enter(self) -> None:
        state = self.state
        self.browser.load(state.data_dir, state.sessions[-1] if state.sessions else None)
        self.browser.tree.setFocus()

    def action(self) -> Action:
        if self._questions_are_next():
            return Action("Ask questions", self._talk)
        count = len(self.browser.selection())
        text = f"Export {count} sessions to BIDS…" if count > 1 else "Export to BIDS…"
        return Action(text, self._export if count else None)

    def refresh(self) -> None:
        session, idle = self.session, not self.state.running
        unfinished = bool(session and session.protocol_path and not session.complete)
        self.resume_button.setVisible(unfinished and idle)
        self.replay_button.setEnabled(
            bool(session and idle and any(b.cues for b in session.blocks))
        )
        count = len(self.browser.selection())
        # A long analysis would compete with the detector of a running session.
        for tool in (self.report_button, self.more_button):
            tool.setEnabled(bool(count) and idle)
        for name, item in self.menu_items.items():
            item.setEnabled(bool(session) or analyses.ANALYSES[name].takes_several)
        self.folder_button.setEnabled(bool(count))
        self.new_button.setEnabled(idle)
        self.export_button.setVisible(self._questions_are_next())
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

    def _load(self) -> None:
        paths = self.browser.selection()
        self.session = None
        self.title.setText(counted(len(paths), "session").capitalize() + " selected")
        self.verdict.say("")
        self.problem.say("")
        self.facts.say("" if len(paths) == 1 else _SEVERAL if paths else _NONE)
        self.chart.hide()
        self.blocks.hide()
        if len(paths) == 1:
            Task(self, lambda _: _read(paths[0]), self._show, self.problem.say)

    def _show(self, read: tuple[Session, dict[str, Any]]) -> None:
        session, summary = read
        if self.browser.selection() != [session.path]:
            return
        self.session, score = session, session_score(session)
        self.title.setText(f"{session.header.subject} · {summary['kind']} · {state_of(session)}")
        simulated = "Simulated data. " if session.simulated else ""
        found = (
            f"Balanced accuracy {score.verdict}." if score else "No live predictions were scored."
        )
        control = control_score(session.blocks)
        lines = [simulated + found, *([f"In all: {control.in_words}."] if control else [])]
        lines += [ENDINGS[each.reason] for each in session.ledger.events(CalibrationEnded)[-1:]]
        self.verdict.say("\n".join(lines))
        failed = session.ledger.outcome == "failed" and summary["faults"]
        last_run = self.state.run.session.path if self.state.run else None
        failure = self.state.fitting.failure if last_run == session.path else None
        self.problem.say(failure or (summary["faults"][-1] if failed else ""))
        self.chart.setVisible(bool(score))
        self.blocks.show()
        scores = block_scores(session)
        self.chart.show_scores(scores)
        self.blocks.show_scores(scores)
        self.facts.say(_facts(summary))

    def _talk(self) -> None:
        if self._can_ask() or not self.session:
            self.go.emit("Questions")
            return
        code = self.session.header.subject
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
        QDesktopServices.openUrl(QUrl.fromLocalFile(str(self.browser.selection()[0])))

    def _analyse(self, analysis: analyses.Analysis, _checked: bool = False) -> None:
        analysis.start(self, self.browser.selection())


def _read(path: Path) -> tuple[Session, dict[str, Any]]:
    session = Session(path)
    return session, overview(session) | {"kind": kind_of(session)}


def _facts(summary: dict[str, Any]) -> str:
    gaps, length = summary["gaps"], clock_time(summary["samples"] / summary["sfreq"])
    lost = counted(len(gaps), "gap")
    if gaps:
        lost += f", {sum(gap['duration'] for gap in gaps):.1f} s"
    signal = f"{len(summary['channels'])} channels at {summary['sfreq']:g} Hz"
    lines = [f"{summary['device']} · {signal} · {length} · {lost}"]
    for name, counts in (("Cues", summary["events"]), ("Markers", summary["markers"])):
        if counts:
            lines.append(f"{name}: " + ", ".join(f"{k} × {n}" for k, n in counts.items()))
    if summary["earlier"]:
        lines.append(f"Built on {counted(len(summary['earlier']), 'earlier session')}.")
    if summary["bad_channels"]:
        lines.append(f"Marked bad: {', '.join(summary['bad_channels'])}")
    lines += [f"Note: {note}" for note in summary["notes"]]
    return "\n".join(lines + [f"Fault: {fault}" for fault in dict.fromkeys(summary["faults"])])
