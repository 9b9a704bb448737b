"""Inputs that several steps and dialogs ask for."""

import math
from itertools import combinations

from PyQt6.QtWidgets import QComboBox, QSpinBox

from unspoken.gui.widgets import choices, number
from unspoken.store.events import REST
from unspoken.store.session import Session

BANDS = ("ten-hertz", "standard", "alpha-beta")
SPEEDS = {"Real time": 1.0, "10 times as fast": 10.0, "As fast as can be shown": math.inf}
_MOST_WORDS = 8
_UNITS = {
    "As detected": "",
    "Volts": "V",
    "Millivolts": "mV",
    "Microvolts": "uV",
    "Nanovolts": "nV",
}


class UnitBox(QComboBox):
    """A box for choosing a signal's unit, or typing its µV per count."""

    def __init__(self) -> None:
        super().__init__()
        self.setEditable(True)
        self.setToolTip("For a signal in counts, type the µV per count and press Enter.")
        self.addItems(_UNITS)

    def unit(self) -> str | None:
        """The chosen unit, such as "mV", or None to detect it."""
        text = self.currentText().strip()
        return _UNITS.get(text, text) or None

    def show_unit(self, unit: str | None) -> None:
        """Select `unit`."""
        self.setCurrentText({short: name for name, short in _UNITS.items()}.get(unit or "", unit))


def cued_words(session: Session) -> set[str]:
    """The words of the session's uninterrupted trials."""
    return {cue.word for block in session.blocks for cue in block.whole_cues}


def classes_box(session: Session) -> QComboBox:
    """A box for choosing the classes to compare.

    Its data is two words, or None for any word against rest.
    """
    cued = cued_words(session)
    words = sorted(cued - {REST})[:_MOST_WORDS]
    pairs = [*combinations(words, 2), *((word, REST) for word in words if REST in cued)]
    usual = {"Any word against rest": None} if REST in cued or not pairs else {}
    return choices({**usual, **{" against ".join(pair): pair for pair in pairs}})


def calibration_box(sessions: list[Session]) -> QSpinBox:
    """A box for the number of calibration blocks.

    Its value is a number of blocks, or 0 for the analysis's own choice.
    """
    most = min(len(session.blocks) for session in sessions) - 1
    return number(0, most, 0, lowest_means="As the session ran, or else half")


def decoder_box() -> QComboBox:
    """A box for choosing a decoder.

    Its data is a decoder's name, or None for the session's own.
    """
    from unspoken.decoding.decoders import NAMES

    return choices({"The session's own": None, **{name: name for name in NAMES}})
