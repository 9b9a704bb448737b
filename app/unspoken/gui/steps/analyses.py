"""What the Review step can do with the selected sessions. Each runs behind a progress bar."""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from unspoken.analysis.blinks import BlinkSurvey, blink_survey
from unspoken.gui.steps.step import Step
from unspoken.gui.tasks import Progress, WaitDialog
from unspoken.gui.widgets import confirm, tell
from unspoken.store.session import Session


def report(step: Step, paths: list[Path]) -> None:
    from unspoken.analysis.report.content import Report
    from unspoken.gui.dialogs.report_viewer import ReportViewer

    def build(progress: Progress) -> Report:
        from unspoken.analysis.report.build import build_report

        return build_report(paths, progress=progress)

    def show(built: Report) -> None:
        ReportViewer(step, built, step.desk.data_dir).open()

    WaitDialog(step, "Making the report", build, show)


def evaluate(step: Step, paths: list[Path]) -> None:
    from unspoken.gui.dialogs.evaluate_dialog import EvaluateDialog

    EvaluateDialog(step, Session(paths[0])).open()


def tune(step: Step, paths: list[Path]) -> None:
    def search(progress: Progress) -> str:
        from unspoken.analysis.evaluation import tuning
        from unspoken.store.tunings import save_tuning

        sessions = [Session(path) for path in paths]
        found = tuning.tune(sessions, progress=progress)
        for folder in {session.path.parent for session in sessions}:
            save_tuning(folder, tuning.saved_form(found, sessions))
        chosen = (
            f"Window start {found.window_start_seconds:+g} s, K = {found.k}, C = {found.c:g}. They "
            f"will be offered for {found.subject}'s next session. No accuracy is given, because "
            "these data chose the settings."
        )
        return "\n\n".join(["Simulated data. " * found.simulated + chosen, *found.warnings])

    WaitDialog(step, "Tuning", search, lambda text: tell(step, "Tuned", text))


def tune_adaptation(step: Step, paths: list[Path]) -> None:
    from unspoken.analysis.adaptation import tuning, wording

    def search(progress: Progress) -> Any:
        return tuning.tune_adaptation([Session(path) for path in paths], progress=progress)

    def offer(found: Any) -> None:
        text = "\n\n".join(filter(None, wording.finding_lines(asdict(found))))
        save = "Save each participant's own pair"
        confirm(step, "Adaptation", text, save, lambda: tuning.save_pairs(found, "own"))

    WaitDialog(step, "Replaying 225 pairs of coefficients", search, offer)


def count_blinks(step: Step, paths: list[Path]) -> None:
    def show(survey: BlinkSurvey) -> None:
        lines = [f"{len(survey.blinks)} blinks."]
        lines += [f"{k} epochs with a blink: {v:.0%}." for k, v in survey.balance.rates.items()]
        lines += ["The classes differ, which a detector could learn."] * survey.balance.differs
        none = "No blink component was found. That does not show that there are no blinks."
        tell(step, "Blinks", "\n".join(lines) if survey.component_found else none)

    WaitDialog(step, "Finding blinks", lambda _: blink_survey(Session(paths[0])), show)


def select_commands(step: Step, paths: list[Path]) -> None:
    from unspoken.gui.dialogs.selection_dialog import SelectionDialog

    SelectionDialog(step, Session(paths[0])).open()


@dataclass(frozen=True)
class Analysis:
    start: Callable[[Step, list[Path]], None]
    takes_several: bool = False


ANALYSES = {
    "Evaluate…": Analysis(evaluate),
    "Tune for the next session": Analysis(tune, takes_several=True),
    "Tune the adaptive LDA": Analysis(tune_adaptation, takes_several=True),
    "Find the best commands…": Analysis(select_commands),
    "Count blinks": Analysis(count_blinks),
}
