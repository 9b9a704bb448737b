"""The app's end of the subject's screen. No call here waits for the other process."""

import json
import subprocess
import threading
from collections import deque
from contextlib import suppress
from dataclasses import asdict
from queue import SimpleQueue
from typing import Any

from unspoken.engine.checks.doctor import sound_problem
from unspoken.engine.display.screen import (
    Dropped,
    Opened,
    Presented,
    Pressed,
    Report,
    Scene,
    Screen,
)
from unspoken.gui.subject.painting import Look
from unspoken.processes import start_child, stop_child
from unspoken.protocols.model import Protocol

_REPORTS = {kind.__name__: kind for kind in (Opened, Presented, Dropped, Pressed)}


class RemoteScreen(Screen):
    """Sends scenes to the screen's process, and collects its reports.

    `look` and `scenes` are kept for the operator's mirror. `escaped` is set when Esc is pressed.
    """

    reports_cues = True

    def __init__(self) -> None:
        self.look: Look | None = None
        self.scenes: list[Scene] = []
        self.opened: Opened | None = None
        self.visible = False
        self.escaped = threading.Event()
        self._reports: deque[Report] = deque()
        self._child: subprocess.Popen[bytes] | None = None
        self._orders: SimpleQueue[dict[str, Any] | None] = SimpleQueue()

    @property
    def process_id(self) -> int | None:
        """The id of the screen's process, or None if it is not running."""
        return self._child.pid if self._child and self._child.poll() is None else None

    def configure(self, protocol: Protocol, *, speed: float, badge: str) -> None:
        self.look, self.scenes = Look(protocol, speed, badge), []
        self._reports.clear()
        if self.opened:
            self._reports.append(self.opened)
        self._send_state()

    def show(self, scenes: list[Scene]) -> None:
        self.scenes = scenes
        if self._child:
            self._orders.put({"scenes": scenes})

    def reports(self) -> list[Report]:
        return [self._reports.popleft() for _ in range(len(self._reports))]

    def check_sound(self, language: str) -> str | None:
        """None if there is a sound device and a voice for `language`, else what to do. Blocks."""
        return sound_problem(language)

    def start(self) -> None:
        """Start the process, out of sight, unless it is running."""
        if self.process_id:
            return
        self.shut_down()
        self._child, self._orders = start_child("unspoken.gui.subject"), SimpleQueue()
        for job in (self._write, self._read):
            threading.Thread(target=job, args=(self._child, self._orders), daemon=True).start()
        self._send_state()

    def open(self, screen_name: str, *, windowed: bool = False) -> None:
        """Show the subject's screen on the named monitor."""
        self.start()
        self.visible = True
        self._orders.put({"visible": True, "screen": screen_name, "windowed": windowed})

    def hide(self) -> None:
        """Hide the screen, and keep its process."""
        self.visible = False
        self._orders.put({"visible": False})

    def shut_down(self) -> None:
        """End the screen's process."""
        child, self._child, self.visible = self._child, None, False
        self._orders.put(None)
        if child:
            # It holds nothing worth saving, and may be hung.
            child.kill()
            stop_child(child)

    def _send_state(self) -> None:
        if look := self.look:
            protocol = look.protocol.model_dump()
            self._orders.put({"protocol": protocol, "speed": look.speed, "badge": look.badge})
        self._orders.put({"scenes": self.scenes})

    def _write(self, child: "subprocess.Popen[bytes]", orders: SimpleQueue[Any]) -> None:
        # A screen that has died is noticed by its missing reports.
        with suppress(OSError, ValueError):
            while child.stdin and (order := orders.get()):
                child.stdin.write(json.dumps(order, default=asdict).encode() + b"\n")
                child.stdin.flush()

    def _read(self, child: "subprocess.Popen[bytes]", _: object) -> None:
        if not child.stdout:
            return
        with child.stdout as lines:
            for line in lines:
                with suppress(ValueError):
                    fields = json.loads(line)
                    self._receive(_REPORTS[fields.pop("kind")](**fields))

    def _receive(self, report: Report) -> None:
        if isinstance(report, Opened):
            self.opened = report
        if report == Pressed("pause"):
            self.escaped.set()
        self._reports.append(report)
