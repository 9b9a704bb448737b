"""The check of the sound device and the voice, before anything that is heard."""

from collections.abc import Callable

from PyQt6.QtWidgets import QWidget

from unspoken.gui.state import AppState
from unspoken.gui.tasks import WaitDialog
from unspoken.gui.widgets import confirm, tell
from unspoken.progress import Progress
from unspoken.protocols.files import changed
from unspoken.protocols.model import Protocol

BY_EYE = "Go on by eye"
_TITLE = "Checking the sound"


def after_sound_check(
    parent: QWidget,
    state: AppState,
    protocol: Protocol,
    proceed: Callable[[Protocol], object],
    *,
    resuming: bool = False,
) -> None:
    """Call `proceed` with `protocol` if its sound works, or with it by eye if the operator agrees.

    With `resuming` there is no such offer, as a session keeps its protocol.
    """
    engine = state.engine
    if not protocol.display.heard or not engine or engine.recording or engine.clock.speed != 1:
        proceed(protocol)
        return

    def check(progress: Progress) -> str | None:
        problem = state.screen.check_sound(protocol.language)
        # Raises if Cancel was pressed meanwhile.
        progress(1.0)
        return problem

    def decide(problem: str | None) -> None:
        if not problem:
            proceed(protocol)
        elif resuming:
            advice = "This session uses sound. Put that right, or start a new session by eye."
            tell(parent, "No sound", f"{problem}\n\n{advice}")
        else:
            advice = "You can go on without sound, if the participant can watch the screen."
            by_eye = changed(protocol, display={"senses": "eye"})
            confirm(parent, "No sound", f"{problem}\n\n{advice}", BY_EYE, lambda: proceed(by_eye))

    WaitDialog(parent, _TITLE, check, decide)
