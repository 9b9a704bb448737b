"""How far this sitting's answers can be trusted."""

from PyQt6.QtWidgets import QWidget

from unspoken.analysis.talk.gate import Permit
from unspoken.analysis.talk.record import CAUTION, known_answer_score
from unspoken.analysis.talk.sitting import Sitting
from unspoken.gui.bedside import text
from unspoken.gui.widgets import STRETCH, Label, card, column, fit_to_content, scrolled

_MOST_PIXELS = 124


class Safeguards(QWidget):
    """The total chance of a false answer, the known-answer score, and the detector's cautions."""

    def __init__(self) -> None:
        super().__init__()
        self.chance, self.score = Label(), Label()
        self.cautions, self.detector = Label("", "warning"), Label("", "muted")
        self._area = scrolled(column(self.cautions, self.detector, STRETCH, spacing=2))
        parts = column(self.chance, self.score, self._area, Label(CAUTION, "muted"), spacing=4)
        self.setLayout(column(card(parts, margins=(14, 10))))

    def refresh(self, sitting: Sitting, permit: Permit | None) -> None:
        """Show the sitting so far. `permit` is None until the detector has passed the gate."""
        self.chance.setText(text.total_chance(sitting))
        self.score.setText(known_answer_score(sitting.exchanges))
        if permit:
            self.cautions.say("\n".join(f"⚠ {each}" for each in permit.cautions + permit.unchecked))
            self.detector.setText(
                f"Held-out accuracy: {permit.accuracy:.0%} on {permit.trials} trials, "
                "which is better than chance."
            )
        fit_to_content(self._area, _MOST_PIXELS)
