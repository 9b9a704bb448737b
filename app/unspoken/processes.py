"""Starting the app's own child processes, and keeping a process at full speed."""

import os
import signal
import subprocess
import sys

STOP_SIGNALS = [signal.SIGINT, signal.SIGTERM]
if sys.platform == "win32":
    STOP_SIGNALS.append(signal.SIGBREAK)
# NSActivityUserInitiatedAllowingIdleSystemSleep and NSActivityLatencyCritical.
_ACTIVITY = 0x00EFFFFF | 0xFF00000000


def start_child(module: str, *arguments: str) -> "subprocess.Popen[bytes]":
    """Run `module` in a new interpreter, with pipes to its standard input and output.

    The child must exit when its standard input closes, so that it never outlives a killed app.
    """
    # -P keeps the working directory off the import path: it may hold anyone's files.
    # A frozen build has no such path, and its entry script answers to -m.
    isolated = [] if getattr(sys, "frozen", False) else ["-P"]
    # Ctrl+C in the terminal is for the parent, which then shuts down in order. Windows sends it,
    # and Ctrl+Break, to all that share a console, so there the child gets a hidden one of its own.
    flags = 0
    if sys.platform == "win32":
        flags = subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW
    return subprocess.Popen(
        [sys.executable, *isolated, "-m", module, *arguments],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        start_new_session=True,
        creationflags=flags,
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


def hold_off_app_nap() -> None:
    """Keep macOS from slowing this process's timers while no window of it shows, until it ends."""
    if sys.platform == "darwin":
        _begin_activity(b"EEG is being recorded")


def _begin_activity(reason: bytes) -> None:
    import ctypes
    from ctypes import c_char_p, c_uint64, c_void_p

    ctypes.CDLL("/System/Library/Frameworks/Foundation.framework/Foundation")
    runtime = ctypes.CDLL("/usr/lib/libobjc.A.dylib")
    named = ctypes.CFUNCTYPE(c_void_p, c_char_p)
    find_class = ctypes.cast(runtime.objc_getClass, named)
    find_selector = ctypes.cast(runtime.sel_registerName, named)

    def send(receiver: object, selector: bytes, *arguments: object) -> c_void_p:
        # On Apple silicon, objc_msgSend must be called with each method's exact signature.
        signature = ctypes.CFUNCTYPE(c_void_p, c_void_p, c_void_p, *map(type, arguments))
        call = ctypes.cast(runtime.objc_msgSend, signature)
        return c_void_p(call(receiver, find_selector(selector), *arguments))

    text = send(find_class(b"NSString"), b"stringWithUTF8String:", c_char_p(reason))
    process = send(find_class(b"NSProcessInfo"), b"processInfo")
    activity = send(process, b"beginActivityWithOptions:reason:", c_uint64(_ACTIVITY), text)
    # The activity ends when its token is freed.
    send(activity, b"retain")
