"""A protocol's cues, played in a loop while it is being edited."""

from unspoken.clock import host_time
from unspoken.engine.display.screen import Scene
from unspoken.engine.paradigms.table import PARADIGMS
from unspoken.gui.subject.frames import scene_at
from unspoken.gui.subject.painting import Look
from unspoken.gui.views.mirror import Mirror
from unspoken.gui.widgets import every
from unspoken.protocols.model import Protocol


class ProtocolPreview(Mirror):
    def __init__(self, width: int) -> None:
        super().__init__(width)
        self.look: Look | None = None
        self._scenes: list[Scene] = []
        self._seconds, self._start = 1.0, host_time()
        every(self, 33, self._advance)

    def play(self, protocol: Protocol) -> None:
        self.look, self._start = Look(protocol, badge="Preview"), host_time()
        self._scenes, self._seconds = PARADIGMS[protocol.paradigm].preview(protocol)
        self._advance()

    def _advance(self) -> None:
        now = (host_time() - self._start) % self._seconds
        self.show_scene(self.look, scene_at(self._scenes, now), now)
