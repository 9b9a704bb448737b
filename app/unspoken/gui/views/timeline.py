"""A whole take at a glance, as a slider."""

import math
from collections.abc import Sequence

from PyQt6.QtCore import QRectF, Qt
from PyQt6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPen
from PyQt6.QtWidgets import QAbstractSlider

from unspoken.analysis.data.annotations import Annotation, Kind, Take
from unspoken.gui import theme
from unspoken.gui.views.recorded_traces import COLOURS

STEPS_PER_SECOND = 10
# Each kind's top and height in pixels, so that colour alone does not tell them apart.
_BANDS: dict[Kind, tuple[int, int]] = {
    "block": (11, 10),
    "mark": (3, 6),
    "blink": (23, 6),
    "gap": (3, 26),
}


class Timeline(QAbstractSlider):
    """Shows a take's blocks, marks, blinks and gaps. Its value is where the view starts."""

    def __init__(self) -> None:
        super().__init__()
        self.setOrientation(Qt.Orientation.Horizontal)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAccessibleName("Position in the recording")
        self.setFixedHeight(32)
        self._take = Take(0, 0.0, 1.0)
        self._annotations: Sequence[Annotation] = ()

    def show_take(self, take: Take, annotations: Sequence[Annotation], seconds: float) -> None:
        """Span `take`, of which `seconds` are in view at a time."""
        self._take, self._annotations = take, annotations
        page = round(seconds * STEPS_PER_SECOND)
        self.setPageStep(page)
        self.setSingleStep(max(page // 5, 1))
        self.setMaximum(max(math.ceil(take.seconds * STEPS_PER_SECOND) - page, 0))
        self.update()

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        # On a slider, Page Up moves to the right. In a recording, it turns back.
        if event and event.key() in (Qt.Key.Key_PageUp, Qt.Key.Key_PageDown):
            direction = 1 if event.key() == Qt.Key.Key_PageDown else -1
            self.setValue(self.value() + direction * self.pageStep())
        else:
            super().keyPressEvent(event)

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        if event:
            moment = event.position().x() / self.width() * self._take.seconds
            self.setValue(round(moment * STEPS_PER_SECOND - self.pageStep() / 2))

    def mouseMoveEvent(self, event: QMouseEvent | None) -> None:
        self.mousePressEvent(event)

    def paintEvent(self, event: QPaintEvent | None) -> None:
        scale = self.width() / self._take.seconds
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(theme.FIELD))
            for kind, (top, height) in _BANDS.items():
                colour = QColor(theme.FAINT if kind == "block" else COLOURS[kind])
                spans = {
                    (int((each.time - self._take.start) * scale), int(each.seconds * scale))
                    for each in self._annotations
                    if each.kind == kind
                }
                for left, width in spans:
                    painter.fillRect(left, top, max(width - 1, 1), height, colour)
            painter.setPen(QColor(theme.ACCENT if self.hasFocus() else theme.LINE))
            painter.drawRect(self.rect().adjusted(0, 0, -1, -1))
            painter.setPen(QPen(QColor(theme.TEXT), 2))
            painter.drawRect(self._in_view(scale / STEPS_PER_SECOND))

    def _in_view(self, step_pixels: float) -> QRectF:
        width = min(max(self.pageStep() * step_pixels, 5), self.width() - 2)
        return QRectF(min(self.value() * step_pixels + 1, self.width() - width - 1), 1, width, 30)
