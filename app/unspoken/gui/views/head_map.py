"""Electrodes on a head seen from above, nose up."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Literal, NamedTuple

from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QFontMetricsF, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPen
from PyQt6.QtWidgets import QWidget

from unspoken.electrodes import positions
from unspoken.gui import theme
from unspoken.gui.signals import Signal
from unspoken.gui.subject.shapes import font

State = Literal["good", "fault", "bad", "unknown", "unused"]
_FILLS = {
    "good": theme.GOOD,
    "fault": theme.WARNING,
    "bad": "#4a5362",
    "unknown": "#8fa3bd",
    "unused": theme.CARD,
}
_LARGEST_RADIUS = 21.0
_LEAD_FILL = "#c9b6ff"
_DIRECTIONS: dict[int, complex] = {
    Qt.Key.Key_Left: -1,
    Qt.Key.Key_Right: 1,
    Qt.Key.Key_Up: -1j,
    Qt.Key.Key_Down: 1j,
}


@dataclass(frozen=True)
class ElectrodeMarker:
    """How one electrode is drawn.

    `weight`, from −1 to 1, shows a component's map in place of the state. `reading`, such as an
    impedance, stands under the name.
    """

    name: str
    state: State = "unknown"
    badge: str = ""
    weight: float | None = None
    reading: str = ""


class Lead(NamedTuple):
    """A ground or a reference at a known site."""

    site: str
    label: str


def _flattened(names: Sequence[str]) -> list[tuple[float, float]] | None:
    """Each site's (x, y) within the unit circle, or None if any name is unknown."""
    sites = [site for site in positions(names) if site]
    if len(sites) < len(names):
        return None
    polar = [(math.acos(max(-1, min(z, 1))), math.atan2(x, y)) for x, y, z in sites]
    widest = max([math.pi / 2, *(away for away, _ in polar)])
    return [
        (away / widest * math.sin(turn), -away / widest * math.cos(turn)) for away, turn in polar
    ]


