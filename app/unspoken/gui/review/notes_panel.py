"""A list of notes, with buttons to add one and to correct one."""

from collections.abc import Iterable
from pathlib import Path

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QWidget

from unspoken.gui.dialogs.note_dialog import NoteDialog, written
from unspoken.gui.signals import Signal
from unspoken.gui.views.rows import Row, Rows
from unspoken.gui.widgets import STRETCH, Label, button, column, row
from unspoken.store.notes import Note


class NotesPanel(QWidget):
    """The notes on a session or a participant, which is `subject`. Saving one emits `changed`."""

    changed = Signal()

    def __init__(self, subject: str) -> None:
        super().__init__()
        self._subject, self._folder = subject, Path()
        self._saved = ""
        self.rows, self._message = Rows(("Note",), "Notes"), Label("", "muted")
        self.add_button = button("Add a note…", self._add)
        self.correct_button = button("Correct…", self._correct)
        self.rows.itemActivated.connect(self._correct)
        buttons = row(self.add_button, self.correct_button, STRETCH)
        self.setLayout(column(buttons, self._message, self.rows, grow=self.rows))

    def show_notes(
        self, folder: Path, notes: Iterable[tuple[str, Note]], problem: str = ""
    ) -> None:
        """List notes, each with what it is about. New ones will go to `folder`."""
        saved = self._saved if folder == self._folder else ""
        self._folder, self._saved = folder, saved
        self.rows.show_rows(_row(about, note) for about, note in notes)
        first = self.rows.topLevelItem(0)
        # Correct… should then open the note that was just written.
        same = self.rows.findItems(saved, Qt.MatchFlag.MatchExactly)
        self.rows.setCurrentItem(same[-1] if same else first)
        self.correct_button.setEnabled(bool(first))
        nothing = "" if first else "There are no notes yet."
        self._message.say(problem or nothing, "error" if problem else "muted")

    def _add(self) -> None:
        self._edit(f"A note on {self._subject}", self._folder)

    def _correct(self) -> None:
        if isinstance(note := self.rows.value(), Note):
            self._edit("Correct the note", note)

    def _edit(self, title: str, target: Path | Note) -> None:
        dialog = NoteDialog(self, title, target)
        dialog.accepted.connect(lambda: self._show_saved(dialog.text.toPlainText()))
        dialog.open()

    def _show_saved(self, text: str) -> None:
        self._saved = text.strip()
        self.changed.emit()


def _row(about: str, note: Note) -> Row:
    dates = f"Written {written(note.wordings[0])}"
    if note.corrected:
        dates += f", {'corrected' if note.text else 'struck out'} {written(note.wordings[-1])}"
    return Row([(note.text or "(struck out)", ". ".join(filter(None, (about, dates))))], note)
