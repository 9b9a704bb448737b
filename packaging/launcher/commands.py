"""From the launcher's arguments to a running program."""

import os
import signal
import subprocess
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

from launcher import qt_needs, system_packages
from launcher.console import LaunchError, say
from launcher.environment import Environment
from launcher.system_packages import Need

CHECKOUT = Path(__file__).resolve().parents[2]
# Even on two cores: many tests wait for a signal that arrives in real time.
_TEST_WORKERS = 4
_THREAD_LIMITS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)


def main(arguments: Sequence[str]) -> int:
    environment = Environment(CHECKOUT)
    try:
        if arguments and arguments[0] == "test":
            return _test(environment, arguments[1:])
        if _opens_window(arguments):
            _require_qt()
            _offer_sound()
        environment.prepare(dev=False)
        return _become([str(environment.program("unspoken")), *arguments], dict(os.environ))
    except LaunchError as error:
        say(str(error))
    except OSError as error:
        say(f"Unspoken could not be started: {error}. Delete {CHECKOUT / '.venv'} and try again.")
    except KeyboardInterrupt:
        say("Stopped. Run the same command to start again.")
        return 130
    return 2


def _opens_window(arguments: Sequence[str]) -> bool:
    if {"--headless", "--help", "-h", "--version"} & set(arguments):
        return False
    return not arguments or arguments[0] in ("demo", "run")


def _require_qt() -> None:
    if missing := _provide(qt_needs.missing_for_window):
        message = f"The window needs system packages. {system_packages.advice(missing)}"
        # Another of Qt's platforms may do without what is missing.
        if not (os.environ.get("QT_QPA_PLATFORM") or os.environ.get("WAYLAND_DISPLAY")):
            raise LaunchError(message)
        say(message)


def _offer_sound() -> None:
    if missing := _provide(qt_needs.missing_for_sound):
        say(f"Cues by ear need system packages. {system_packages.advice(missing)}")


def _test(environment: Environment, arguments: Sequence[str]) -> int:
    missing = _provide(qt_needs.missing_for_window) + _provide(qt_needs.missing_for_virtual_screen)
    _offer_sound()
    environment.prepare(dev=True)
    if missing:
        say(f"Tests of the window need system packages. {system_packages.advice(missing)}")
    os.chdir(CHECKOUT)
    workers = [f"--numprocesses={_TEST_WORKERS}", "--dist=worksteal"]
    variables = dict(os.environ) | dict.fromkeys(_THREAD_LIMITS, "1")
    programs = str(environment.program("python").parent)
    variables["PATH"] = os.pathsep.join([programs, os.environ.get("PATH", os.defpath)])
    return _become([str(environment.program("pytest")), *workers, *arguments], variables)


def _provide(find_missing: Callable[[], list[Need]]) -> list[Need]:
    """Install what can be, and give what is still missing."""
    missing = find_missing() if sys.platform == "linux" else []
    system_packages.install(missing)
    return find_missing() if missing else []


def _become(command: list[str], variables: dict[str, str]) -> int:
    if sys.platform != "win32":
        os.execve(command[0], command, variables)
    # Windows cannot replace a process. Ctrl+C is left to the child, which may be saving a session.
    signal.signal(signal.SIGINT, lambda *_: None)
    return subprocess.call(command, env=variables)
