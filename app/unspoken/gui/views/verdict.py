"""A report's verdict, the picture of its scores, and the audit's results."""

from PyQt6.QtCore import QRectF
from PyQt6.QtGui import QPainter, QPaintEvent
from PyQt6.QtSvg import QSvgRenderer
from PyQt6.QtWidgets import QWidget

from unspoken.analysis.report import picture
from unspoken.analysis.report.content import SIGNS, Lead, Outcome, Tone
from unspoken.gui import theme
from unspoken.gui.widgets import Label, card, column, row

_TONES: dict[Tone, str] = {"good": theme.GOOD, "caution": theme.WARNING, "neutral": theme.MUTED}
_PALETTE = picture.Palette(theme.TEXT, theme.MUTED, theme.LINE, _TONES)


def verdict_card(lead: Lead) -> QWidget:
    """The card that a summary opens with."""
    verdict = Label(f"{SIGNS[lead.tone]}  {lead.verdict}", "title")
    verdict.setStyleSheet(f"color: {_TONES[lead.tone]}")
    audit = row()
    for outcome in lead.audit:
        audit.addWidget(_outcome(outcome), 1)
    return card(
        column(
            verdict,
            *([Label(" ".join(lead.remarks))] if lead.remarks else []),
            *([_Picture(lead)] if lead.scores else []),
            Label("Could something else explain a score? The audit:", "muted"),
            audit,
        )
    )


def _outcome(outcome: Outcome) -> QWidget:
    result, colour = Label(f"{SIGNS[outcome.tone]} {outcome.result}"), _TONES[outcome.tone]
    result.setStyleSheet(f"color: {colour}; font-weight: 600")
    chip = card(column(Label(outcome.name), result, spacing=2), role="outcome", margins=(10, 6))
    edge = colour if outcome.tone == "caution" else theme.LINE
    chip.setStyleSheet(f'[role="outcome"] {{ border: 1px solid {edge}; border-radius: 6px }}')
    return chip


class _Picture(QWidget):
    """The scores and their intervals, drawn at the screen's own resolution."""

    def __init__(self, lead: Lead) -> None:
        super().__init__()
        self._drawing = QSvgRenderer(picture.picture(lead, _PALETTE).encode())
        self.setFixedSize(picture.WIDTH, picture.height_of(lead))
        self.setAccessibleName(picture.in_words(lead))

    def paintEvent(self, event: QPaintEvent | None) -> None:
        with QPainter(self) as painter:
            self._drawing.render(painter, QRectF(self.rect()))
