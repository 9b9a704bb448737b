"""The outlines of crosses, arrows, words and marks, each centred on the origin."""

from functools import lru_cache

from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import (
    QColor,
    QFont,
    QFontMetricsF,
    QImage,
    QPainter,
    QPainterPath,
    QPolygonF,
    QTransform,
)

_TURNS = {"right": 0, "down": 90, "left": 180, "up": 270}


@lru_cache(maxsize=32)
def cross(size: float, thickness: float) -> QPainterPath:
    """A fixation cross, `size` pixels wide."""
    path = QPainterPath()
    path.setFillRule(Qt.FillRule.WindingFill)
    path.addRect(QRectF(-size / 2, -thickness / 2, size, thickness))
    path.addRect(QRectF(-thickness / 2, -size / 2, thickness, size))
    return path.simplified()


@lru_cache(maxsize=32)
def arrow(direction: str, cross_size: float) -> QPainterPath:
    """A triangle with room for the cross inside."""
    back, tip = -0.8 * cross_size, 1.7 * cross_size
    corners = [QPointF(back, -1.2 * cross_size), QPointF(tip, 0), QPointF(back, 1.2 * cross_size)]
    path = QPainterPath()
    path.addPolygon(QPolygonF(corners))
    path.closeSubpath()
    return QTransform().rotate(_TURNS[direction]).map(path)


@lru_cache(maxsize=16)
def triangle(height: int, colour: str, *, up: bool) -> QImage:
    """A go-signal on black. It is an image, so that down is the exact mirror of up."""
    width = round(1.15 * height)
    image = QImage(width, height, QImage.Format.Format_RGB32)
    image.fill(Qt.GlobalColor.black)
    path = QPainterPath()
    path.addPolygon(QPolygonF([QPointF(0, height), QPointF(width / 2, 0), QPointF(width, height)]))
    with QPainter(image) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.fillPath(path, QColor(colour))
    return image if up else image.mirrored(False, True)


@lru_cache(maxsize=8)
def battery_case(height: float) -> QPainterPath:
    """An upright battery's outline. `height` leaves out the cap."""
    outer, wall = QRectF(-height / 4, -height / 2, height / 2, height), height / 36
    path = QPainterPath()
    path.addRoundedRect(outer, 2 * wall, 2 * wall)
    path.addRoundedRect(outer.adjusted(wall, wall, -wall, -wall), wall, wall)
    path.addRect(QRectF(-height / 10, outer.top() - 2 * wall, height / 5, 2 * wall))
    return path


def battery_charge(height: float, level: float) -> QPainterPath:
    """The battery's filling, for a `level` from 0 to 1."""
    width, room = height / 2 - height / 9, height - height / 9
    path = QPainterPath()
    path.addRect(QRectF(-width / 2, room / 2 - level * room, width, level * room))
    return path


@lru_cache(maxsize=8)
def bar_frame(width: float, height: float) -> QPainterPath:
    """The outline of a lying bar."""
    outer, wall = QRectF(-width / 2, -height / 2, width, height), height / 16
    path = QPainterPath()
    path.addRoundedRect(outer, 2 * wall, 2 * wall)
    path.addRoundedRect(outer.adjusted(wall, wall, -wall, -wall), wall, wall)
    return path


def bar_filling(width: float, height: float, level: float) -> QPainterPath:
    """The bar's filling from the left, for a `level` from 0 to 1."""
    room, thickness = width - height / 4, 0.75 * height
    path = QPainterPath()
    path.addRect(QRectF(-room / 2, -thickness / 2, level * room, thickness))
    return path


def font(pixels: float, *, bold: bool = False) -> QFont:
    """The default font at a size in pixels."""
    face = QFont()
    face.setPixelSize(max(round(pixels), 1))
    face.setBold(bold)
    return face


@lru_cache(maxsize=256)
def lettering(text: str, pixels: float, widest: float, *, on_line: bool = False) -> QPainterPath:
    """The outline of bold `text`, shrunk to at most `widest` pixels.

    As an outline, text moves by fractions of a pixel, and can never be read as markup.

    With `on_line`, words with and without tails stand on one line.
    """
    path = QPainterPath()
    path.setFillRule(Qt.FillRule.WindingFill)
    face = font(pixels, bold=True)
    path.addText(0, 0, face, text)
    bounds = path.boundingRect()
    scale = min(1.0, widest / max(bounds.width(), 1))
    middle = -QFontMetricsF(face).capHeight() / 2 if on_line else bounds.center().y()
    centred = QTransform().scale(scale, scale).translate(-bounds.center().x(), -middle)
    return centred.map(path)
