"""Slow work, off the window's thread."""

import logging
import threading
from collections.abc import Callable
from typing import Any, Generic, TypeVar

from PyQt6 import sip
from PyQt6.QtCore import QObject
from PyQt6.QtWidgets import QWidget

from unspoken.errors import CancelledError, UnspokenError
from unspoken.gui.widgets import STRETCH, Label, Popup, button, every, progress_bar, row, tell
from unspoken.progress import Progress

_log = logging.getLogger(__name__)
T = TypeVar("T")


class Task(Generic[T]):
    """Runs `work` on a thread of its own.

    `work` gets a function to report progress, which raises once the task is cancelled.

    `done` or `failed` runs on the window's thread, unless `owner` is gone by then.
    """

    def __init__(
        self,
        owner: QObject,
        work: Callable[[Progress], T],
        done: Callable[[T], object],
        failed: Callable[[str], object],
    ) -> None:
        self.fraction: float | None = None
        self.cancelled = False
        self.finished = False
        self._done, self._failed = done, failed
        self._deliver: Callable[[], object] = lambda: None
        self._thread = threading.Thread(target=self._work, args=(work,), daemon=True)
        self._thread.start()
        # Polling keeps Qt objects out of the working thread altogether.
        self._timer = every(owner, 30, self._poll)

    def cancel(self) -> None:
        """Make the work's next report of progress raise CancelledError."""
        self.cancelled = True

    def _progress(self, fraction: float) -> None:
        self.fraction = fraction
        if self.cancelled:
            raise CancelledError("Cancelled.")

    def _work(self, work: Callable[[Progress], T]) -> None:
        try:
            result = work(self._progress)
            self._deliver = lambda: self._done(result)
        except Exception as error:
            message = str(error)
            if not isinstance(error, UnspokenError):
                _log.exception("A task failed")
                message = f"An unexpected error occurred: {error!r}. No recording was changed."
            self._deliver = lambda: self._failed(message)

    def _poll(self) -> None:
        if not self._thread.is_alive() and not self.finished:
            self.finished = True
            self._timer.stop()
            self._timer.deleteLater()
            self._deliver()


class WaitDialog(Popup):
    """Runs `work` behind a progress bar and a Cancel button.

    A failure goes to `failed`, or else becomes a message.
    """

    def __init__(
        self,
        parent: QWidget,
        title: str,
        work: Callable[[Progress], Any],
        done: Callable[[Any], object],
        *,
        cancel_text: str = "Cancel",
        failed: Callable[[str], object] | None = None,
    ) -> None:
        super().__init__(parent, title)
        self.setMinimumWidth(420)
        self._owner, self._done = parent, done
        self._failed = failed or (lambda message: tell(parent, title, message))
        self._label, self._bar = Label(f"{title}…", "heading"), progress_bar()
        self._bar.setRange(0, 0)
        self.stack(self._label, self._bar, row(STRETCH, button(cancel_text, self.reject)))
        self._task = Task(self, work, self._succeed, self._fail)
        every(self, 100, self._show_progress)
        self.open()

    def reject(self) -> None:
        """Cancel the work. The dialog stays until it has really stopped."""
        self._task.cancel()
        self._label.setText("Stopping…")

    def _show_progress(self) -> None:
        if self._task.fraction is not None:
            self._bar.setRange(0, 1000)
            self._bar.setValue(round(1000 * self._task.fraction))

    def _succeed(self, result: object) -> None:
        self.accept()
        self._done(result)

    def _fail(self, message: str) -> None:
        self.accept()
        if not self._task.cancelled and not sip.isdeleted(self._owner):
            self._failed(message)
