"""Picking or typing a question and its options."""

from PyQt6.QtCore import QSignalBlocker
from PyQt6.QtWidgets import QComboBox, QDoubleSpinBox, QLineEdit, QPlainTextEdit, QWidget

from unspoken.analysis.talk import inquiry
from unspoken.engine.talk.question import Question, preset_questions
from unspoken.gui.signals import Signal
from unspoken.gui.state import AppState
from unspoken.gui.widgets import Fold, Label, choices, column, form
from unspoken.gui.wording import SENSES
from unspoken.protocols.phrases import phrase, phrase_list


class QuestionChooser(QWidget):
    """The inputs for a question. It emits `changed` when the question becomes another."""

    changed = Signal()

    def __init__(self, state: AppState, language: str, *, simulated: bool) -> None:
        super().__init__()
        self._state, self._language = state, language
        self.text, self.options = QLineEdit(), QPlainTextEdit()
        self.text.setPlaceholderText("Or type your own")
        self.options.setTabChangesFocus(True)
        self.options.setFixedHeight(116)
        self.picker, self.known, self.meant = QComboBox(), QComboBox(), QComboBox()
        self.picker.setPlaceholderText("Pick a question")
        self.picker.setAccessibleName("Preset questions")
        self.picker.setMaxVisibleItems(20)
        for each in self.presets:
            self.picker.addItem(each.text + (f"   (known: {each.known})" if each.known else ""))
        self.senses = choices({name: senses for senses, name in SENSES.items()})
        for box in (self.picker, self.known, self.meant, self.senses):
            box.setSizeAdjustPolicy(box.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.chance = QDoubleSpinBox()
        self.chance.setDecimals(1)
        self.chance.setRange(100 * inquiry.LOWEST_FALSE_CHANCE, 100 * inquiry.HIGHEST_FALSE_CHANCE)
        self.chance.setSingleStep(0.1)
        self.chance.setSuffix(" %")
        self.chance.setValue(100 * inquiry.USUAL_FALSE_CHANCE)
        self.chance.setKeyboardTracking(False)
        fields = form(
            ("Question", self.text),
            ("Options,\none a line", self.options),
            ("Known answer", self.known),
            *[("Simulator means", self.meant)] * simulated,
            ("Cues", self.senses),
        )
        about = Label(
            f"For each question, if the participant is not following, {inquiry.UNLESS_LINKED}. "
            "A lower chance takes longer.",
            "muted",
        )
        expert = column(form(("Chance of a false answer", self.chance)), about)
        self.expert = Fold("Expert settings", expert)
        self.setLayout(column(self.picker, fields, self.expert))
        self.picker.activated.connect(lambda index: self.offer(self.presets[index]))
        self.text.textChanged.connect(self._edited)
        self.options.textChanged.connect(self._edited)
        self.known.activated.connect(self._known_chosen)
        self.meant.activated.connect(lambda: self.changed.emit())
        self.offer(None)

    @property
    def presets(self) -> list[Question]:
        """The preset questions, with the operator's own board of needs."""
        board = self._state.settings.boards.get(self._language)
        return preset_questions(self._language, board)

    @property
    def typed_options(self) -> tuple[str, ...]:
        return tuple(filter(None, map(str.strip, self.options.toPlainText().splitlines())))

    def question(self) -> Question:
        """The question as it stands. Raises SessionError if it cannot be asked like this."""
        return Question(
            self.text.text().strip(),
            self.typed_options,
            round(self.chance.value() / 100, 4),
            self.known.currentData(),
            self.meant.currentData(),
        )

    def offer(self, question: Question | None) -> None:
        """Fill in `question`, or an empty one with yes and no."""
        options = question.options if question else phrase_list(self._language, "yes_no")
        with QSignalBlocker(self.text), QSignalBlocker(self.options):
            self.text.setText(question.text if question else "")
            self.options.setPlainText("\n".join(options))
        self.text.setCursorPosition(0)
        texts = [each.text for each in self.presets]
        preset = texts.index(question.text) if question and question.text in texts else -1
        self._describe(preset, question.known if question else None)

    def remember_board(self, question: Question) -> None:
        """If `question` is the board of needs with other options, keep those for next time."""
        settings, language = self._state.settings, self._language
        usual = settings.boards.get(language) or phrase_list(language, "board")
        if question.text == phrase(language, "ask_board") and question.options != usual:
            self._state.remember(boards=settings.boards | {language: question.options})

    def _edited(self) -> None:
        # A known answer belongs to the words that it was given for.
        self._describe(-1, None)

    def _describe(self, preset: int, known: str | None) -> None:
        self.picker.setCurrentIndex(preset)
        self.known.setEnabled(preset < 0)
        for box, nothing in ((self.known, "Not known"), (self.meant, "Nothing")):
            box.clear()
            box.addItem(nothing, None)
            for option in self.typed_options:
                box.addItem(option, option)
            box.setCurrentIndex(box.findData(known) if known else 0)
        self.changed.emit()

    def _known_chosen(self, index: int) -> None:
        self.meant.setCurrentIndex(index)
        self.changed.emit()
