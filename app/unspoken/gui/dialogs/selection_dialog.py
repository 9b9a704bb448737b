"""Finding a participant's best commands, and going on to use them."""

from PyQt6.QtWidgets import QComboBox, QSpinBox

from unspoken.analysis.report.content import Report
from unspoken.analysis.selection.select import Selection, select_commands
from unspoken.gui.dialogs.dialog import Dialog
from unspoken.gui.dialogs.report_viewer import ReportViewer
from unspoken.gui.steps.step import Step
from unspoken.gui.tasks import Progress, WaitDialog
from unspoken.gui.widgets import Label, button, column, form
from unspoken.protocols.files import load_protocol
from unspoken.protocols.online import save_online_protocol
from unspoken.store.events import REST
from unspoken.store.session import Session

_SEARCHES = {"Successive halving": "halving", "Every set": "grid"}
USE = "Use these commands now"


class SelectionDialog(Dialog):
    def __init__(self, step: Step, session: Session) -> None:
        super().__init__(step, "Find the best commands")
        self._step, self._session = step, session
        pool = len({cue.word for block in session.blocks for cue in block.whole_cues} - {REST})
        self.choose, self.motor, self.search = QSpinBox(), QSpinBox(), QComboBox()
        self.choose.setRange(2, max(pool, 2))
        self.choose.setValue(min(4, pool - 1))
        self.motor.setRange(-1, pool)
        self.motor.setSpecialValueText("Half, where there are both kinds")
        self.motor.setValue(-1)
        self.search.addItems(_SEARCHES)
        about = "The score comes from trials that played no part in the choice."
        fields = form(
            ("Commands to choose", self.choose),
            ("Of which movements", self.motor),
            ("Search", self.search),
        )
        self.build(column(Label(about, "muted"), fields, spacing=12), "Find them", self._select)

    def _select(self) -> None:
        choose, search = self.choose.value(), _SEARCHES[self.search.currentText()]
        motor = None if self.motor.value() < 0 else self.motor.value()

        def work(progress: Progress) -> tuple[Selection, Report]:
            from unspoken.analysis.report.sections.selection import selection_section

            session = self._session
            found = select_commands(
                session, choose=choose, motor=motor, search=search, progress=progress
            )
            title = f"Commands for {session.header.subject}"
            return found, Report(title, (selection_section(found),), session.simulated)

        WaitDialog(self, "Comparing the commands", work, lambda result: self._show(*result))

    def _show(self, found: Selection, report: Report) -> None:
        self.accept()
        step, session = self._step, self._session
        viewer = ReportViewer(step, report, step.desk.data_dir)
        pool = load_protocol(session.protocol_path) if session.protocol_path else None

        def use() -> None:
            if pool:
                name = save_online_protocol(pool, found.commands, session.header.subject)
                viewer.accept()
                step.protocol_chosen.emit(session.header.subject, name)

        if pool and pool.paradigm == "commands" and found.above_chance and not step.desk.running:
            viewer.buttons.insertWidget(0, button(USE, use, "primary"))
        viewer.open()