def _grid(count: int) -> list[tuple[float, float]]:
    across = math.ceil(math.sqrt(count))
    pitch, middle = 2 / across, (across - 1) / 2
    return [((i % across - middle) * pitch, (i // across - middle) * pitch) for i in range(count)]


class HeadMap(QWidget):
    """Draws electrodes on a head, or on a grid if their sites are unknown.

    State shows in the shape too: round is good, square with ! a fault, struck through bad. On a
    `clickable` map, the arrow keys pick an electrode and Space clicks it.
    """

    clicked = Signal(str)

    def __init__(self, side: int = 300, *, clickable: bool = False) -> None:
        super().__init__()
        if clickable:
            self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.leads: tuple[Lead, ...] = ()
        self._picked = 0
        self.setMinimumSize(side, side)
        self.setAccessibleName("Head map")
        self.electrodes: tuple[ElectrodeMarker, ...] = ()
        self._places: dict[str, tuple[float, float]] = {}
        self._on_head, self._nearest = True, 1.0

    def show_electrodes(
        self, markers: Iterable[ElectrodeMarker], leads: tuple[Lead, ...] = ()
    ) -> None:
        """Replace what is drawn. A grid has no place for `leads`."""
        electrodes = tuple(markers)
        names = [each.name for each in electrodes]
        if names != [each.name for each in self.electrodes]:
            self._on_head, self._places, self._picked = all(positions(names)), {}, 0
        leads = leads if self._on_head else ()
        if (electrodes, leads) == (self.electrodes, self.leads):
            return
        sites = list(dict.fromkeys([*names, *(lead.site for lead in leads)]))
        if sites != list(self._places):
            places = _flattened(sites) or _grid(len(sites) or 1)
            self._places = dict(zip(sites, places, strict=False))
            gaps = sorted(math.dist(*pair) for pair in combinations(places[: len(names)], 2))
            self._nearest = next((gap for gap in gaps if gap > 0.01), 1.0)
        self.electrodes, self.leads = electrodes, leads
        self.update()

    def centre_of(self, name: str) -> QPointF:
        """Where an electrode is drawn, in the widget's pixels."""
        x, y = self._places[name]
        return QPointF(self.width() / 2 + x * self._scale, self.height() / 2 + 4 + y * self._scale)

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        for electrode in self.electrodes if event else ():
            away = self.centre_of(electrode.name) - event.position() if event else QPointF()
            if math.hypot(away.x(), away.y()) <= self._radius:
                self.clicked.emit(electrode.name)
                return

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        key = event.key() if event and self.electrodes else 0
        if key in (Qt.Key.Key_Space, Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.clicked.emit(self.electrodes[self._picked].name)
        elif key in _DIRECTIONS:
            self._pick_towards(_DIRECTIONS[key])
        else:
            super().keyPressEvent(event)

    def paintEvent(self, event: QPaintEvent | None) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            if self._on_head:
                self._draw_head(painter)
            for electrode in self.electrodes:
                self._draw(painter, electrode, self.centre_of(electrode.name))
            for lead in self.leads:
                self._draw_lead(painter, lead)
            if self.hasFocus() and self.electrodes:
                painter.setPen(QPen(QColor("white"), 3))
                painter.setBrush(Qt.BrushStyle.NoBrush)
                ring = self._radius + 4
                painter.drawEllipse(self.centre_of(self.electrodes[self._picked].name), ring, ring)

    def _pick_towards(self, direction: complex) -> None:
        places = [complex(*self._places[each.name]) for each in self.electrodes]
        # Turned so that the real part lies ahead, and the imaginary part to the side.
        steps = [(place - places[self._picked]) / direction for place in places]
        ahead = {
            i: s.real + 2 * abs(s.imag) for i, s in enumerate(steps) if s.real > abs(s.imag) / 2
        }
        self._picked = min(ahead, key=ahead.__getitem__, default=self._picked)
        self.update()

    def _draw_lead(self, painter: QPainter, lead: Lead) -> None:
        """Draw a tag at the lead's site, or just above the electrode that is there."""
        at, shared = self.centre_of(lead.site), any(e.name == lead.site for e in self.electrodes)
        text = lead.label if shared else f"{lead.label}\n{lead.site}"
        painter.setFont(font(min(11, max(8, 0.55 * self._radius)), bold=True))
        area = painter.boundingRect(QRectF(at, at), Qt.AlignmentFlag.AlignCenter, text)
        area.adjust(-3, -1, 3, 1)
        area.translate(0, -(self._radius + 2) * shared)
        painter.setBrush(QColor(_LEAD_FILL))
        painter.setPen(QColor(theme.BACKGROUND))
        painter.drawRoundedRect(area, 6, 6)
        painter.drawText(area, Qt.AlignmentFlag.AlignCenter, text)

    @property
    def _scale(self) -> float:
        return min(self.width(), self.height()) / 2 - 26

    @property
    def _radius(self) -> float:
        return min(_LARGEST_RADIUS, 0.49 * self._nearest * self._scale, self._scale / 6.5)

    def _draw_head(self, painter: QPainter) -> None:
        centre, scale = QPointF(self.width() / 2, self.height() / 2 + 4), self._scale + 8
        painter.setPen(QPen(QColor(theme.FAINT), 1.5))
        for side in (-14, 14):
            painter.drawLine(centre + QPointF(side, 1 - scale), centre + QPointF(0, -scale - 16))
        painter.drawEllipse(centre, scale, scale)
        painter.setFont(font(12))
        painter.setPen(QColor(theme.MUTED))
        for text, side in (("Left", -1), ("Right", 1)):
            spot = centre + QPointF(side * (scale - 12), 12 - scale)
            area = QRectF(spot.x() - 25, spot.y() - 10, 50, 20)
            painter.drawText(area, Qt.AlignmentFlag.AlignCenter, text)

    def _draw(self, painter: QPainter, electrode: ElectrodeMarker, at: QPointF) -> None:
        radius, state = self._radius, electrode.state
        area = QRectF(at.x() - radius, at.y() - radius, 2 * radius, 2 * radius)
        fill = QColor(_FILLS[state]) if electrode.weight is None else _diverging(electrode.weight)
        painter.setBrush(fill)
        painter.setPen(QPen(QColor(theme.LINE if state == "unused" else theme.BACKGROUND), 1))
        if state == "fault":
            painter.drawRoundedRect(area, 3, 3)
        else:
            painter.drawEllipse(area)
        light_ink = theme.MUTED if state == "unused" else theme.TEXT
        ink = QColor(theme.BACKGROUND if fill.lightness() > 125 else light_ink)
        painter.setPen(ink)
        name, bold = electrode.name[:6], state != "unused"
        if electrode.reading:
            tallest = min(12, 0.62 * radius)
            upper, lower = (area.translated(0, side * 0.55 * tallest) for side in (-1, 1))
            _write(painter, upper, name, tallest, 1.5 * radius, bold=bold)
            _write(painter, lower, electrode.reading, tallest, 1.5 * radius, bold=False)
        else:
            _write(painter, area, name, 12, 1.8 * radius, bold=bold)
        if state == "bad":
            painter.setPen(QPen(QColor(theme.DANGER), 2))
            slant = QPointF(0.7 * radius, -0.7 * radius)
            painter.drawLine(at - slant, at + slant)
        if badge := "!" if state == "fault" else electrode.badge:
            away = radius * (1.0 if electrode.reading else 0.8)
            spot, size = at + QPointF(away, -away), max(6.0, radius * 0.42)
            painter.setBrush(QColor("#a82a2a" if state == "fault" else "#2f5d86"))
            painter.setPen(Qt.PenStyle.NoPen)
            painter.drawEllipse(spot, size, size)
            painter.setFont(font(1.5 * size, bold=True))
            painter.setPen(QColor("white"))
            circle = QRectF(spot.x() - 2 * size, spot.y() - size, 4 * size, 2 * size)
            painter.drawText(circle, Qt.AlignmentFlag.AlignCenter, badge)


def _write(
    painter: QPainter, area: QRectF, text: str, pixels: float, widest: float, *, bold: bool
) -> None:
    width = QFontMetricsF(font(pixels, bold=bold)).horizontalAdvance(text)
    painter.setFont(font(pixels * min(1, widest / max(width, 1)), bold=bold))
    painter.drawText(area.adjusted(-6, 0, 6, 0), Qt.AlignmentFlag.AlignCenter, text)


def _diverging(weight: float) -> QColor:
    full, plain = QColor("#ff9d4d" if weight > 0 else theme.ACCENT), QColor("#2a3340")
    share = min(abs(weight), 1.0)
    mixed = zip(full.getRgb()[:3], plain.getRgb()[:3], strict=True)
    red, green, blue = (round((a or 0) * share + (b or 0) * (1 - share)) for a, b in mixed)
    return QColor(red, green, blue)
