"""What the window asks of each step."""

from collections.abc import Callable
from dataclasses import dataclass

from PyQt6.QtGui import QGuiApplication
from PyQt6.QtWidgets import QWidget

from unspoken.gui.desk import Desk
from unspoken.gui.signals import Signal


@dataclass(frozen=True)
class Action:
    """The step's one obvious next action. Without `run` it is shown, but cannot be taken yet."""

    text: str
    run: Callable[[], object] | None = None


class Step(QWidget):
    go = Signal(str)
    resume_asked = Signal(object)
    replay_asked = Signal(object)
    # The participant, and the name of the protocol that they are to run next.
    protocol_chosen = Signal(str, str)

    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self.desk = desk

    def action(self) -> Action:
        raise NotImplementedError

    def enter(self) -> None:
        """The step has come into view."""

    def leave(self) -> bool:
        """False keeps the operator here."""
        return True

    def refresh(self) -> None:
        """Called ten times a second while the step is in view."""

    def open_subject_screen(self) -> None:
        if self.desk.rig and self.desk.rig.recording:
            # Nobody follows the cues of a replay, so the copy in the Run step is enough.
            return
        own = self.screen()
        other = next((each for each in QGuiApplication.screens() if each is not own), own)
        self.desk.screen.open(other.name() if other else "", windowed=self.desk.windowed_screen)


def shares_the_screen(desk: Desk) -> bool:
    """Whether the subject's screen covers the operator's window."""
    covers = not desk.windowed_screen and not (desk.rig and desk.rig.recording)
    return covers and len(QGuiApplication.screens()) < 2
