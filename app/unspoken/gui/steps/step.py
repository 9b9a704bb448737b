"""What the window asks of each step."""

from collections.abc import Callable
from dataclasses import dataclass

from PyQt6.QtGui import QGuiApplication
from PyQt6.QtWidgets import QWidget

from unspoken.gui.signals import Signal
from unspoken.gui.state import AppState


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

    def __init__(self, state: AppState) -> None:
        super().__init__()
        self.state = state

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
        if self.state.engine and self.state.engine.recording:
            # Nobody follows the cues of a replay, so the copy in the Run step is enough.
            return
        own = self.screen()
        other = next((each for each in QGuiApplication.screens() if each is not own), own)
        self.state.screen.open(other.name() if other else "", windowed=self.state.windowed_screen)


def shares_the_screen(state: AppState) -> bool:
    """Whether the subject's screen covers the operator's window."""
    covers = not state.windowed_screen and not (state.engine and state.engine.recording)
    return covers and len(QGuiApplication.screens()) < 2
