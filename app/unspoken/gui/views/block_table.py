"""A session's blocks, with a tick for each that is trained on."""

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QSizePolicy, QTreeWidgetItem, QWidget

from unspoken.analysis.data.scores import BlockScore
from unspoken.analysis.report.wording import runs
from unspoken.gui.signals import Signal
from unspoken.gui.widgets import column, table

_HEADINGS = ("Block", "Kind", "Epochs", "Live accuracy", "Control", "Trained on", "Use")
_CONTROL_COLUMN, _TRAINED_COLUMN = map(_HEADINGS.index, ("Control", "Trained on"))
TICK_COLUMN = len(_HEADINGS) - 1


class BlockTable(QWidget):
    """A row for each block. If `editable`, a changed tick emits `excluded`."""

    excluded = Signal(int, bool)

    def __init__(self, *, editable: bool) -> None:
        super().__init__()
        self.tree = table(_HEADINGS, "Blocks")
        self.tree.setSelectionBehavior(self.tree.SelectionBehavior.SelectItems)
        self.tree.itemChanged.connect(self._ticked)
        self.tree.hideColumn(_CONTROL_COLUMN)
        self._editable = editable
        self._scores: tuple[BlockScore, ...] = ()
        self.setLayout(column(self.tree))
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Ignored)
        self.setMinimumHeight(72)

    def show_scores(self, scores: tuple[BlockScore, ...], *, running: bool = False) -> None:
        """Show these blocks. With `running`, the last may be unfinished."""
        if scores == self._scores:
            return
        grown, self._scores = len(scores) > len(self._scores), scores
        self.tree.blockSignals(True)
        while self.tree.topLevelItemCount() > len(scores):
            self.tree.takeTopLevelItem(len(scores))
        for index, score in enumerate(scores):
            item = self.tree.topLevelItem(index) or QTreeWidgetItem(self.tree)
            self._fill(item, score, running=running and index == len(scores) - 1)
        self.tree.blockSignals(False)
        driven = any(score.control_performance is not None for score in scores)
        self.tree.setColumnHidden(_CONTROL_COLUMN, not driven)
        # Only one of the two columns fits. Under control, the model is usually the calibration's.
        self.tree.setColumnHidden(_TRAINED_COLUMN, driven)
        if grown and running:
            self.tree.scrollToBottom()

    def _fill(self, item: QTreeWidgetItem, score: BlockScore, *, running: bool) -> None:
        kind = "practice" if score.practice else "feedback" if score.feedback else "no feedback"
        stopped = score.outcome == "stopped" or (score.outcome is None and not running)
        usable = score.outcome == "completed" and not score.practice
        sources = (
            runs(score.trained_on) if score.trained_on else "",
            "earlier" * bool(score.earlier),
        )
        trained_on = " + ".join(filter(None, sources))
        cued = score.epochs + score.rejected
        cells = (
            str(score.block),
            "stopped" if stopped else score.condition or kind,
            f"{score.epochs} of {cued}" if score.rejected else score.epochs,
            "" if score.accuracy is None else f"{score.accuracy:.0%}",
            "" if score.control_performance is None else f"{score.control_performance:.0%}",
            trained_on,
            "" if score.outcome is None else "yes" if usable and not score.excluded else "no",
        )
        for index, text in enumerate(cells):
            item.setText(index, str(text))
        item.setToolTip(_CONTROL_COLUMN, f"Trained on: {trained_on or 'nothing'}")
        if usable and self._editable:
            state = Qt.CheckState.Unchecked if score.excluded else Qt.CheckState.Checked
            item.setCheckState(TICK_COLUMN, state)

    def _ticked(self, item: QTreeWidgetItem) -> None:
        self.excluded.emit(int(item.text(0)), item.checkState(TICK_COLUMN) != Qt.CheckState.Checked)
