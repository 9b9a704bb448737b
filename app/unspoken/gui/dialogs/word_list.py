"""The words of a protocol, a row each."""

from collections.abc import Callable, Sequence
from typing import Any

from PyQt6.QtWidgets import QComboBox, QLineEdit, QWidget

from unspoken.gui.widgets import STRETCH, button, choices, column, number, row, scrolled
from unspoken.protocols.model import Word

_CUES = {
    None: "Shown as text",
    "left": "Arrow left",
    "right": "Arrow right",
    "up": "Arrow up",
    "down": "Arrow down",
}


class WordRow(QWidget):
    """The inputs for one word: its text, kind, cue and number of trials."""

    def __init__(self, word: Word | None, changed: Callable[[], object]) -> None:
        super().__init__()
        self.text = QLineEdit(word.text if word else "")
        self.text.setPlaceholderText("A word, in any script")
        self.cue = choices({name: arrow for arrow, name in _CUES.items()})
        self.cue.setCurrentText(_CUES[word.arrow if word else None])
        self.trials = number(1, 500, word.trials if word else 3)
        self.trials.setSuffix(" a block")
        self.kind = QComboBox()
        self.kind.addItems(("speech", "motor"))
        self.kind.setCurrentText(word.kind if word else "speech")
        for widget, name, edited in (
            (self.text, "Word", self.text.textChanged),
            (self.kind, "Kind", self.kind.currentIndexChanged),
            (self.cue, "Cue", self.cue.currentIndexChanged),
            (self.trials, "Trials", self.trials.valueChanged),
        ):
            widget.setAccessibleName(name)
            edited.connect(lambda: changed())
        self.remove = button("Remove", self.hide)
        self.setLayout(
            row(self.text, self.kind, self.cue, self.trials, self.remove, grow=self.text)
        )


class WordList(QWidget):
    """An editable list of words, which calls `changed` after each edit."""

    def __init__(self, words: Sequence[Word], changed: Callable[[], object]) -> None:
        super().__init__()
        self._changed = changed
        self.rows: list[WordRow] = []
        self._layout = column(STRETCH, spacing=6)
        self.add_button = button("Add a word", lambda: self._add(None).text.setFocus())
        area = scrolled(self._layout)
        self.setLayout(column(area, row(self.add_button, STRETCH), grow=area))
        self._with_kinds = False
        self.replace(words)

    def replace(self, words: Sequence[Word]) -> None:
        """Show `words` in place of the current rows."""
        for gone in self.rows:
            gone.hide()
            gone.deleteLater()
        self.rows = []
        for word in words:
            self._add(word)

    def offer_kinds(self, offered: bool) -> None:
        """Show or hide the choice between speech and motor words."""
        self._with_kinds = offered
        for each in self.rows:
            each.kind.setVisible(offered)

    def fields(self) -> list[dict[str, Any]]:
        """Each row as the keys of a protocol's word."""
        return [
            {
                "text": each.text.text(),
                "kind": each.kind.currentText(),
                "arrow": each.cue.currentData(),
                "trials": each.trials.value(),
            }
            for each in self.rows
        ]

    def _add(self, word: Word | None) -> WordRow:
        added = WordRow(word, self._changed)
        added.remove.clicked.connect(lambda: self._remove(added))
        self._layout.insertWidget(len(self.rows), added)
        self.rows.append(added)
        added.kind.setVisible(self._with_kinds)
        return added

    def _remove(self, gone: WordRow) -> None:
        self.rows.remove(gone)
        gone.deleteLater()
        self._changed()
