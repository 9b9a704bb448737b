"""The base of the dialogs that run an analysis and show its result as a report."""

from collections.abc import Callable

from unspoken.analysis.report.content import Body, Report, Section
from unspoken.gui.dialogs.dialog import Dialog
from unspoken.gui.dialogs.report_viewer import ReportViewer
from unspoken.gui.steps.step import Step
from unspoken.progress import Progress
from unspoken.store.session import Session


def report_on(title: str, bodies: dict[Session, Body]) -> Report:
    """Make a report with one section for each session."""
    sections = []
    for number, (session, body) in enumerate(bodies.items(), 1):
        name = f"{session.header.subject}, {session.header.created[:10]}"
        name += " (simulated)" * session.simulated
        part = f"Session {number}: {name}" if len(bodies) > 1 else name
        sections.append(Section(title, body.paragraphs, body.tables, body.figures, part))
    simulated = any(session.simulated for session in bodies)
    return Report(title, tuple(sections), simulated, sessions=tuple(bodies))


class AnalysisDialog(Dialog):
    """A dialog with an analysis's settings, which a report replaces when the work is done."""

    def __init__(self, step: Step, title: str) -> None:
        super().__init__(step, title)
        self.step = step

    def analyse(self, title: str, work: Callable[[Progress], Report]) -> None:
        """Run `work` behind a progress bar, and open the report that it returns."""
        self.wait(title, work, lambda report: self.viewer_of(report).open())

    def viewer_of(self, report: Report) -> ReportViewer:
        """Close this dialog, and return a viewer of `report` that is not yet open."""
        self.accept()
        return ReportViewer(self.step, report, self.step.state.data_dir)
