"""The full-screen window and its frame loop."""

import math
import time
from collections.abc import Callable

from PyQt6.QtCore import QEvent, QObject, QSizeF, Qt, QTimer
from PyQt6.QtGui import QGuiApplication, QKeyEvent, QRegion, QScreen

from unspoken.clock import host_time
from unspoken.engine.display.screen import Opened, Pressed, Report, Scene
from unspoken.gui.subject.awake import SleepInhibitor
from unspoken.gui.subject.frames import FramePlanner, PlannedFrame, locked_period
from unspoken.gui.subject.painting import (
    WHOLE_SCREEN_KINDS,
    Look,
    paint_scene,
    paradigm_area,
    patch_area,
)
from unspoken.gui.subject.surfaces import GlSurface, RasterSurface, Surface, clear

_NO_OPENGL = ("offscreen", "minimal")


class SubjectWindow(QObject):
    """Draws each scene when it is due, and passes key presses and frame times to `report`."""

    def __init__(self, report: Callable[[Report], None]) -> None:
        super().__init__()
        self._report = report
        self._look: Look | None = None
        self._scenes: list[Scene] = []
        self._planner: FramePlanner | None = None
        self._drawn: PlannedFrame | None = None
        self._screen_name = ""
        self._windowed = False
        self._sleep_inhibitor = SleepInhibitor()
        self.surface: Surface | None = None
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.setTimerType(Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._step)

    def configure(self, look: Look) -> None:
        """Set the protocol, speed and badge to draw with."""
        self._look = look
        self._redraw()

    def load(self, scenes: list[Scene]) -> None:
        """Replace the scenes to show."""
        self._scenes = scenes
        if self._planner:
            self._planner.load(scenes, host_time())
        self._timer.start(0)

    def open(self, screen_name: str, *, windowed: bool) -> None:
        """Show the window on the named screen, or else on the primary one."""
        self._screen_name, self._windowed = screen_name, windowed
        if not self.surface:
            gl = None if QGuiApplication.platformName() in _NO_OPENGL else GlSurface()
            self._use_surface(gl if gl and gl.usable else RasterSurface())
        self._place()
        self._sleep_inhibitor.hold()

    def close(self) -> None:
        """Hide the window."""
        if self.surface:
            self.surface.hide()
        self._sleep_inhibitor.release()

    def eventFilter(self, watched: QObject | None, event: QEvent | None) -> bool:
        kind = event.type() if event else None
        key = event.key() if isinstance(event, QKeyEvent) and kind == QEvent.Type.KeyPress else None
        if kind in (QEvent.Type.Expose, QEvent.Type.Resize):
            self._redraw()
        elif kind == QEvent.Type.Close or key == Qt.Key.Key_Escape:
            self._report(Pressed("pause"))
            if event:
                event.ignore()
            return True
        elif key == Qt.Key.Key_Space:
            self._report(Pressed("go-on"))
        return False

    def _use_surface(self, surface: Surface) -> None:
        if self.surface:
            QObject.removeEventFilter(self.surface, self)
            self.surface.destroy()
        self.surface = surface
        surface.setTitle("Unspoken: subject's screen")
        QObject.installEventFilter(surface, self)

    def _place(self) -> None:
        surface, screen = self.surface, self._screen()
        if not surface or not screen:
            return
        surface.setScreen(screen)
        if self._windowed:
            surface.resize(960, 600)
            surface.showNormal()
        else:
            surface.setCursor(Qt.CursorShape.BlankCursor)
            surface.setGeometry(screen.geometry())
            surface.showFullScreen()
        surface.raise_()
        surface.requestActivate()

    def _screen(self) -> QScreen | None:
        named = (each for each in QGuiApplication.screens() if each.name() == self._screen_name)
        return next(named, QGuiApplication.primaryScreen())

    def _settle_pacing(self, surface: Surface) -> None:
        """Measure whether vsync works, and fall back to a raster surface if not."""
        screen = surface.screen()
        refresh_hz = screen.refreshRate() if screen and screen.refreshRate() >= 20 else 60.0
        period = None
        if isinstance(surface, GlSurface):
            if surface.prepare():
                period = locked_period(lambda: surface.present(clear), time.sleep, refresh_hz)
            if not period:
                self._use_surface(RasterSurface())
                self._place()
                return
        self._planner = FramePlanner(period or 1 / refresh_hz, vsync=bool(period))
        self._planner.load(self._scenes, host_time())
        self._report(Opened(1 / self._planner.period, self._planner.vsync))

    def _redraw(self) -> None:
        self._drawn = None
        if self._planner:
            self._planner.restart()
        self._timer.start(0)

    def _step(self) -> None:
        surface, look = self.surface, self._look
        if not surface or not surface.isExposed() or not look:
            return
        if not self._planner:
            self._settle_pacing(surface)
        planner = self._planner
        if not planner:
            return
        if planner.vsync or planner.due() <= host_time():
            frame, size = planner.next_frame(host_time()), QSizeF(surface.size())
            shown_at = surface.present(
                lambda painter: paint_scene(painter, size, look, frame.scene, frame.time),
                self._changed(frame, size, look),
            )
            self._drawn = frame
            for report in planner.presented(frame, shown_at):
                self._report(report)
        wait = 0 if planner.vsync else min(max(planner.due() - host_time(), 0), 1)
        self._timer.start(math.ceil(wait * 1000))

    def _changed(self, frame: PlannedFrame, size: QSizeF, look: Look) -> QRegion | None:
        """The region to draw again, or None for the whole window."""
        if not self._drawn or WHOLE_SCREEN_KINDS & {self._drawn.scene.kind, frame.scene.kind}:
            return None
        return QRegion(paradigm_area(size, look)).united(patch_area(size))
