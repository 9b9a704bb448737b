"""Typing or picking a question and its options."""

from PyQt6.QtWidgets import QComboBox, QDoubleSpinBox, QPlainTextEdit, QWidget

from unspoken.engine.talk import question as limits
from unspoken.engine.talk.question import Question
from unspoken.gui.state import AppState
from unspoken.gui.widgets import form
from unspoken.protocols.phrases import phrase

_SETS = {"Yes or no": "yes_no", "Directions and select": "directions", "Board of needs": "board"}
_BOARD = "board"


class QuestionForm(QWidget):
    def __init__(self, state: AppState, language: str, *, simulated: bool) -> None:
        super().__init__()
        self._state, self._language = state, language
        self.text, self.sets, self.options = QComboBox(), QComboBox(), QPlainTextEdit()
        self.text.setEditable(True)
        self.text.setSizeAdjustPolicy(
            QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        self.text.addItems(phrase(language, "questions").split("|"))
        self.text.clearEditText()
        if edit := self.text.lineEdit():
            edit.setPlaceholderText("Type a question, or pick one")
        self.sets.addItems(_SETS)
        self.options.setTabChangesFocus(True)
        self.options.setFixedHeight(112)
        self.known, self.pretended, self.confidence = QComboBox(), QComboBox(), QDoubleSpinBox()
        self.confidence.setRange(100 * limits.LOWEST_CONFIDENCE, 100 * limits.HIGHEST_CONFIDENCE)
        self.confidence.setDecimals(1)
        self.confidence.setSuffix(" %")
        self.confidence.setValue(100 * limits.USUAL_CONFIDENCE)
        rows = [
            ("Question", self.text),
            ("Kind", self.sets),
            ("Options, one a line", self.options),
            ("Known answer", self.known),
            ("Confidence", self.confidence),
        ]
        self.setLayout(form(*rows, *([("Simulated subject", self.pretended)] if simulated else [])))
        self.sets.activated.connect(self._fill)
        self.options.textChanged.connect(self._offer)
        self._fill()

    def shape(self) -> tuple[int, float]:
        """The number of options, and the confidence."""
        return len(self._typed()), min(self.confidence.value() / 100, limits.HIGHEST_CONFIDENCE)

    def question(self) -> Question:
        asked = Question(
            self.text.currentText().strip(),
            self._typed(),
            self.shape()[1],
            self.known.currentData(),
            self.pretended.currentData(),
        )
        if _SETS[self.sets.currentText()] == _BOARD and asked.options != self._usual(_BOARD):
            self._state.remember(
                boards=self._state.settings.boards | {self._language: asked.options}
            )
        return asked

    def _typed(self) -> tuple[str, ...]:
        return tuple(filter(None, map(str.strip, self.options.toPlainText().splitlines())))

    def _usual(self, key: str) -> tuple[str, ...]:
        own = self._state.settings.boards.get(self._language) if key == _BOARD else None
        return own or tuple(phrase(self._language, key).split("|"))

    def _fill(self) -> None:
        self.options.setPlainText("\n".join(self._usual(_SETS[self.sets.currentText()])))

    def _offer(self) -> None:
        for box, nothing in ((self.known, "Not known"), (self.pretended, "Imagines nothing")):
            box.clear()
            box.addItem(nothing, None)
            for option in self._typed():
                box.addItem(option[:40], option)
