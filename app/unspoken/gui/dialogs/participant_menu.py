"""The button that renames, merges, backs up, restores and withdraws a participant."""

from functools import partial
from types import ModuleType

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QAction
from PyQt6.QtWidgets import QDialog, QMenu, QPushButton

from unspoken.gui.signals import Signal
from unspoken.gui.state import AppState
from unspoken.gui.widgets import ask
from unspoken.store.participants.leftovers import unfinished_withdrawals

# By the name of its dialog. & marks the key.
_ITEMS = {
    "RenameDialog": "&Change the code{of}…",
    "MergeDialog": "&Merge{who} with another participant…",
    "BackupDialog": "&Back up{who}…",
    "RestoreDialog": "&Restore from a backup…",
    "WithdrawDialog": "&Withdraw{who}…",
}


class ParticipantMenu(QPushButton):
    """Opens the dialogs for one participant. `changed` then gives the code to show, or ""."""

    changed = Signal(str)

    def __init__(self, state: AppState) -> None:
        super().__init__("Manage")
        self.state, self.code = state, ""
        self.setAutoDefault(False)
        self.setAccessibleName("Manage the participant")
        self.setToolTip("Change a code, merge, back up, restore or withdraw")
        menu = QMenu(self)
        self.items = {name: QAction(self) for name in _ITEMS}
        for name, item in self.items.items():
            item.triggered.connect(partial(self._open, name))
            menu.addAction(item)
        menu.insertSeparator(self.items["BackupDialog"])
        menu.insertSeparator(self.items["WithdrawDialog"])
        self._while_recording = QAction("Not while a session is being recorded", self)
        self._while_recording.setEnabled(False)
        menu.addAction(self._while_recording)
        menu.aboutToShow.connect(self._offer)
        self.setMenu(menu)
        self._offer()

    def set_participant(self, code: str | None) -> None:
        """Choose whom the menu is about. With nobody, it can still restore a backup."""
        self.code = code or ""
        self._offer()

    def ask_about_twins(self, codes: list[str]) -> None:
        """Ask whether two codes that differ in letter case alone are one person."""
        kept, other = codes[:2]
        question = f"There are sessions under both {kept} and {other}. Are they one person?"
        answers = {
            "Yes, merge them…": lambda: self._show(_dialogs().MergeDialog(self, other, kept)),
            f"No, give {other} another code…": lambda: self._show(
                _dialogs().RenameDialog(self, other)
            ),
        }
        ask(self, "One person or two?", question, answers)

    def finish_withdrawal(self) -> None:
        """Remove what a withdrawal left when it was cut off."""
        for code in list(unfinished_withdrawals(self.state.data_dir).values())[:1]:
            _dialogs().finish_withdrawal(self, code)

    def _offer(self) -> None:
        recording, code = self.state.running or self.state.talking, self.code
        for name, item in self.items.items():
            item.setText(_ITEMS[name].format(of=code and f" of {code}", who=code and f" {code}"))
            item.setEnabled(not recording and (bool(code) or name == "RestoreDialog"))
        self._while_recording.setVisible(recording)

    def _open(self, name: str, _checked: bool = False) -> None:
        self._show(getattr(_dialogs(), name)(self, self.code))

    def _show(self, dialog: QDialog) -> None:
        self.setFocus(Qt.FocusReason.OtherFocusReason)
        dialog.open()


def _dialogs() -> ModuleType:
    # Imported late, as the first step has this button and the window should open quickly.
    from unspoken.gui.dialogs import participant_dialogs

    return participant_dialogs
