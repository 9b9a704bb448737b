"""Tuning the adaptive LDA's update coefficients, and saving a pair."""

from dataclasses import asdict
from functools import partial
from typing import Literal

from unspoken.analysis.report.content import Report, Section, Table
from unspoken.analysis.syllables.tuning import AdaptationTuning, save_pairs, tune_adaptation
from unspoken.analysis.syllables.wording import finding_lines, map_lines
from unspoken.gui.dialogs.analysis_dialog import AnalysisDialog
from unspoken.gui.dialogs.inputs import calibration_box
from unspoken.gui.steps.step import Step
from unspoken.gui.widgets import tell
from unspoken.store.session import Session

SAVE_OWN, SAVE_GROUP = "Save each participant's own pair", "Save the group's pair for everyone"


class AdaptationDialog(AnalysisDialog):
    """Searches for the best update coefficients, and offers to save them."""

    def __init__(self, step: Step, sessions: list[Session]) -> None:
        super().__init__(step, "Tune how the detector adapts")
        self._sessions, self.calibration = sessions, calibration_box(sessions)
        about = "The later blocks are replayed at each speed of adapting, to find the best."
        self.build_form(about, {"Blocks to fit on": self.calibration}, "Tune", self._tune)

    def _tune(self) -> None:
        calibration = self.calibration.value() or None
        self.wait(
            "Replaying the pairs of coefficients",
            lambda progress: tune_adaptation(
                self._sessions, calibration_blocks=calibration, progress=progress
            ),
            self._show,
        )

    def _show(self, found: AdaptationTuning) -> None:
        viewer, step = self.viewer_of(_report(found)), self.step

        def save(whose: Literal["own", "group"]) -> None:
            save_pairs(found, whose)
            viewer.accept()
            tell(step, "Adaptation", "Saved for the next session in which the detector adapts.")

        if len(found.people) > 1:
            viewer.offer(SAVE_GROUP, partial(save, "group"))
        viewer.offer(SAVE_OWN, partial(save, "own"))
        viewer.open()


def _report(found: AdaptationTuning) -> Report:
    result = asdict(found)
    findings = (*filter(None, finding_lines(result)), *(f"⚠ {each}" for each in found.warnings))
    key, *maps = "\n".join(map_lines(result)).split("\n\n")
    tables = []
    for each in maps:
        caption, heading, *rows = each.splitlines()
        cells = tuple(tuple(line.split()) for line in rows)
        tables.append(Table(caption, ("", *heading.split()), cells))
    sections = (Section("Adaptation", findings), Section("Maps", (key,), tuple(tables)))
    return Report("Adaptation", sections, found.simulated)
