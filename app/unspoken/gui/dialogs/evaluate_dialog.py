"""Cross-validating one session with a chosen split and decoder."""

from functools import partial
from typing import ClassVar

from PyQt6.QtWidgets import QCheckBox, QDoubleSpinBox, QWidget

from unspoken.analysis.evaluation.evaluate import Evaluation, evaluate
from unspoken.analysis.evaluation.moved_window import EARLIEST_SECONDS, LATEST_SECONDS
from unspoken.analysis.statistics.chance import p_in_words
from unspoken.gui.dialogs.dialog import Dialog
from unspoken.gui.dialogs.inputs import classes_box, decoder_box
from unspoken.gui.widgets import STRETCH, Label, choices, column, form, row, scrolled
from unspoken.store.session import Session

_SPLITS = {
    "Whole trials": "trial",
    "Whole blocks": "block",
    "Random epochs (leaks: only for comparison)": "random",
}


class EvaluateDialog(Dialog):
    """Asks for the classes, split, decoder and window, and shows the accuracy below them."""

    FIELD_OF_FLAG: ClassVar = {"--split": "Hold out", "--window-start": "Window"}

    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(parent, "Evaluate")
        self.setMinimumSize(640, 540)
        self._session = session
        self.split = choices(_SPLITS)
        self.decoder = decoder_box()
        self.moved, self.window_start = QCheckBox("Move its start to"), QDoubleSpinBox()
        self.window_start.setRange(EARLIEST_SECONDS, LATEST_SECONDS)
        self.window_start.setSingleStep(0.25)
        self.window_start.setSuffix(" s after the go-cue")
        self.window_start.setAccessibleName("Window start")
        self.classes = classes_box(session)
        self.nested = QCheckBox("Tune the window, K and C inside each fold")
        self.moved.toggled.connect(self._enable)
        self.nested.toggled.connect(self._enable)
        self._enable()
        self.finding, self.cautions = Label(), Label("", "warning")
        fields = form(
            ("Classes", self.classes),
            ("Hold out", self.split),
            ("Decoder", self.decoder),
            ("Window", row(self.moved, self.window_start, STRETCH)),
            ("", self.nested),
        )
        result = scrolled(column(self.finding, self.cautions, STRETCH, spacing=14))
        body = column(fields, result, grow=result, spacing=14)
        self.build(body, "Evaluate", self._evaluate, dismiss="Close")

    def _enable(self) -> None:
        # Nested tuning chooses the window itself.
        self.moved.setEnabled(not self.nested.isChecked())
        self.window_start.setEnabled(self.moved.isEnabled() and self.moved.isChecked())

    def _evaluate(self) -> None:
        # An old figure must not stand under new settings if this one fails.
        self.finding.clear()
        self.cautions.clear()
        start = self.window_start.value() if self.window_start.isEnabled() else None
        work = partial(
            evaluate,
            self._session,
            split=self.split.currentData(),
            decoder=self.decoder.currentData(),
            nested=self.nested.isChecked(),
            classes=self.classes.currentData(),
            window_start_seconds=start,
        )
        self.wait("Evaluating", lambda progress: work(progress=progress), self._show)

    def _show(self, found: Evaluation) -> None:
        low, high = found.interval
        verdict = "Better" if found.above_chance else "Not shown to be better"
        p_value = p_in_words(found.p_value)
        split = "leaky random" if found.split == "random" else found.split
        name = "leaky accuracy" if found.leaky else "held-out accuracy"
        start = found.window_start_seconds
        window = "nested tuning" if start is None else f"window from {start:+g} s"
        setting = f"{found.decoder}, {split} split, {window}"
        confusion = "\n".join(
            f"{name}: {counts[place]} of {sum(counts)} epochs right."
            for place, (name, counts) in enumerate(zip(found.classes, found.confusion, strict=True))
        )
        self.finding.setText(
            f"{'Simulated data. ' * found.simulated}{' against '.join(found.classes)}, {setting}: "
            f"{name} {found.accuracy:.1%} (95% interval {low:.1%} to {high:.1%}) over "
            f"{found.trials} trials, AUC {found.auc:.2f}.\n\n"
            f"{verdict} than chance, by a test on whole trials ({p_value}).\n\n{confusion}"
        )
        self.cautions.say("\n".join(f"⚠ {warning}" for warning in found.warnings))
