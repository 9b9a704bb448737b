"""What the operator chooses before arming a switch."""

from typing import get_args

from PyQt6.QtWidgets import QCheckBox, QWidget

from unspoken.analysis.switch.calibration import RATES, USUAL_RATE
from unspoken.analysis.switch.record import DRIVES
from unspoken.analysis.switch.wording import rate_in_words
from unspoken.engine.switch.drives import Use
from unspoken.engine.switch.keys import Key
from unspoken.gui.state import AppState
from unspoken.gui.widgets import choices, form
from unspoken.gui.wording import SENSES
from unspoken.protocols.files import changed
from unspoken.protocols.model import Protocol


class SwitchChoices(QWidget):
    """The rate of false activations, what the switch drives, the senses, and the LSL marker."""

    def __init__(self, state: AppState, protocol: Protocol) -> None:
        super().__init__()
        self._state, self._protocol = state, protocol
        self.rate = choices({rate_in_words(rate): rate for rate in RATES})
        self.rate.setCurrentIndex(RATES.index(USUAL_RATE))
        self.drives = choices({name: drives for drives, name in DRIVES.items()})
        self.key = choices({key.capitalize(): key for key in get_args(Key)})
        self.senses = choices({name: senses for senses, name in SENSES.items()})
        self.senses.setCurrentIndex(self.senses.findData(protocol.display.senses))
        self.marker = QCheckBox("Send LSL markers")
        self.marker.setChecked(state.lsl_outlets)
        self.marker.toggled.connect(self._send_markers)
        self._form = form(
            ("False activations", self.rate),
            ("The switch drives", self.drives),
            ("Key", self.key),
            ("Bar and options", self.senses),
            ("", self.marker),
        )
        self.setLayout(self._form)
        self.drives.currentIndexChanged.connect(self._show_key)
        self._show_key()

    @property
    def use(self) -> Use:
        needs = self._state.settings.boards.get(self._protocol.language, ())
        return Use(
            self.drives.currentData(), self.rate.currentData(), needs, self.key.currentData()
        )

    @property
    def protocol(self) -> Protocol:
        """The calibration's protocol, with the chosen senses."""
        return changed(self._protocol, display={"senses": self.senses.currentData()})

    def _show_key(self) -> None:
        self._form.setRowVisible(self.key, self.drives.currentData() == "key")

    def _send_markers(self, wanted: bool) -> None:
        self._state.lsl_outlets = wanted
        self._state.open_outlets()
