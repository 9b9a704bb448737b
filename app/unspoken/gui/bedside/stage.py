"""The question in large type, with its progress or its own answer."""

from PyQt6.QtCore import QRect, Qt
from PyQt6.QtGui import QFont, QFontMetrics, QResizeEvent
from PyQt6.QtWidgets import QSizePolicy, QWidget

from unspoken.analysis.talk.record import Exchange
from unspoken.gui import theme
from unspoken.gui.bedside import text
from unspoken.gui.widgets import Label, card, column, fit_to_content, scrolled

_SMALLEST_PIXELS = 13
# The stage's least height, and the part of it that is kept for the question and its answer.
_LEAST_PIXELS, _KEPT_PIXELS = 170, 110


class LargeLabel(Label):
    """Centred text, in the largest type up to `pixels` that fits."""

    def __init__(self, pixels: int, name: str) -> None:
        super().__init__()
        self._pixels, self._colour = pixels, theme.TEXT
        self.setAccessibleDescription(name)
        self.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.setMinimumHeight(2 * _SMALLEST_PIXELS)

    def show_text(self, words: str, colour: str = theme.TEXT) -> None:
        """Show `words`, and keep the label's room even if there are none."""
        if (words, colour) != (self.text(), self._colour):
            self._colour = colour
            self.setText(words)
            self._fit()

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        self._fit()

    def _fit(self) -> None:
        font, room = QFont(self.font()), QRect(0, 0, self.width(), self.height())
        font.setWeight(QFont.Weight.DemiBold)
        for pixels in range(self._pixels, _SMALLEST_PIXELS - 1, -1):
            font.setPixelSize(pixels)
            needed = QFontMetrics(font).boundingRect(room, Qt.TextFlag.TextWordWrap, self.text())
            if needed.width() <= room.width() and needed.height() <= room.height():
                break
        self.setStyleSheet(f"font-size: {pixels}px; font-weight: 600; color: {self._colour};")


class Stage(QWidget):
    """Shows one question. An answer is only ever drawn with the question that it was given to."""

    def __init__(self) -> None:
        super().__init__()
        self.question, self.answer = LargeLabel(36, "Question"), LargeLabel(68, "Answer")
        self.question.setAlignment(Qt.AlignmentFlag.AlignHCenter | Qt.AlignmentFlag.AlignBottom)
        self.options, self.status = Label("", "muted"), Label("", "muted")
        self.earlier = Label("", "warning")
        for each in (self.options, self.status, self.earlier):
            each.setAlignment(Qt.AlignmentFlag.AlignCenter)
            each.setStyleSheet("font-size: 15px;")
            each.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        # These scroll in a small window, where they would otherwise be cut.
        self._above = scrolled(column(self.options))
        self._below = scrolled(column(self.status, self.earlier, spacing=4))
        self.setMinimumHeight(_LEAST_PIXELS)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Ignored)
        self._parts = parts = column(self.question, self._above, self.answer, self._below)
        parts.setSpacing(4)
        parts.setStretchFactor(self.question, 4)
        self.setLayout(column(card(parts, margins=(20, 12))))

    def show_question(
        self, question: str, options: tuple[str, ...], status: str, *, listening: bool = False
    ) -> None:
        """Show a question that has no answer yet."""
        colour = theme.TEXT if question else theme.FAINT
        self.question.show_text(question or "Pick or type a question", colour)
        self.options.setText("  ·  ".join(options) if question else "")
        self._parts.setStretchFactor(self.answer, 5 if listening else 3)
        self.answer.show_text("Asking…" * listening, theme.FAINT)
        self.status.say(status, "muted")
        self._share_room()

    def show_result(self, exchange: Exchange) -> None:
        """Show a question that has ended, as it was stored."""
        self.question.show_text(exchange.asked.text)
        self.options.setText("  ·  ".join(exchange.asked.options))
        self._parts.setStretchFactor(self.answer, 5)
        self.answer.show_text(exchange.result, theme.ACCENT if exchange.answer else theme.MUTED)
        self.status.say(*text.meaning(exchange))
        self._share_room()

    def _share_room(self) -> None:
        room = self.height() - _KEPT_PIXELS
        fit_to_content(self._above, room // 2)
        fit_to_content(self._below, room - self._above.maximumHeight())
