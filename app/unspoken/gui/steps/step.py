"""The base class of the steps."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

from PyQt6.QtGui import QGuiApplication
from PyQt6.QtWidgets import QWidget

from unspoken.gui.signals import Signal
from unspoken.gui.state import AppState


@dataclass(frozen=True)
class Action:
    """The step's one obvious next action. Without `run` it is shown, but cannot be taken yet.

    `other` is a way round it, which gets a grey button beside the blue one.
    """

    text: str
    run: Callable[[], object] | None = None
    other: "Action | None" = None


WAITING_FOR_SIGNAL = Action("Waiting for the signal…")


class Step(QWidget):
    """One page of the window. It emits `go` with a step's name to move there."""

    # Such a step is thrown away with the fitting, along with all that its widgets hold.
    per_fitting: ClassVar[bool] = False

    go = Signal(str)
    resume_asked = Signal(object)
    replay_asked = Signal(object)
    # The participant, and the name of the protocol that they are to run next.
    protocol_chosen = Signal(str, str)

    def __init__(self, state: AppState) -> None:
        super().__init__()
        self.state = state

    def action(self) -> Action:
        """What the window's main button says and does now."""
        raise NotImplementedError

    def enter(self) -> None:
        """Called when the step comes into view."""

    def leave(self) -> bool:
        """Called before another step is shown. Return False to stay."""
        return True

    def refresh(self) -> None:
        """Called ten times a second while the step is in view."""

    def escape(self) -> None:
        """Called when Esc is pressed while no session runs."""

    def focus_next_action(self) -> None:
        """Hand the keyboard's focus to the window, which passes it to the blue button."""
        if window := self.window():
            window.setFocus()

    def hide_subject_screen(self) -> None:
        """Hide the subject's screen, and bring the operator's window to the front."""
        self.state.screen.hide()
        if window := self.window():
            window.raise_()
            window.activateWindow()

    def open_subject_screen(self) -> None:
        """Show the subject's screen, on another monitor if there is one."""
        if self.state.replaying:
            # Nobody follows the cues of a replay, so the copy in the Run step is enough.
            return
        own = self.screen()
        other = next((each for each in QGuiApplication.screens() if each is not own), own)
        self.state.screen.open(other.name() if other else "", windowed=self.state.windowed_screen)


def shares_the_screen(state: AppState) -> bool:
    """Whether the subject's screen covers the operator's window."""
    return not state.windowed_screen and not state.replaying and len(QGuiApplication.screens()) < 2
