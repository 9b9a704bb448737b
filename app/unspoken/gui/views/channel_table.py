"""Each channel's state in words and numbers, with a tick for each that is used."""

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QTreeWidgetItem, QWidget

from unspoken.gui.signals import Signal
from unspoken.gui.state import AppState
from unspoken.gui.widgets import Label, column, table
from unspoken.monitoring.readiness import FAULT_NAMES, IMPEDANCE_LIMIT_KOHM

_HEADINGS = ("Use", "State", "Signal (µV)", "Mains (µV)", "Impedance (kΩ)")


def impedance_in_words(kilohms: float, *, open_lead: str) -> str:
    """The kΩ as a number, or `open_lead` for a reading that shows no contact at all."""
    return f"{kilohms:.0f}" if kilohms < 1e4 else open_lead


class ChannelTable(QWidget):
    """A row for each channel. A changed tick emits `marked_bad`."""

    marked_bad = Signal(str, bool)

    def __init__(self) -> None:
        super().__init__()
        self.tree = table(_HEADINGS, "Channels")
        self.tree.itemChanged.connect(
            lambda item: self.marked_bad.emit(
                item.text(0), item.checkState(0) != Qt.CheckState.Checked
            )
        )
        hint = Label(
            "Untick a channel to mark it bad. It is still recorded, but not decoded.", "muted"
        )
        self.setLayout(column(hint, self.tree))

    def refresh(self, state: AppState) -> None:
        """Show the latest quality and impedances."""
        quality = state.monitor.quality if state.monitor else None
        found = {each.name: each for each in quality.channels} if quality else {}
        self.tree.blockSignals(True)
        if self.tree.topLevelItemCount() != len(state.fitting.chosen):
            self.tree.clear()
        for index, name in enumerate(state.fitting.chosen):
            item = self.tree.topLevelItem(index) or QTreeWidgetItem(self.tree)
            channel = found.get(name)
            cells = [name, "Checking…", "", "", ""]
            if channel:
                partner = f" to {channel.partner}" if channel.partner else ""
                cells[1] = FAULT_NAMES[channel.fault] + partner if channel.fault else "Good"
                cells[2:4] = f"{channel.rms_uv:.0f}", f"{channel.mains_uv:.0f}"
            if name in state.fitting.impedances:
                kilohms = state.fitting.impedances[name]
                cells[4] = impedance_in_words(kilohms, open_lead="no contact")
                if channel and not channel.fault and not kilohms <= IMPEDANCE_LIMIT_KOHM:
                    cells[1] = FAULT_NAMES["impedance"]
            for place, text in enumerate(cells):
                item.setText(place, text)
            bad = name in state.fitting.bad
            item.setCheckState(0, Qt.CheckState.Unchecked if bad else Qt.CheckState.Checked)
        self.tree.blockSignals(False)
