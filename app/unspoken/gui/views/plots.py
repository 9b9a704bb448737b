"""A pyqtgraph plot in the app's theme."""

import html
from typing import Any

import pyqtgraph as pg
from PyQt6.QtCore import Qt
from PyQt6.QtGui import QPen
from PyQt6.QtWidgets import QWidget

from unspoken.gui import theme


def pen(on: QWidget, colour: str, width: float = 1, **style: Any) -> QPen:
    """A pen whose `width` is scaled to the display of the widget `on`.

    pyqtgraph counts the display's own pixels, which are half the size at 200%.
    """
    made: QPen = pg.mkPen(colour, width=width * on.devicePixelRatioF(), **style)
    return made


def still_plot(name: str, *, left: str = "", bottom: str = "") -> Any:
    """An empty plot that cannot be dragged or zoomed."""
    plot = pg.PlotWidget(background=theme.CARD, enableMenu=False)
    plot.setAccessibleName(name)
    plot.setMouseEnabled(False, False)
    plot.hideButtons()
    plot.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    for side, title in (("left", left), ("bottom", bottom)):
        axis = plot.getAxis(side)
        axis.setPen(theme.LINE)
        axis.setTextPen(theme.MUTED)
        axis.enableAutoSIPrefix(False)
        if title:
            axis.setLabel(html.escape(title), color=theme.MUTED)
    return plot
