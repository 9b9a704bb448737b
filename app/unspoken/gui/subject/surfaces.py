"""Two ways to put a frame on the screen: in step with its refresh, or simply at once."""

from collections.abc import Callable
from typing import Any

from PyQt6.QtCore import QRect, QSize, Qt
from PyQt6.QtGui import QBackingStore, QOpenGLContext, QPainter, QRegion, QSurfaceFormat, QWindow

from unspoken.clock import host_time

Draw = Callable[[QPainter], None]


class Surface(QWindow):
    """A window that frames are drawn on."""

    def present(self, draw: Draw, changed: QRegion | None = None) -> float:
        """Draw a frame, or only its `changed` region. Returns the host time it went out."""
        raise NotImplementedError


class RasterSurface(Surface):
    """A surface that shows each frame at once, without vsync."""

    def __init__(self) -> None:
        super().__init__()
        self._store = QBackingStore(self)

    def present(self, draw: Draw, changed: QRegion | None = None) -> float:
        if changed is None or self._store.size() != self.size():
            self._store.resize(self.size())
            changed = QRegion(QRect(0, 0, self.width(), self.height()))
        self._store.beginPaint(changed)
        device: Any = self._store.paintDevice()
        with QPainter(device) as painter:
            painter.setClipRegion(changed)
            draw(painter)
        self._store.endPaint()
        self._store.flush(changed)
        return host_time()


class GlSurface(Surface):
    """An OpenGL surface that waits for the display's refresh."""

    def __init__(self) -> None:
        super().__init__()
        wanted = QSurfaceFormat()
        wanted.setSwapInterval(1)
        wanted.setSamples(4)
        wanted.setStencilBufferSize(8)
        self.setSurfaceType(QWindow.SurfaceType.OpenGLSurface)
        self.setFormat(wanted)
        self._context = QOpenGLContext(self)
        self._context.setFormat(wanted)
        self._gl: Any = None
        self.usable = self._context.create()

    def prepare(self) -> bool:
        """Load OpenGL's functions, once the window is on the screen. False if that fails."""
        from PyQt6.QtOpenGL import QOpenGLVersionFunctionsFactory, QOpenGLVersionProfile

        if self.usable and self._context.makeCurrent(self):
            profile = QOpenGLVersionProfile()
            profile.setVersion(2, 0)
            self._gl = QOpenGLVersionFunctionsFactory.get(profile, self._context)
        return self._gl is not None

    def present(self, draw: Draw, changed: QRegion | None = None) -> float:
        from PyQt6.QtOpenGL import QOpenGLPaintDevice

        self._context.makeCurrent(self)
        ratio = self.devicePixelRatio()
        device = QOpenGLPaintDevice(
            QSize(round(self.width() * ratio), round(self.height() * ratio))
        )
        device.setDevicePixelRatio(ratio)
        with QPainter(device) as painter:
            draw(painter)
        self._context.swapBuffers(self)
        # A swap is only queued. Touching the next buffer and finishing waits until it has happened.
        self._context.makeCurrent(self)
        self._gl.glClear(0x4000)
        self._gl.glFinish()
        return host_time()


def clear(painter: QPainter) -> None:
    """Paint the whole surface black."""
    painter.fillRect(painter.viewport(), Qt.GlobalColor.black)
