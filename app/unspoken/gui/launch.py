"""Opening the window: as the app, as the demo, or for a session from the command line."""

import logging
import signal
import sys
import threading
from contextlib import closing
from importlib import import_module
from pathlib import Path
from traceback import walk_tb
from types import TracebackType
from typing import TYPE_CHECKING

from unspoken.errors import SessionError, SettingsError, UnspokenError
from unspoken.log import logging_crashes, where_details_are
from unspoken.paths import default_data_dir, resource
from unspoken.processes import STOP_SIGNALS, display_missing

if TYPE_CHECKING:
    from PyQt6.QtWidgets import QApplication

    from unspoken.engine.session.request import Request
    from unspoken.gui.window import MainWindow
    from unspoken.store.session import Session

_log = logging.getLogger(__name__)


def open_app() -> list[Path]:
    """Run the app until it is closed. Returns the folders of the sessions that it made."""
    from unspoken.store.settings import chosen_data_dir

    try:
        data_dir = chosen_data_dir()
    except SettingsError:
        # The window says what is wrong with the settings.
        data_dir = default_data_dir()
    application, window = _build(data_dir)
    window.go("Participant")
    window.step("Participant").offer_the_latest_session()
    return _serve(application, window)


def open_demo(data_dir: Path, participant: str) -> list[Path]:
    """Like `open_app`, but starting on the simulator with the demo protocol."""
    application, window = _build(data_dir)
    start_demo(window, participant)
    return _serve(application, window)


def start_demo(window: "MainWindow", participant: str) -> None:
    """Choose the demo protocol in `window`, and connect to the simulator."""
    from unspoken.protocols.files import load_protocol
    from unspoken.store.folders import checked_subject

    state = window.state
    state.remembers, state.participant = False, checked_subject(participant)
    state.protocol_name, state.protocol = "demo", load_protocol("demo")
    window.go("Connect")
    window.step("Connect").connect_to("sim")


def run_in_window(request: "Request") -> "Session":
    """Run the requested session in the window, which closes when it has ended."""
    from PyQt6.QtCore import QTimer

    from unspoken.store.session import Session

    application, window = _build(request.data_dir)
    start_request(window, request)
    fitting = window.state.fitting
    window.session_ended.connect(lambda: QTimer.singleShot(0, window.quit))
    QTimer.singleShot(0, window.step("Run").start)
    sessions = _serve(application, window)
    if fitting.failure or not sessions:
        raise SessionError(fitting.failure or "The window was closed before a session began.")
    return Session(sessions[0])


def start_request(window: "MainWindow", request: "Request") -> None:
    """Apply `request` to `window`, connect its source, and go to the Run step."""
    window.state.follow(request)
    window.go("Run")


def _build(data_dir: Path) -> tuple["QApplication", "MainWindow"]:
    if problem := display_missing():
        raise UnspokenError(f"{problem} Start Unspoken from a desktop session, or use --headless.")
    try:
        from PyQt6.QtGui import QIcon
        from PyQt6.QtWidgets import QApplication
    except ImportError as error:
        raise UnspokenError(
            f"Qt cannot be loaded: {error}. From a checkout, `python packaging/launch.py` "
            "installs its system libraries, or names them."
        ) from None
    from unspoken.gui.state import AppState
    from unspoken.gui.theme import apply_theme
    from unspoken.gui.window import MainWindow

    existing: object = QApplication.instance()
    application = existing if isinstance(existing, QApplication) else QApplication(["Unspoken"])
    application.setDesktopFileName("unspoken")
    application.setWindowIcon(QIcon(str(resource("icons", "unspoken.png"))))
    apply_theme(application)
    return application, MainWindow(AppState(data_dir))


def report_errors(window: "MainWindow") -> None:
    """Log each uncaught error and show it in a message, once.

    Without a hook of our own, PyQt would abort the process, and the recording with it.
    """

    def report(
        kind: type[BaseException], error: BaseException, trace: TracebackType | None
    ) -> None:
        from unspoken.gui.widgets import tell

        # An error in drawing comes again ten times a second.
        place = tuple((frame.f_code, line) for frame, line in walk_tb(trace))
        known_by = str(error) if isinstance(error, UnspokenError) else place
        if known_by not in reported:
            reported.add(known_by)
            _log.error("Unexpected error", exc_info=(kind, error, trace))
            unexpected = (
                f"Something went wrong in the window: {error!r}\n\nA running session goes on "
                f"recording. {where_details_are()}"
            )
            tell(window, "Unspoken", str(error) if isinstance(error, UnspokenError) else unexpected)

    reported: set[object] = set()
    sys.excepthook = report


def _serve(application: "QApplication", window: "MainWindow") -> list[Path]:
    from unspoken.gui.garbage import collecting_here

    report_errors(window)
    for number in STOP_SIGNALS:
        signal.signal(number, lambda *_: window.quit())
    window.show()
    threading.Thread(
        target=import_module, args=("unspoken.engine.session.request",), daemon=True
    ).start()
    with logging_crashes(), collecting_here(lambda: not window.state.cueing), closing(window.state):
        application.exec()
    return window.state.sessions
