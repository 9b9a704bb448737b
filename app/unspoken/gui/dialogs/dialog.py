"""The base class of the dialogs."""

import re
from collections.abc import Callable, Mapping
from typing import Any, ClassVar

from PyQt6.QtWidgets import QLayout, QPushButton, QSpinBox, QWidget

from unspoken.errors import UnspokenError
from unspoken.gui.tasks import WaitDialog
from unspoken.gui.widgets import STRETCH, Label, Popup, button, column, form, row
from unspoken.progress import Progress


class Dialog(Popup):
    """A dialog with a body, a line for problems, Cancel and one main action."""

    # Error messages name command-line flags. This gives the field that stands for each.
    FIELD_OF_FLAG: ClassVar[Mapping[str, str]] = {}

    def __init__(self, parent: QWidget | None, title: str) -> None:
        super().__init__(parent, title)
        self.problem = Label("", "error")

    def build(
        self, body: QLayout, text: str, action: Callable[[], object], *, dismiss: str = "Cancel"
    ) -> None:
        """Lay out `body` above the buttons. The main one reads `text` and calls `action`.

        An `action` that raises leaves the dialog open, with the reason in it.
        """
        self.primary = self._button(text, action, "primary")
        self.primary.setDefault(True)
        self.buttons = row(STRETCH, button(dismiss, self.reject), self.primary)
        self.stack(body, self.problem, self.buttons, grow=body)
        self.problem.hide()

    def build_form(
        self, about: str, fields: Mapping[str, QWidget], text: str, action: Callable[[], object]
    ) -> None:
        """Like `build`, with a body made of the sentence `about` and labelled fields."""
        self.setMinimumWidth(540)
        if isinstance(first := next(iter(fields.values())), QSpinBox):
            # Typing then replaces the value, as it does after Tab.
            first.selectAll()
        self.build(column(Label(about), form(*fields.items()), STRETCH, spacing=14), text, action)

    def offer(self, text: str, action: Callable[[], object], role: str = "") -> QPushButton:
        """Add a button for a further action, on the left."""
        made = self._button(text, action, role)
        self.buttons.insertWidget(0, made)
        return made

    def wait(
        self, title: str, work: Callable[[Progress], Any], done: Callable[[Any], object]
    ) -> None:
        """Run `work` behind a progress bar. `done` gets its result; a failure is shown here."""
        self.problem.say("")
        WaitDialog(self, title, work, done, failed=self.refuse)

    def refuse(self, message: str) -> None:
        """Show why the action failed."""
        self.problem.say(self.reworded(message))
        # A window does not grow by itself for text that wraps.
        self.resize(self.width(), max(self.height(), self.heightForWidth(self.width())))

    def reworded(self, message: str) -> str:
        """`message` with each command-line flag replaced by the name of its field."""

        def field(flag: re.Match[str]) -> str:
            name = self.FIELD_OF_FLAG.get(flag[0])
            return f"“{name}”" if name else flag[0]

        return re.sub(r"(?<!\S)--[a-z-]+", field, message)

    def _button(self, text: str, action: Callable[[], object], role: str) -> QPushButton:
        def attempt() -> None:
            try:
                action()
            except UnspokenError as error:
                self.refuse(str(error))

        return button(text, attempt, role)
