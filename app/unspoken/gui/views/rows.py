"""A table whose cells wrap, have a quieter second line, and are made as they scroll into view."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from PyQt6.QtCore import QModelIndex, QRect, QSize, Qt
from PyQt6.QtGui import QColor, QKeyEvent, QPainter, QPaintEvent
from PyQt6.QtWidgets import (
    QHeaderView,
    QStyle,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTreeWidget,
    QTreeWidgetItem,
)

from unspoken.gui import theme

DETAIL = Qt.ItemDataRole.AccessibleDescriptionRole
WARNING_SIGN = "⚠"
_SIDE, _ABOVE, _AT_ONCE = 6, 4, 20
_WRAPPED = Qt.TextFlag.TextWordWrap


@dataclass(frozen=True)
class Row:
    """A row's cells, each a text or a text and its second line, and what the row stands for."""

    cells: Sequence[str | tuple[str, str]]
    value: object = None


class TwoLines(QStyledItemDelegate):
    """Draws a cell's text, and its `DETAIL` below. A line with `WARNING_SIGN` is coloured.

    Text wraps in the column `wrapping`, and is elided in the others.
    """

    def __init__(self, tree: QTreeWidget, wrapping: int | None = None) -> None:
        super().__init__(tree)
        self._tree, self._wrapping = tree, wrapping

    def sizeHint(self, option: QStyleOptionViewItem, index: QModelIndex) -> QSize:
        sizes = [self._measured(text, index)[0] for text in _lines(index) if text]
        width = max((each.width() for each in sizes), default=0) + 4 * _SIDE
        return QSize(width, sum(each.height() for each in sizes) + 2 * _ABOVE)

    def paint(
        self, painter: QPainter | None, option: QStyleOptionViewItem, index: QModelIndex
    ) -> None:
        if not painter or not (style := self._tree.style()):
            return
        style.drawControl(QStyle.ControlElement.CE_ItemViewItem, option, painter, self._tree)
        area = option.rect.adjusted(_SIDE, _ABOVE, -_SIDE, 0)
        selected = QStyle.StateFlag.State_Selected in option.state
        inks = theme.TEXT, theme.TEXT if selected else theme.MUTED
        painter.save()
        for text, ink in zip(_lines(index), inks, strict=True):
            size, flags = self._measured(text, index)
            painter.setPen(QColor(theme.WARNING if text.startswith(WARNING_SIGN) else ink))
            elided = option.fontMetrics.elidedText(text, Qt.TextElideMode.ElideMiddle, area.width())
            painter.drawText(area, flags, text if flags else elided)
            area.setTop(area.top() + size.height())
        painter.restore()

    def _measured(self, text: str, index: QModelIndex) -> tuple[QSize, int]:
        """The size of a line, and the flags with which to draw it."""
        metrics = self._tree.fontMetrics()
        if index.column() != self._wrapping:
            return metrics.size(0, text), 0
        room = QRect(0, 0, self._tree.columnWidth(index.column()) - 2 * _SIDE, 0)
        flags = int(_WRAPPED)
        if metrics.boundingRect(room, flags, text).width() > room.width():
            flags = int(Qt.TextFlag.TextWrapAnywhere)
        return metrics.boundingRect(room, flags, text).size(), flags


class Rows(QTreeWidget):
    """A table whose last column wraps. With one column it has no headings."""

    def __init__(self, headings: Sequence[str], name: str) -> None:
        super().__init__()
        self.setHeaderLabels(headings)
        self.setHeaderHidden(len(headings) == 1)
        self.setAccessibleName(name)
        self.setRootIsDecorated(False)
        self.setMinimumHeight(90)
        self.setVerticalScrollMode(self.ScrollMode.ScrollPerPixel)
        self.setItemDelegate(TwoLines(self, len(headings) - 1))
        self._coming: Iterator[Row] = iter(())
        self._values: list[object] = []
        if header := self.header():
            header.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
            header.setSectionResizeMode(len(headings) - 1, QHeaderView.ResizeMode.Stretch)
            header.sectionResized.connect(self.scheduleDelayedItemsLayout)

    def show_rows(self, rows: Iterable[Row]) -> None:
        """Replace the rows. Only those that are scrolled to are taken from `rows`."""
        self._coming, self._values = iter(()), []
        self.clear()
        self._coming = iter(rows)
        self._add(_AT_ONCE)

    def value(self) -> object:
        """What the current row stands for. None without one."""
        place = self.currentIndex().row()
        return self._values[place] if 0 <= place < len(self._values) else None

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        if event and event.key() == Qt.Key.Key_End:
            self._add(None)
        super().keyPressEvent(event)
        # Enter opens the row. Left to Qt, it would press the window's main button as well.
        if event and event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and self.value():
            event.accept()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        super().paintEvent(event)
        last = self.topLevelItem(self.topLevelItemCount() - 1)
        if last and self.visualItemRect(last).top() < self.height():
            self._add(_AT_ONCE)

    def _add(self, count: int | None) -> None:
        rows = list(islice(self._coming, count))
        self._values += [row.value for row in rows]
        if rows:
            self.addTopLevelItems([filled(QTreeWidgetItem(), row.cells) for row in rows])


def filled(item: QTreeWidgetItem, cells: Sequence[str | tuple[str, str]]) -> QTreeWidgetItem:
    """Give `item` these cells, as `TwoLines` draws them."""
    for place, cell in enumerate(cells):
        text, detail = (cell, "") if isinstance(cell, str) else cell
        item.setText(place, text)
        item.setData(place, DETAIL, detail)
    return item


def _lines(index: QModelIndex) -> tuple[str, str]:
    return index.data() or "", index.data(DETAIL) or ""
