"""Shows a routine's progress while it plays on the subject's screen."""

from collections.abc import Callable

from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtWidgets import QDialog, QProgressBar, QWidget

from unspoken.clock import host_time
from unspoken.engine.routines import Routine
from unspoken.gui.subject.frames import scene_at
from unspoken.gui.subject.remote import RemoteScreen
from unspoken.gui.views.mirror import Mirror
from unspoken.gui.widgets import STRETCH, Label, button, column, row


class RoutineDialog(QDialog):
    def __init__(
        self,
        parent: QWidget,
        title: str,
        routine: Routine,
        screen: RemoteScreen,
        done: Callable[[], object],
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._routine, self._screen = routine, screen
        self._mirror, self._bar = Mirror(480), QProgressBar()
        self._bar.setTextVisible(False)
        cancel = row(STRETCH, button("Cancel", self.reject))
        layout = column(Label(title, "heading"), self._mirror, self._bar, cancel, spacing=12)
        layout.setContentsMargins(18, 16, 18, 14)
        self.setLayout(layout)
        self.finished.connect(self._clear_screen)
        self.accepted.connect(done)
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._follow)
        self._timer.start(50)

    def _follow(self) -> None:
        now = host_time()
        self._mirror.show_scene(self._screen.look, scene_at(self._screen.scenes, now), now)
        self._bar.setValue(round(100 * self._routine.progress))
        if self._routine.progress >= 1:
            self.accept()
        elif not self._screen.visible:
            self.reject()

    def _clear_screen(self) -> None:
        self._timer.stop()
        self._screen.show([])
        self._screen.hide()
