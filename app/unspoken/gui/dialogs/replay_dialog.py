"""Choosing how a stored session is replayed."""

from PyQt6.QtWidgets import QWidget

from unspoken.engine.session.planning import choose_protocol
from unspoken.gui.dialogs.dialog import Dialog
from unspoken.gui.dialogs.inputs import SPEEDS, decoder_box
from unspoken.gui.state import AppState
from unspoken.gui.widgets import choices, number
from unspoken.protocols.buffers import USUAL_BUFFERS
from unspoken.protocols.files import DEFAULT_PROTOCOL, known_protocols, load_protocol
from unspoken.store.session import Session


class ReplayDialog(Dialog):
    """Asks for a replay's protocol, decoder and speed, and puts them in the app's state."""

    def __init__(self, parent: QWidget | None, state: AppState, session: Session) -> None:
        super().__init__(parent, "Replay")
        self._state, self._session = state, session
        protocol = load_protocol(session.protocol_path or DEFAULT_PROTOCOL)
        steps = len({block.step for block in session.blocks if not block.practice})
        own = "The session's own" if session.protocol_path else f"The usual one, {DEFAULT_PROTOCOL}"
        self.protocols = choices({own: None, **{name: name for name in known_protocols()}})
        self.decoder, self.speed = decoder_box(), choices(SPEEDS)
        self.decoder.setItemText(0, "The protocol's own")
        self.buffer = choices({name: name for name in (protocol.decoder.buffer, *USUAL_BUFFERS)})
        calibration = protocol.blocks.calibration if session.protocol_path else 2
        self.calibration = number(1, steps, calibration)
        about = "The recording goes through the live loop again, and makes a new session."
        fields = {
            "Protocol": self.protocols,
            "Decoder": self.decoder,
            "Training buffer": self.buffer,
            "Blocks before feedback": self.calibration,
            "Speed": self.speed,
        }
        self.build_form(about, fields, "Replay", self._choose)

    def _choose(self) -> None:
        state = self._state
        state.protocol = choose_protocol(
            self.protocols.currentData(),
            recording=self._session,
            buffer=self.buffer.currentText(),
            calibration_blocks=self.calibration.value(),
            decoder=self.decoder.currentData(),
        )
        state.participant, state.resume = self._session.header.subject, None
        state.speed = self.speed.currentData()
        self.accept()
