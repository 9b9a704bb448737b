"""The app's end of the subject's screen. Only `check_sound` waits for another process."""

import threading
from collections import deque

from unspoken.engine.checks.doctor import sound_problem
from unspoken.engine.display.screen import (
    Dropped,
    Opened,
    Presented,
    Pressed,
    Report,
    Scene,
    Screen,
    Sounded,
)
from unspoken.gui.pipe import ChildPipe, Message
from unspoken.gui.sound.remote import RemoteSound
from unspoken.gui.subject.painting import Look
from unspoken.protocols.model import Protocol

_REPORTS = {kind.__name__: kind for kind in (Opened, Presented, Dropped, Pressed)}


class RemoteScreen(Screen):
    """Sends scenes to the screen's process and the sound's, and collects their reports.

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
        self._pipe: ChildPipe | None = None
        self.sound = RemoteSound(self._receive_onset)

    @property
    def process_id(self) -> int | None:
        """The id of the screen's process, or None if it is not running."""
        return pipe.process_id if (pipe := self._pipe) else None

    def configure(self, protocol: Protocol, *, speed: float, badge: str) -> None:
        self.look, self.scenes = Look(protocol, speed, badge), []
        self._reports.clear()
        if self.opened:
            self._reports.append(self.opened)
        self._send_state()
        self.sound.configure(protocol.language if speed == 1 else None)
        self._start_sound()

    def show(self, scenes: list[Scene]) -> None:
        self.scenes = scenes
        self._send({"scenes": scenes})
        self.sound.play(scenes)

    def speech_seconds(self, text: str) -> float | None:
        if self.look and self.look.speed == 1:
            return self.sound.speech_seconds(text)
        return super().speech_seconds(text)

    def has_failed(self) -> bool:
        sounds = self.look and self.look.speed == 1 and self.look.protocol.display.heard
        return bool(
            (sounds and not self.sound.process_id) or (self.visible and not self.process_id)
        )

    def reports(self) -> list[Report]:
        return [self._reports.popleft() for _ in range(len(self._reports))]

    def check_sound(self, language: str) -> str | None:
        """None if there is a sound device and a voice for `language`, else what to do. Blocks."""
        return sound_problem(language)

    def start(self) -> None:
        """Start the processes, out of sight, unless they are running."""
        if not self.process_id:
            self._close_screen()
            self._pipe = ChildPipe("unspoken.gui.subject", self._receive_fields)
            self._send_state()
        self._start_sound()

    def open(self, screen_name: str, *, windowed: bool = False) -> None:
        """Show the subject's screen on the named monitor."""
        self.start()
        self.visible = True
        self._send({"visible": True, "screen": screen_name, "windowed": windowed})

    def hide(self) -> None:
        """Hide the screen, and keep its process."""
        self.visible = False
        self._send({"visible": False})

    def shut_down(self) -> None:
        """End the processes."""
        self._close_screen()
        self.sound.shut_down()

    def _close_screen(self) -> None:
        pipe, self._pipe, self.visible = self._pipe, None, False
        if pipe:
            pipe.close()

    def _start_sound(self) -> None:
        # By eye only an answer is spoken, and its page starts the sound.
        if self.look and self.look.protocol.display.heard:
            self.sound.start()

    def _send(self, order: Message) -> None:
        if pipe := self._pipe:
            pipe.send(order)

    def _send_state(self) -> None:
        if look := self.look:
            protocol = look.protocol.model_dump()
            self._send({"protocol": protocol, "speed": look.speed, "badge": look.badge})
        self._send({"scenes": self.scenes})

    def _receive_fields(self, fields: Message) -> None:
        self._receive(_REPORTS[fields.pop("kind")](**fields))

    def _receive_onset(self, report: Sounded) -> None:
        # The engine notices a dead screen only by its unconfirmed cues.
        if not self._pipe or self.process_id:
            self._receive(report)

    def _receive(self, report: Report) -> None:
        if isinstance(report, Opened):
            self.opened = report
        if report == Pressed("pause"):
            self.escaped.set()
        self._reports.append(report)
