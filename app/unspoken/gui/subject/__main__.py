"""The screen's process: orders come in on standard input and reports go out, as lines of JSON."""

import json
import os
import sys
import threading
from dataclasses import asdict

from pydantic import TypeAdapter
from PyQt6.QtCore import QObject
from PyQt6.QtGui import QGuiApplication

from unspoken.engine.display.screen import Report, Scene
from unspoken.gui.signals import Signal
from unspoken.gui.subject.display import SubjectWindow
from unspoken.gui.subject.painting import Look
from unspoken.protocols.model import Protocol

_SCENES = TypeAdapter(list[Scene])


class _Orders(QObject):
    """Passes lines of standard input to the Qt thread, and exits when the input closes."""

    arrived = Signal(object)

    def listen(self) -> None:
        for line in sys.stdin.buffer:
            self.arrived.emit(line)
        os._exit(0)


def main() -> None:
    """Run the subject's screen until the app closes the pipe."""
    # Graphics drivers print what they like, so reports get a descriptor of their own.
    reports = os.dup(1)
    os.dup2(2, 1)

    def send(report: Report) -> None:
        fields = {"kind": type(report).__name__, **asdict(report)}
        os.write(reports, json.dumps(fields).encode() + b"\n")

    def obey(line: bytes) -> None:
        match json.loads(line):
            case {"protocol": protocol, "speed": speed, "badge": badge}:
                display.configure(Look(Protocol.model_validate(protocol), speed, badge))
            case {"scenes": scenes}:
                display.load(_SCENES.validate_python(scenes))
            case {"visible": True, "screen": screen, "windowed": windowed}:
                display.open(screen, windowed=windowed)
            case {"visible": False}:
                display.close()

    application = QGuiApplication(["Unspoken"])
    application.setQuitOnLastWindowClosed(False)
    display, orders = SubjectWindow(send), _Orders()
    orders.arrived.connect(obey)
    threading.Thread(target=orders.listen, daemon=True).start()
    application.exec()


if __name__ == "__main__":
    main()
