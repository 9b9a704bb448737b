"""Live accuracy by block, against what guessing could reach."""

from collections.abc import Sequence

from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PyQt6.QtWidgets import QWidget

from unspoken.analysis.data.scores import BlockScore
from unspoken.gui import theme
from unspoken.gui.subject.shapes import font

_CENTRE = Qt.AlignmentFlag.AlignCenter


class AccuracyChart(QWidget):
    """A bar for each scored block, with its chance bound.

    The axis runs from 0 to 100%, so that a small gain looks small.
    """

    def __init__(self) -> None:
        super().__init__()
        self.setMinimumHeight(110)
        self.setAccessibleName("Live accuracy by block")
        self.scores: tuple[BlockScore, ...] = ()

    def show_scores(self, scores: Sequence[BlockScore]) -> None:
        """Show the blocks that have an accuracy."""
        scored = tuple(score for score in scores if score.accuracy is not None)
        if scored != self.scores:
            self.scores = scored
            self.update()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        with QPainter(self) as painter:
            painter.setFont(font(12))
            painter.setPen(QColor(theme.MUTED))
            if not self.scores:
                painter.drawText(
                    self.rect(), _CENTRE, "Live accuracy appears with the first feedback."
                )
                return
            area = QRectF(42, 24, self.width() - 46, self.height() - 44)
            painter.drawText(QRectF(0, 0, self.width(), 16), "Live accuracy by block")
            key = QRectF(0, 0, self.width() - 4, 16)
            painter.setPen(QColor(theme.WARNING))
            painter.drawText(key, Qt.AlignmentFlag.AlignRight, "- - - chance bound (p = 0.01)")
            for level in (0, 0.5, 1):
                y = area.bottom() - level * area.height()
                painter.setPen(QColor(theme.LINE))
                painter.drawLine(QPointF(area.left(), y), QPointF(area.right(), y))
                painter.setPen(QColor(theme.MUTED))
                painter.drawText(
                    QRectF(0, y - 8, 37, 16), Qt.AlignmentFlag.AlignRight, f"{level:.0%}"
                )
            pitch = min(area.width() / len(self.scores), 90)
            for index, score in enumerate(self.scores):
                slot = QRectF(area.left() + index * pitch, area.top(), pitch, area.height())
                _draw_bar(painter, slot, score)


def _draw_bar(painter: QPainter, slot: QRectF, score: BlockScore) -> None:
    accuracy, bound = score.accuracy or 0.0, min(score.chance_upper or 1.0, 1.0)
    side = 0.15 * slot.width()
    bar = slot.adjusted(side, (1 - accuracy) * slot.height(), -side, 0)
    # All bars have one colour: the bound is lenient, so passing it must not look like success.
    painter.fillRect(bar, QColor("#3576ab"))
    y = slot.bottom() - bound * slot.height()
    painter.setPen(QPen(QColor(theme.WARNING), 2, Qt.PenStyle.DashLine))
    painter.drawLine(QPointF(slot.left() + 2, y), QPointF(slot.right() - 2, y))
    painter.setPen(QColor(theme.TEXT))
    if slot.width() >= 26:
        figure = f"{accuracy:.0%}" if slot.width() >= 46 else f"{100 * accuracy:.0f}"
        painter.drawText(QRectF(slot.left(), slot.bottom() - 20, slot.width(), 18), _CENTRE, figure)
    painter.setPen(QColor(theme.MUTED))
    below = QRectF(slot.left() - 5, slot.bottom() + 2, slot.width() + 10, 16)
    painter.drawText(below, _CENTRE, str(score.block))
