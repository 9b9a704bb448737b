"""A small copy of what the subject sees."""

from PyQt6.QtCore import QSizeF, Qt
from PyQt6.QtGui import QPainter, QPaintEvent
from PyQt6.QtWidgets import QWidget

from unspoken.clock import host_time
from unspoken.engine.display.screen import Scene
from unspoken.gui.subject.frames import BLANK, scene_at
from unspoken.gui.subject.painting import Look, paint_scene
from unspoken.gui.subject.remote import RemoteScreen

_SCREEN = QSizeF(1280, 720)


class Mirror(QWidget):
    """Draws the subject's scene, scaled down to `width` pixels."""

    def __init__(self, width: int) -> None:
        super().__init__()
        self.setFixedSize(width, round(width * _SCREEN.height() / _SCREEN.width()))
        self.setAccessibleName("Copy of the participant's screen")
        self._look: Look | None = None
        self._scene, self._now = BLANK, 0.0

    def follow(self, screen: RemoteScreen) -> None:
        """Show what `screen` is showing now."""
        now = host_time()
        self.show_scene(screen.look, scene_at(screen.scenes, now), now)

    def show_scene(self, look: Look | None, scene: Scene, now: float) -> None:
        """Show `scene` as it looks at `now`."""
        moving = bool(scene.sliders) or scene.countdown_to is not None
        if moving or look is not self._look or scene is not self._scene:
            self._look, self._scene, self._now = look, scene, now
            self.update()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), Qt.GlobalColor.black)
            if self._look:
                painter.scale(self.width() / _SCREEN.width(), self.width() / _SCREEN.width())
                paint_scene(painter, _SCREEN, self._look, self._scene, self._now)
