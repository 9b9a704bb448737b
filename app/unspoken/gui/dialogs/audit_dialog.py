"""Looking for confounds between two classes of a session."""

from unspoken.analysis.audit.audit import Audit, audit
from unspoken.analysis.report.content import Report
from unspoken.gui.dialogs.analysis_dialog import AnalysisDialog, report_on
from unspoken.gui.dialogs.inputs import classes_box
from unspoken.gui.steps.step import Step
from unspoken.progress import Progress
from unspoken.store.session import Session


class AuditDialog(AnalysisDialog):
    """Asks for two classes, and shows their audit."""

    def __init__(self, step: Step, session: Session) -> None:
        super().__init__(step, "Audit")
        self._session, self.classes = session, classes_box(session)
        about = "Could blinks, head motion, muscle or time explain the result?"
        self.build_form(about, {"Classes": self.classes}, "Audit", self._audit)

    def _audit(self) -> None:
        session, classes = self._session, self.classes.currentData()
        title = f"Audit of confounds: {self.classes.currentText()}"

        def work(progress: Progress) -> Report:
            from unspoken.analysis.report.findings import Findings
            from unspoken.analysis.report.sections.audit import audit as in_words

            class Chosen(Findings):
                def audit(self) -> Audit:
                    return audit(session, classes=classes, progress=progress)

            return report_on(title, {session: in_words(Chosen(session))})

        self.analyse("Looking for confounds", work)
