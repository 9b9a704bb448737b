"""The frame that the dialogs share: a body, a line for problems, Cancel and one action."""

from collections.abc import Callable

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QDialog, QLayout, QWidget

from unspoken.errors import UnspokenError
from unspoken.gui.widgets import STRETCH, Label, button, column, row


class Dialog(QDialog):
    def __init__(self, parent: QWidget | None, title: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.problem = Label("", "error")

    def build(
        self, body: QLayout, text: str, action: Callable[[], object], *, dismiss: str = "Cancel"
    ) -> None:
        """An `action` that raises leaves the dialog open, with the reason in it."""

        def attempt() -> None:
            try:
                action()
            except UnspokenError as error:
                self.problem.say(str(error))

        self.primary = button(text, attempt, "primary")
        self.primary.setDefault(True)
        self.buttons = row(STRETCH, button(dismiss, self.reject), self.primary)
        layout = column(body, self.problem, self.buttons, grow=body, spacing=12)
        layout.setContentsMargins(18, 16, 18, 14)
        self.setLayout(layout)
        self.problem.hide()
