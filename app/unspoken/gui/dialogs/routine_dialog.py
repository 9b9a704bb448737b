"""Shows a routine's progress while it plays on the subject's screen."""

from collections.abc import Callable

from PyQt6.QtWidgets import QWidget

from unspoken.engine.checks.routines import Routine
from unspoken.gui.subject.remote import RemoteScreen
from unspoken.gui.views.mirror import Mirror
from unspoken.gui.widgets import STRETCH, Label, Popup, button, every, progress_bar, row


class RoutineDialog(Popup):
    """Mirrors a blink calibration or photodiode check, and calls `done` at its end."""

    def __init__(
        self,
        parent: QWidget,
        title: str,
        routine: Routine,
        screen: RemoteScreen,
        done: Callable[[], object],
    ) -> None:
        super().__init__(parent, title)
        self._routine, self._screen = routine, screen
        self._mirror, self._bar = Mirror(480), progress_bar()
        cancel = row(STRETCH, button("Cancel", self.reject))
        self.stack(Label(title, "heading"), self._mirror, self._bar, cancel)
        self.finished.connect(self._clear_screen)
        self.accepted.connect(done)
        self._timer = every(self, 50, self._follow)

    def _follow(self) -> None:
        self._mirror.follow(self._screen)
        self._bar.setValue(round(100 * self._routine.progress))
        if self._routine.progress >= 1:
            self.accept()
        elif not self._screen.visible:
            self.reject()

    def _clear_screen(self) -> None:
        self._timer.stop()
        self._screen.show([])
        self._screen.hide()
