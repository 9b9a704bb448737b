"""The marker streams on the network, each with a box to tick."""

from collections.abc import Sequence

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QListWidget, QListWidgetItem, QWidget

from unspoken.acquisition.kinds.base import Offer
from unspoken.gui.signals import Signal
from unspoken.gui.theme import ACCENT, MUTED
from unspoken.gui.widgets import Label, column

_SELECTOR = Qt.ItemDataRole.UserRole
_ROWS_IN_VIEW = 4
_STYLE = f"""
QListWidget::item {{ padding: 2px 8px; border: 1px solid transparent; }}
QListWidget::item:focus {{ border-color: {ACCENT}; }}
QListWidget::indicator:unchecked {{
    width: 12px; height: 12px; border: 1px solid {MUTED}; border-radius: 2px;
}}
"""


class MarkerList(QWidget):
    """Emits `chosen` with the ticked streams' selectors. It hides while it has none to list."""

    chosen = Signal(tuple)

    def __init__(self) -> None:
        super().__init__()
        self._listed: list[Offer] = []
        self.rows = QListWidget()
        self.rows.setAccessibleName("Marker streams to record")
        self.rows.setStyleSheet(_STYLE)
        # A highlighted row would look chosen.
        self.rows.setSelectionMode(QListWidget.SelectionMode.NoSelection)
        self.rows.setWordWrap(True)
        self.rows.setTextElideMode(Qt.TextElideMode.ElideNone)
        self.rows.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.rows.itemChanged.connect(lambda: self.chosen.emit(self._ticked()))
        hint = "Markers from other programs: tick those to record. Some may be from another room."
        self.setLayout(column(Label(hint, "muted"), self.rows, spacing=4))
        self.hide()

    def offer(self, found: Sequence[Offer], ticked: Sequence[str]) -> None:
        """List the streams that were `found`, and those that are `ticked` even if they were not."""
        offers = {each.spec: each for each in found}
        for selector in ticked:
            name, _, where = selector.rpartition("@") if "@" in selector else (selector, "", "")
            detail = " · ".join(filter(None, [where, "not seen yet"]))
            offers.setdefault(selector, Offer(selector, name, detail, is_markers=True))
        listed = sorted(offers.values(), key=lambda each: each.spec.casefold())
        self.rows.blockSignals(True)
        if listed != self._listed:
            self._fill(listed)
        for item in self._items():
            on = item.data(_SELECTOR) in ticked
            item.setCheckState(Qt.CheckState.Checked if on else Qt.CheckState.Unchecked)
        self.rows.blockSignals(False)
        self.setVisible(bool(listed))
        if listed:
            heights = map(self.rows.sizeHintForRow, range(min(len(listed), _ROWS_IN_VIEW)))
            self.rows.setFixedHeight(sum(heights) + 2 * self.rows.frameWidth())

    def _fill(self, offers: list[Offer]) -> None:
        current = self.rows.currentItem()
        kept = current.data(_SELECTOR) if current else None
        self._listed = offers
        self.rows.clear()
        for offer in offers:
            item = QListWidgetItem(" · ".join(filter(None, [offer.title, offer.detail])), self.rows)
            item.setData(_SELECTOR, offer.spec)
            if offer.spec == kept:
                self.rows.setCurrentItem(item)

    def _items(self) -> list[QListWidgetItem]:
        return [item for n in range(self.rows.count()) if (item := self.rows.item(n))]

    def _ticked(self) -> tuple[str, ...]:
        ticked = (item for item in self._items() if item.checkState() == Qt.CheckState.Checked)
        return tuple(item.data(_SELECTOR) for item in ticked)
