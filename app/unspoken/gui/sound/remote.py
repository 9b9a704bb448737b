"""The app's end of the sound's process. No call here waits for it to play or speak."""

import threading
from collections.abc import Callable
from functools import partial

from unspoken.engine.display.screen import Scene, Sounded
from unspoken.gui.pipe import ChildPipe, Message

_KEPT_LENGTHS = 1000


class RemoteSound:
    """Sends scenes to the sound's process, and passes each tone's onset to `report`.

    The process ends when its device fails. It starts again at `start` or with a new spoken page,
    never amid cues: it might go on through another device, and nobody would be told.
    """

    def __init__(self, report: Callable[[Sounded], None]) -> None:
        self._report = report
        self._language: str | None = None
        self._scenes: list[Scene] = []
        self._pipe: ChildPipe | None = None
        # None stands for a text that has been asked for.
        self._seconds: dict[str, float | None] = {}
        # The window's thread and the engine's both start the process.
        self._lock = threading.RLock()

    @property
    def process_id(self) -> int | None:
        """The id of the sound's process, or None if it is not running."""
        return pipe.process_id if (pipe := self._pipe) else None

    def configure(self, language: str | None) -> None:
        """Begin afresh, with the device that is then the default. With None, stay silent."""
        with self._lock:
            self.shut_down()
            self._language, self._scenes = language, []

    def start(self) -> None:
        """Start the process, unless it is running."""
        with self._lock:
            if self._language and not self.process_id:
                self.shut_down()
                receive = partial(self._receive, self._seconds)
                self._pipe = ChildPipe("unspoken.gui.sound", receive, self._language)
                self._pipe.send({"scenes": self._scenes})

    def play(self, scenes: list[Scene]) -> None:
        """Replace all earlier scenes."""
        with self._lock:
            new_pages, self._scenes = _spoken_pages(scenes) - _spoken_pages(self._scenes), scenes
            if self._pipe:
                self._pipe.send({"scenes": scenes})
            if new_pages:
                self.start()

    def speech_seconds(self, text: str) -> float | None:
        """How long `text` takes to say, or None until it has been prepared."""
        with self._lock:
            if self._pipe and text not in self._seconds:
                if len(self._seconds) > _KEPT_LENGTHS:
                    del self._seconds[next(iter(self._seconds))]
                self._seconds[text] = None
                self._pipe.send({"prepare": text})
            return self._seconds.get(text)

    def shut_down(self) -> None:
        """End the process."""
        with self._lock:
            pipe, self._pipe, self._seconds = self._pipe, None, {}
            if pipe:
                pipe.close()

    def _receive(self, lengths: dict[str, float | None], report: Message) -> None:
        match report:
            case {"cue_id": cue_id, "time": time}:
                self._report(Sounded(cue_id, time))
            case {"text": text, "seconds": None}:
                with self._lock:
                    lengths.pop(text, None)
            case {"text": text, "seconds": seconds}:
                with self._lock:
                    if text in lengths:
                        lengths[text] = seconds


def _spoken_pages(scenes: list[Scene]) -> set[int]:
    return {s.id for scene in scenes if scene.kind in ("text", "answer") for s in scene.sounds}
