"""Keeping the screen from sleeping. On every system, that ends when this process does."""

import os
import subprocess
import sys
from typing import Any


class SleepInhibitor:
    """Asks the system to keep the display on, from `hold` until `release`."""

    def __init__(self) -> None:
        self._token: object = None

    def hold(self) -> bool:
        """Keep the display on. False where the system offers no way."""
        if self._token is None:
            self._token = self._inhibit()
        return self._token is not None

    def release(self) -> None:
        """Let the display sleep again."""
        token, self._token = self._token, None
        if isinstance(token, subprocess.Popen):
            token.terminate()
            token.wait()
        elif sys.platform == "win32":
            _set_execution_state(0x80000000)
        elif token is not None:
            _screen_saver("UnInhibit", token)

    def _inhibit(self) -> object:
        if sys.platform == "win32":
            # Continuous, system required, display required.
            return _set_execution_state(0x80000003) or None
        if sys.platform == "darwin":
            return subprocess.Popen(["/usr/bin/caffeinate", "-di", "-w", str(os.getpid())])
        return _screen_saver("Inhibit", "Unspoken", "An EEG session is running")


def _set_execution_state(flags: int) -> int:
    if sys.platform != "win32":
        return 0
    import ctypes

    return ctypes.windll.kernel32.SetThreadExecutionState(ctypes.c_uint(flags))


def _screen_saver(method: str, *arguments: object) -> object:
    if not os.environ.get("DBUS_SESSION_BUS_ADDRESS"):
        return None
    from PyQt6.QtCore import QMetaType
    from PyQt6.QtDBus import QDBusArgument, QDBusInterface

    name = "org.freedesktop.ScreenSaver"
    service = QDBusInterface(name, "/org/freedesktop/ScreenSaver", name)
    service.setTimeout(500)
    unsigned: Any = QMetaType.Type.UInt.value
    typed = [QDBusArgument(each, unsigned) if isinstance(each, int) else each for each in arguments]
    answer = service.call(method, *typed).arguments()
    return answer[0] if answer and isinstance(answer[0], int) else None
