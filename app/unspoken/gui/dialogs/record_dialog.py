"""Choosing how long to record without cues."""

from collections.abc import Callable

from PyQt6.QtWidgets import QWidget

from unspoken.gui.dialogs.dialog import Dialog
from unspoken.gui.widgets import number


class RecordDialog(Dialog):
    """Asks for a number of seconds, and passes it to `record`."""

    def __init__(self, parent: QWidget, record: Callable[[float], object]) -> None:
        super().__init__(parent, "Record without cues")
        self.seconds = number(1, 86400, 60)

        def start() -> None:
            self.accept()
            record(self.seconds.value())

        about = "The signal is saved as a session of its own. The subject is shown nothing."
        self.build_form(about, {"Seconds": self.seconds}, "Record", start)
