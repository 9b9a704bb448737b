"""Accuracy by day, with its interval."""

import math

from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PyQt6.QtWidgets import QWidget

from unspoken.analysis.history.series import MEASURES, Day, Measure, Series
from unspoken.analysis.report.wording import HELD_OUT, LIVE
from unspoken.gui import theme
from unspoken.gui.subject.shapes import font

_COLOURS = {LIVE: theme.ACCENT, HELD_OUT: "#d2b4ff"}
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
_NARROWEST_DAY, _DAY_WITH_FIGURES, _WIDEST_DAY = 22, 105, 170


class DayChart(QWidget):
    """A mark and its 95% interval for each day and measure, for as many of the latest as fit.

    The axis runs from 0 to 100%, and no line joins the days, so that noise does not look like a
    trend.
    """

    def __init__(self) -> None:
        super().__init__()
        self.setMinimumHeight(170)
        self.setAccessibleName("Live and held-out accuracy by day. Figures has them as text.")
        self.series: Series | None = None

    def show_series(self, series: Series | None) -> None:
        """Draw these days."""
        self.series = series
        self.update()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        if not self.series:
            return
        area = QRectF(42, 30, self.width() - 46, self.height() - 52)
        days = self.series.days[-max(int(area.width() // _NARROWEST_DAY), 1) :]
        pitch = min(area.width() / len(days), _WIDEST_DAY)
        with QPainter(self) as painter:
            painter.setFont(font(12))
            _draw_levels(painter, area, self.series.chance)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            _draw_key(painter, area.left())
            if len(days) < len(self.series.days):
                painter.setPen(QColor(theme.MUTED))
                corner = QRectF(area.left(), area.bottom() - 20, area.width(), 18)
                painter.drawText(corner, _RIGHT, f"The last {len(days)} of {len(self.series.days)}")
            width = painter.fontMetrics().horizontalAdvance("0000-00-00") + 14
            step = math.ceil(width / pitch)
            for place, day in enumerate(days):
                x = area.left() + (place + 0.5) * pitch
                _draw_day(painter, area, x, pitch, day)
                label = QRectF(x - width / 2, area.bottom() + 4, width, 16)
                if not place % step and label.right() - 7 <= self.width():
                    painter.setPen(QColor(theme.MUTED))
                    painter.drawText(label, Qt.AlignmentFlag.AlignCenter, day.date)


def _height(area: QRectF, accuracy: float) -> float:
    return area.bottom() - accuracy * area.height()


def _draw_levels(painter: QPainter, area: QRectF, chance: float) -> None:
    for level in (0, 0.25, 0.5, 0.75, 1):
        y = _height(area, level)
        painter.setPen(QColor(theme.LINE))
        if level != chance:
            painter.drawLine(QPointF(area.left(), y), QPointF(area.right(), y))
        painter.setPen(QColor(theme.MUTED))
        painter.drawText(QRectF(0, y - 8, 37, 16), _RIGHT, f"{level:.0%}")
    y = _height(area, chance)
    painter.setPen(QPen(QColor(theme.WARNING), 1, Qt.PenStyle.DashLine))
    painter.drawLine(QPointF(area.left(), y), QPointF(area.right(), y))


def _draw_key(painter: QPainter, x: float) -> None:
    def write(text: str, left: float, colour: str = theme.MUTED) -> float:
        painter.setPen(QColor(colour))
        painter.drawText(QPointF(left, 14), text)
        return left + painter.fontMetrics().horizontalAdvance(text) + 16

    for measure in MEASURES:
        _draw_mark(painter, QPointF(x + 5, 10), measure, solid=True)
        x = write(measure, x + 15)
    write("- - guessing", write("Hollow: luck or a confound", x), theme.WARNING)


def _draw_day(painter: QPainter, area: QRectF, x: float, pitch: float, day: Day) -> None:
    apart = min(pitch / 5, 8)
    for measure, result in day.results.items():
        own = x + (-apart if measure == LIVE else apart) * (len(day.results) > 1)
        low, high = (QPointF(own, _height(area, each)) for each in result.estimate.interval)
        painter.setPen(QPen(QColor(_COLOURS[measure]), 2, cap=Qt.PenCapStyle.FlatCap))
        painter.drawLine(low, high)
        centre = QPointF(own, _height(area, result.estimate.accuracy))
        _draw_mark(painter, centre, measure, solid=day.shows_signal(measure))
        if pitch >= _DAY_WITH_FIGURES:
            figure = f"{result.estimate.accuracy:.0%}"
            width = painter.fontMetrics().horizontalAdvance(figure)
            painter.drawText(centre + QPointF(-width - 9 if measure == LIVE else 9, 4), figure)


def _draw_mark(painter: QPainter, centre: QPointF, measure: Measure, *, solid: bool) -> None:
    painter.setPen(QPen(QColor(_COLOURS[measure]), 1.5))
    painter.setBrush(QColor(_COLOURS[measure] if solid else theme.CARD))
    if measure == LIVE:
        painter.drawEllipse(centre, 4.5, 4.5)
    else:
        painter.drawRect(QRectF(centre.x() - 4, centre.y() - 4, 8, 8))
