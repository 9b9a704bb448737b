"""Cross-validating one session with a chosen split and decoder."""

from PyQt6.QtWidgets import QCheckBox, QComboBox, QWidget

from unspoken.analysis.chance import p_in_words
from unspoken.analysis.evaluation.evaluate import Evaluation, evaluate
from unspoken.decoding.decoders import DECODERS
from unspoken.gui.dialogs.dialog import Dialog
from unspoken.gui.tasks import WaitDialog
from unspoken.gui.widgets import STRETCH, Label, column, form
from unspoken.store.events import REST
from unspoken.store.session import Session

_SPLITS = {
    "Whole trials": "trial",
    "Whole blocks": "block",
    "Random epochs (leaks: only for comparison)": "random",
}
_MOST_WORDS = 8


class EvaluateDialog(Dialog):
    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(parent, "Evaluate")
        self.setMinimumSize(600, 420)
        self._session = session
        self.split, self.decoder, self.classes = QComboBox(), QComboBox(), QComboBox()
        self.split.addItems(_SPLITS)
        self.decoder.addItem("The session's own", None)
        for name in DECODERS:
            self.decoder.addItem(name, name)
        cued = {cue.word for block in session.blocks for cue in block.whole_cues}
        if REST in cued:
            self.classes.addItem("Any word against rest", None)
        words = sorted(cued - {REST})[:_MOST_WORDS]
        for index, first in enumerate(words):
            for second in words[index + 1 :]:
                self.classes.addItem(f"{first} against {second}", (first, second))
        self.nested = QCheckBox("Tune the window, K and C inside each fold")
        self.finding, self.cautions = Label(), Label("", "warning")
        fields = form(
            ("Classes", self.classes),
            ("Hold out", self.split),
            ("Decoder", self.decoder),
            ("", self.nested),
        )
        body = column(fields, self.finding, self.cautions, STRETCH, spacing=14)
        self.build(body, "Evaluate", self._evaluate, dismiss="Close")

    def _evaluate(self) -> None:
        split, decoder = _SPLITS[self.split.currentText()], self.decoder.currentData()
        nested, classes = self.nested.isChecked(), self.classes.currentData()
        WaitDialog(
            self,
            "Evaluating",
            lambda progress: evaluate(
                self._session,
                split=split,
                decoder=decoder,
                nested=nested,
                classes=classes,
                progress=progress,
            ),
            self._show,
        )

    def _show(self, found: Evaluation) -> None:
        low, high = found.interval
        verdict = "Better" if found.above_chance else "Not shown to be better"
        p_value = p_in_words(found.p_value)
        self.finding.setText(
            "Simulated data.\n"
            * found.simulated
            + f"{' against '.join(found.classes)}, {found.decoder}, {found.split} split: balanced "
            f"accuracy {found.accuracy:.1%} (95% interval {low:.1%} to {high:.1%}) over "
            f"{found.trials} trials, AUC {found.auc:.2f}.\n\n"
            f"{verdict} than chance, by a test on whole trials ({p_value})."
        )
        self.cautions.say("\n".join(f"⚠ {warning}" for warning in found.warnings))
