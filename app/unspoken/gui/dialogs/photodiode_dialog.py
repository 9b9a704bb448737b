"""Setting up the photodiode check."""

from PyQt6.QtWidgets import QComboBox, QWidget

from unspoken.gui.dialogs.dialog import Dialog
from unspoken.gui.signals import Signal
from unspoken.gui.widgets import Label
from unspoken.store.streams import Stream


class PhotodiodeDialog(Dialog):
    """Asks for the photodiode's channel, or offers to forget the stored delay."""

    started = Signal(str)
    forgotten = Signal()

    def __init__(self, parent: QWidget | None, eeg: Stream, delay: float | None) -> None:
        super().__init__(parent, "Photodiode check")
        self.channel = QComboBox()
        self.channel.addItems(sorted(eeg.names, key=lambda name: name in eeg.eeg_names))
        stored = "none" if delay is None else f"{delay * 1000:.1f} ms"
        about = (
            "Tape a photodiode over the bottom left corner of the participant's screen, and plug "
            "it into the amplifier. The corner flashes 20 times in about 20 seconds: keep "
            "anyone who is sensitive to flashing light away.\n\nThe delay is added to the "
            "time of every cue with this amplifier. Measure again if you change the screen."
        )
        fields = {"Photodiode's channel": self.channel, "Stored delay": Label(stored)}
        self.build_form(about, fields, "Start", self._start)
        if delay is not None:
            self.offer("Forget the delay", self._forget)

    def _start(self) -> None:
        self.accept()
        self.started.emit(self.channel.currentText())

    def _forget(self) -> None:
        self.forgotten.emit()
        self.accept()
