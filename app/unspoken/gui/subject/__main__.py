"""The screen's process: orders come in on standard input and reports go out, as lines of JSON."""

from dataclasses import asdict

from pydantic import TypeAdapter
from PyQt6.QtCore import QObject
from PyQt6.QtGui import QGuiApplication

from unspoken.engine.display.screen import Report, Scene
from unspoken.gui.pipe import Message, listen, report_sender
from unspoken.gui.signals import Signal
from unspoken.gui.subject.display import SubjectWindow
from unspoken.gui.subject.painting import Look
from unspoken.protocols.model import Protocol

_SCENES = TypeAdapter(list[Scene])


class _Orders(QObject):
    """Passes orders to the Qt thread."""

    arrived = Signal(object)


def main() -> None:
    """Run the subject's screen until the app closes the pipe."""
    send_fields = report_sender()

    def send(report: Report) -> None:
        send_fields({"kind": type(report).__name__, **asdict(report)})

    def obey(order: Message) -> None:
        match order:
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
    listen(orders.arrived.emit)
    application.exec()


if __name__ == "__main__":
    main()
