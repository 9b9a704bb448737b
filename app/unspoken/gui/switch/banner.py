"""The notice that keys are on, which stays above every program's window."""

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QGuiApplication
from PyQt6.QtWidgets import QWidget

from unspoken.gui.views.mirror import Mirror
from unspoken.gui.widgets import Label, column

KEYS_ARE_ON = "KEYS ARE ON. Esc turns them off."
_MIRROR_PIXELS, _MARGIN_PIXELS = 320, 12


class KeysBanner(QWidget):
    """A small window in a corner, with the subject's bar. It never takes the keyboard."""

    def __init__(self, owner: QWidget) -> None:
        # Without a parent, it stays when the operator's window is minimised.
        super().__init__()
        owner.destroyed.connect(self.deleteLater)
        self.setWindowTitle("Unspoken: keys are on")
        self.setWindowFlags(
            Qt.WindowType.Tool
            | Qt.WindowType.FramelessWindowHint
            | Qt.WindowType.WindowStaysOnTopHint
            | Qt.WindowType.WindowDoesNotAcceptFocus
            # A window manager would put a full-screen program above it.
            | Qt.WindowType.X11BypassWindowManagerHint
        )
        self.setAttribute(Qt.WidgetAttribute.WA_ShowWithoutActivating)
        self.setAttribute(Qt.WidgetAttribute.WA_MacAlwaysShowToolWindow)
        self.mirror = Mirror(_MIRROR_PIXELS)
        self.setLayout(column(Label(KEYS_ARE_ON, "alarm"), self.mirror, spacing=0))
        self.adjustSize()
        if screen := owner.screen():
            room = screen.availableGeometry()
            self.move(room.right() - self.width() - _MARGIN_PIXELS, room.top() + _MARGIN_PIXELS)

    def keep_shown(self, shown: bool) -> None:
        """Show it, also above a window that has opened since, or hide it."""
        self.setVisible(shown)
        # On macOS, raising a window would take the keyboard.
        if shown and QGuiApplication.platformName() == "xcb":
            self.raise_()
