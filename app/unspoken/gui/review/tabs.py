"""The tabs of Review's panes."""

from collections.abc import Mapping

from PyQt6.QtWidgets import QTabWidget, QWidget

from unspoken.gui.widgets import boxed, column


def tabs_of(pages: Mapping[str, QWidget]) -> QTabWidget:
    """A tab for each named page."""
    tabs = QTabWidget()
    tabs.setUsesScrollButtons(False)
    for name, page in pages.items():
        layout = column(page)
        layout.setContentsMargins(0, 8, 0, 0)
        tabs.addTab(boxed(layout), name)
    return tabs
