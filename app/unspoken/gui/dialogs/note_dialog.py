"""The dialog that adds a note, or corrects one."""

from pathlib import Path

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QKeyEvent, QTextCursor
from PyQt6.QtWidgets import QPlainTextEdit, QWidget

from unspoken.gui.dialogs.dialog import Dialog
from unspoken.gui.views.rows import Row, Rows
from unspoken.gui.widgets import Label, column, confirm
from unspoken.store.notes import Note, Wording, add_note, correct_note


def written(wording: Wording) -> str:
    """When a wording was written, to follow a verb."""
    return f"on {wording.written[:10]}" if wording.written else "during the session"


class _NoteField(QPlainTextEdit):
    """Leaves Enter to the dialog, as a note is stored with Enter during a session too."""

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        if not event or event.key() not in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            super().keyPressEvent(event)
        elif event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            self.insertPlainText("\n")
        else:
            event.ignore()


class NoteDialog(Dialog):
    """Adds a note to `target` if that is a folder, and otherwise corrects it."""

    def __init__(self, parent: QWidget, title: str, target: Path | Note) -> None:
        super().__init__(parent, title)
        self.setMinimumWidth(540)
        self._target = target
        self._before = target.text if isinstance(target, Note) else ""
        self.text = _NoteField(self._before)
        self.text.setAccessibleName("Note")
        self.text.setTabChangesFocus(True)
        self.text.setMinimumHeight(90)
        self.text.moveCursor(QTextCursor.MoveOperation.End)
        about = "Notes appear in reports, so write no real name."
        parts: list[QWidget] = [
            self.text,
            Label("Enter saves. Shift+Enter starts a new line.", "muted"),
        ]
        if isinstance(target, Note):
            about = (
                "Reports and exports will show only the new wording. The earlier ones stay here, "
                "and in backups. To strike the note out, delete its text."
            )
            self.wordings = Rows(("Wordings",), "Wordings so far")
            self.wordings.show_rows(
                Row([(each.text or "(struck out)", f"Written {written(each)}")])
                for each in reversed(target.wordings)
            )
            parts += [Label("Wordings so far", "muted"), self.wordings]
        self.build(column(Label(about), *parts), "Save note", self._save)
        self.resize(560, 440 if isinstance(target, Note) else 280)
        self.text.setFocus()

    def reject(self) -> None:
        """Close, but ask first if that would lose what was typed."""
        if self.text.toPlainText().strip() == self._before.strip():
            super().reject()
        else:
            confirm(self, "Note", "Discard what you typed?", "Discard", super().reject)

    def _save(self) -> None:
        if isinstance(self._target, Note):
            correct_note(self._target, self.text.toPlainText())
        else:
            add_note(self._target, self.text.toPlainText())
        self.accept()
