"""What the Review step can do with the selected sessions. Each runs behind a progress bar."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from unspoken.analysis.data.blinks import blink_survey
from unspoken.analysis.report.content import Body, Report, Table
from unspoken.gui.dialogs.analysis_dialog import report_on
from unspoken.gui.dialogs.report_viewer import GrowingReportViewer, ReportViewer
from unspoken.gui.steps.step import Step
from unspoken.gui.tasks import WaitDialog
from unspoken.gui.widgets import confirm
from unspoken.progress import Progress
from unspoken.store.session import Session

if TYPE_CHECKING:
    from unspoken.analysis.evaluation.tuning import Tuning

SAVE_TUNING = "Save for the next session"


def report(step: Step, paths: list[Path], *, brief: bool = False) -> None:
    """Show the sessions' report as it is made, the verdict first."""

    def build(progress: Progress, so_far: Callable[[Report], object]) -> Report:
        from unspoken.analysis.report.build import build_report

        return build_report(paths, brief=brief, progress=progress, so_far=so_far)

    GrowingReportViewer(step, build, step.state.data_dir).open()


def evaluate(step: Step, paths: list[Path]) -> None:
    """Open the cross-validation dialog."""
    from unspoken.gui.dialogs.evaluate_dialog import EvaluateDialog

    EvaluateDialog(step, Session(paths[0])).open()


def audit(step: Step, paths: list[Path]) -> None:
    """Open the dialog that looks for confounds."""
    from unspoken.gui.dialogs.audit_dialog import AuditDialog

    AuditDialog(step, Session(paths[0])).open()


def compare_buffers(step: Step, paths: list[Path]) -> None:
    """Open the dialog that compares training buffers."""
    from unspoken.gui.dialogs.buffers_dialog import BuffersDialog

    BuffersDialog(step, [Session(path) for path in paths]).open()


def tune(step: Step, paths: list[Path]) -> None:
    """Tune the window, K and C on the sessions, and offer to save the result."""
    from unspoken.analysis.evaluation import tuning
    from unspoken.store.tunings import save_tuning

    def search(progress: Progress) -> tuple["Tuning", list[Session]]:
        sessions = [Session(path) for path in paths]
        return tuning.tune(sessions, progress=progress), sessions

    def offer(found: "Tuning", sessions: list[Session]) -> None:
        def save() -> None:
            for folder in {session.path.parent for session in sessions}:
                save_tuning(folder, tuning.saved_form(found, sessions))

        chosen = (
            f"Settings for {found.subject}'s next session were found. No accuracy is given, "
            "because these data chose them."
        )
        text = "\n\n".join(["Simulated data. " * found.simulated + chosen, *found.warnings])
        confirm(step, "Tuned", text, SAVE_TUNING, save)

    WaitDialog(step, "Tuning", search, lambda result: offer(*result))


def tune_adaptation(step: Step, paths: list[Path]) -> None:
    """Open the dialog that tunes the adaptive LDA."""
    from unspoken.gui.dialogs.adaptation_dialog import AdaptationDialog

    AdaptationDialog(step, [Session(path) for path in paths]).open()


def count_blinks(step: Step, paths: list[Path]) -> None:
    """Find the session's blinks, and show them as a report."""

    def find(_: Progress) -> Report:
        session = Session(paths[0])
        return report_on("Blinks", {session: _blinks(session)})

    _view(step, "Finding blinks", find)


def try_a_switch(step: Step, paths: list[Path]) -> None:
    """Play the session through a self-paced switch, and show how that did."""
    from unspoken.analysis.switch.self_paced import evaluate_self_paced

    def play(progress: Progress) -> Report:
        session = Session(paths[0])
        found = evaluate_self_paced(session, progress=progress)
        return report_on("Self-paced switch", {session: Body((*found.lines, *found.warnings))})

    _view(step, "Playing it through a switch", play)


def select_commands(step: Step, paths: list[Path]) -> None:
    """Open the dialog that finds the best commands."""
    from unspoken.gui.dialogs.selection_dialog import SelectionDialog

    SelectionDialog(step, Session(paths[0])).open()


def _view(step: Step, title: str, build: Callable[[Progress], Report]) -> None:
    WaitDialog(
        step, title, build, lambda made: ReportViewer(step, made, step.state.data_dir).open()
    )


def _blinks(session: Session) -> Body:
    survey = blink_survey(session)
    lines = [f"⚠ {survey.warning}"] if survey.warning else []
    if not survey.component_found:
        return Body(tuple(lines))
    lines += [f"Blinks found: {len(survey.blinks)}."]
    lines += [f"{k} epochs with a blink: {v:.0%}." for k, v in survey.balance.rates.items()]
    lines += ["⚠ The classes differ, which a detector could learn."] * survey.balance.differs
    rows = []
    for block in session.blocks:
        peaks = [f"{blink.onset:.2f}" for blink in survey.blinks if blink.block == block.number]
        rows.append((str(block.number), str(len(peaks)), ", ".join(peaks)))
    headings = ("Block", "Blinks", "Peaks, in seconds from the block's first sample")
    return Body(tuple(lines), (Table("By block", headings, tuple(rows)),))


@dataclass(frozen=True)
class Analysis:
    """An item of the Analyse menu. `takes_several` allows more than one session."""

    start: Callable[[Step, list[Path]], None]
    takes_several: bool = False


ANALYSES = {
    "Evaluate…": Analysis(evaluate),
    "Audit…": Analysis(audit),
    "Compare training buffers…": Analysis(compare_buffers, takes_several=True),
    "Tune for the next session": Analysis(tune, takes_several=True),
    "Tune how the detector adapts": Analysis(tune_adaptation, takes_several=True),
    "Find the best commands…": Analysis(select_commands),
    "Try a self-paced switch": Analysis(try_a_switch),
    "Count blinks": Analysis(count_blinks),
    "Brief report": Analysis(partial(report, brief=True), takes_several=True),
}
