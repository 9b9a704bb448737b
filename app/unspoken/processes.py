"""Starting the app's own child processes."""

import os
import subprocess
import sys


def start_child(module: str, *arguments: str) -> "subprocess.Popen[bytes]":
    """Run `module` in a new interpreter, with pipes to its standard input and output.

    The child must exit when its standard input closes, so that it never outlives a killed app.
    """
    # -P keeps the working directory off the import path: it may hold anyone's files.
    # A frozen build has no such path, and its entry script answers to -m.
    isolated = [] if getattr(sys, "frozen", False) else ["-P"]
    return subprocess.Popen(
        [sys.executable, *isolated, "-m", module, *arguments],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        # Ctrl+C in the terminal is for the parent, which then shuts down in order.
        start_new_session=True,
    )


def display_missing() -> str | None:
    """A message if there is no display to open a window on, else None.

    Qt would abort the whole process, so this is asked first.
    """
    variables = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    missing = sys.platform == "linux" and not any(map(os.environ.get, variables))
    return "There is no display." if missing else None


def stop_child(child: "subprocess.Popen[bytes]", *, grace_seconds: float = 2.0) -> None:
    """Close the child's standard input, and kill it if it has not exited in `grace_seconds`."""
    try:
        if child.stdin:
            child.stdin.close()
        child.wait(grace_seconds)
    except (OSError, subprocess.TimeoutExpired):
        child.kill()
        child.wait()
