"""Choosing how a stored session is replayed."""

import math

from PyQt6.QtWidgets import QComboBox, QSpinBox, QWidget

from unspoken.engine.planning import choose_protocol
from unspoken.gui.desk import Desk
from unspoken.gui.dialogs.dialog import Dialog
from unspoken.gui.widgets import Label, column, form
from unspoken.protocols.buffers import USUAL_BUFFERS
from unspoken.protocols.files import DEFAULT_PROTOCOL, load_protocol
from unspoken.store.session import Session

_SPEEDS = {"Real time": 1.0, "10 times as fast": 10.0, "As fast as can be shown": math.inf}


class ReplayDialog(Dialog):
    def __init__(self, parent: QWidget | None, desk: Desk, session: Session) -> None:
        super().__init__(parent, "Replay")
        self._desk, self._session = desk, session
        protocol = load_protocol(session.protocol_path or DEFAULT_PROTOCOL)
        steps = len({block.step for block in session.blocks if not block.practice})
        self.buffer, self.calibration, self.speed = QComboBox(), QSpinBox(), QComboBox()
        self.buffer.addItems(dict.fromkeys([protocol.decoder.buffer, *USUAL_BUFFERS]))
        self.calibration.setRange(1, max(steps, 1))
        self.calibration.setValue(protocol.blocks.calibration if session.protocol_path else 2)
        self.speed.addItems(_SPEEDS)
        about = "The recording goes through the live loop again, and makes a new session."
        fields = form(
            ("Training buffer", self.buffer),
            ("Blocks before feedback", self.calibration),
            ("Speed", self.speed),
        )
        self.build(column(Label(about, "muted"), fields, spacing=12), "Replay", self._choose)

    def _choose(self) -> None:
        desk = self._desk
        desk.protocol = choose_protocol(
            None,
            recording=self._session,
            buffer=self.buffer.currentText(),
            calibration_blocks=self.calibration.value(),
        )
        desk.participant, desk.resume = self._session.header.subject, None
        desk.speed = _SPEEDS[self.speed.currentText()]
        self.accept()
