"""Decoding sessions again with every training buffer."""

from unspoken.analysis.evaluation.buffers import BufferComparison, compare_buffers
from unspoken.analysis.report.content import Body, Report
from unspoken.gui.dialogs.analysis_dialog import AnalysisDialog, report_on
from unspoken.gui.dialogs.inputs import calibration_box
from unspoken.gui.steps.step import Step
from unspoken.progress import Progress, shared
from unspoken.store.session import Session


class BuffersDialog(AnalysisDialog):
    """Asks for the number of calibration blocks, and compares the training buffers."""

    def __init__(self, step: Step, sessions: list[Session]) -> None:
        super().__init__(step, "Compare training buffers")
        self._sessions, self.calibration = sessions, calibration_box(sessions)
        about = "What would the detector have scored, had it been trained on other blocks?"
        fields = {"Blocks before feedback": self.calibration}
        self.build_form(about, fields, "Compare", self._compare)

    def _compare(self) -> None:
        calibration = self.calibration.value() or None

        def work(progress: Progress) -> Report:
            shares = shared(self._sessions, progress)
            bodies = {session: _compared(session, calibration, own) for session, own in shares}
            return report_on("Training buffers", bodies)

        self.analyse("Comparing the buffers", work)


def _compared(session: Session, calibration: int | None, progress: Progress) -> Body:
    from unspoken.analysis.report.findings import Findings
    from unspoken.analysis.report.sections.buffers import buffers as in_words

    class Chosen(Findings):
        def buffers(self) -> BufferComparison:
            return compare_buffers(session, calibration_blocks=calibration, progress=progress)

    return in_words(Chosen(session))
