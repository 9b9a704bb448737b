"""Presses keys in whichever other program has the keyboard, and watches for Esc.

pynput does it on Windows and macOS. On Linux pynput cannot be installed without a compiler, so the
library beneath it, python-xlib, does. No key but Esc is ever looked at.
"""

import os
import sys
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from typing import Any, Literal, TypeAlias

from unspoken.errors import SessionError

Key: TypeAlias = Literal["space", "enter", "tab", "up", "down", "left", "right"]
_X_NAMES = {"space": "space", "enter": "Return"}
_WINDOWS_ESCAPE, _MAC_ESCAPE = 0x1B, 53


class Keys(ABC):
    """The system's keyboard. `own` gives the ids of Unspoken's other processes with a window."""

    def __init__(self, own: Callable[[], Iterable[int | None]]) -> None:
        self._own = own

    def press(self, key: Key) -> bool:
        """Press and release the key. False, with nothing sent, unless another program gets it."""
        receiver = self._receiver()
        if receiver is None or receiver in self._own_processes():
            return False
        self._tap(key)
        return True

    @abstractmethod
    def stopped(self) -> bool:
        """Whether Esc has been pressed, in any program."""

    def close(self) -> None:  # noqa: B027
        """Give back what was taken from the system."""

    @abstractmethod
    def _receiver(self) -> int | None:
        """The id of the process that has the keyboard: 0 if it does not say, None if none has."""

    @abstractmethod
    def _tap(self, key: Key) -> None: ...

    def _own_processes(self) -> set[int]:
        import psutil

        found = {os.getpid()}
        for each in filter(None, self._own()):
            # In an environment on Windows, the Python that was started only starts the real one.
            try:
                found |= {each, *(child.pid for child in psutil.Process(each).children(True))}
            except psutil.Error:
                continue
        return found


def open_keys(own: Callable[[], Iterable[int | None]] = tuple) -> Keys:
    """This system's keyboard. Raises SessionError, with the remedy, where that is forbidden."""
    kind = {"win32": _WindowsKeys, "darwin": _MacKeys}.get(sys.platform, _X11Keys)
    return kind(own)


class _X11Keys(Keys):
    def __init__(self, own: Callable[[], Iterable[int | None]]) -> None:
        from Xlib import XK, X, display, error

        super().__init__(own)
        if os.environ.get("WAYLAND_DISPLAY"):
            raise SessionError(
                "Wayland lets no program press keys in another. Log in to an X11 (Xorg) session, "
                "or use the LSL marker."
            )
        try:
            self._display = display.Display()
        except (error.DisplayError, error.XauthError, OSError) as problem:
            raise SessionError(f"Keys need an X11 display: {problem}.") from None
        # A press can be shorter than a tick, so Esc is grabbed and not polled.
        escape, taken = self._display.keysym_to_keycode(XK.XK_Escape), error.CatchError()
        for locks in (0, X.LockMask, X.Mod2Mask, X.LockMask | X.Mod2Mask):
            root = self._display.screen().root
            root.grab_key(escape, locks, False, X.GrabModeAsync, X.GrabModeAsync, onerror=taken)
        self._display.sync()
        if taken.get_error() or not self._display.has_extension("XTEST"):
            self.close()
            raise SessionError(
                "Keys stay off, as another program holds Esc or this display takes no keys from "
                "programs. Close that program, or use the LSL marker."
            )

    def stopped(self) -> bool:
        from Xlib import X

        events = [self._display.next_event() for _ in range(self._display.pending_events())]
        return any(event.type == X.KeyPress for event in events)

    def close(self) -> None:
        self._display.close()

    def _receiver(self) -> int | None:
        from Xlib import X, error

        root, window = self._display.screen().root, self._display.get_input_focus().focus
        try:
            if window in (X.PointerRoot, root):
                window = root
                while child := window.query_pointer().child:
                    window = child
            if not window or window == root:
                return None
            while window != root:
                atom = self._display.intern_atom("_NET_WM_PID")
                if found := window.get_full_property(atom, X.AnyPropertyType):
                    return int(found.value[0])
                window = window.query_tree().parent
        except error.XError:
            # The window has just closed.
            return None
        return 0

    def _tap(self, key: Key) -> None:
        from Xlib import XK, X

        symbol = XK.string_to_keysym(_X_NAMES.get(key, key.capitalize()))
        for kind in (X.KeyPress, X.KeyRelease):
            self._display.xtest_fake_input(kind, self._display.keysym_to_keycode(symbol))
        self._display.sync()


class _PynputKeys(Keys):
    def __init__(self, own: Callable[[], Iterable[int | None]]) -> None:
        from pynput import keyboard

        super().__init__(own)
        self._keyboard, self._keys = keyboard.Controller(), keyboard.Key

    def _tap(self, key: Key) -> None:
        self._keyboard.tap(self._keys[key])


class _WindowsKeys(_PynputKeys):
    def __init__(self, own: Callable[[], Iterable[int | None]]) -> None:
        import ctypes

        super().__init__(own)
        self._user32: Any = vars(ctypes)["WinDLL"]("user32")
        self._user32.GetForegroundWindow.restype = ctypes.c_void_p
        # The first call forgets an Esc from before.
        self.stopped()

    def stopped(self) -> bool:
        return bool(self._user32.GetAsyncKeyState(_WINDOWS_ESCAPE) & 0x8001)

    def _receiver(self) -> int | None:
        import ctypes

        window, process = self._user32.GetForegroundWindow(), ctypes.c_ulong()
        self._user32.GetWindowThreadProcessId(ctypes.c_void_p(window), ctypes.byref(process))
        return process.value if window else None


class _MacKeys(_PynputKeys):
    def __init__(self, own: Callable[[], Iterable[int | None]]) -> None:
        from ApplicationServices import AXIsProcessTrusted

        if not AXIsProcessTrusted():
            raise SessionError(
                "macOS does not let Unspoken press keys yet. Allow it, or the terminal that "
                "started it, in System Settings under Privacy & Security, Accessibility."
            )
        super().__init__(own)

    def stopped(self) -> bool:
        import Quartz

        state = Quartz.kCGEventSourceStateHIDSystemState
        return bool(Quartz.CGEventSourceKeyState(state, _MAC_ESCAPE))

    def _receiver(self) -> int | None:
        from AppKit import NSWorkspace

        front = NSWorkspace.sharedWorkspace().frontmostApplication()
        return int(front.processIdentifier()) if front else None
