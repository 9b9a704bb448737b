"""The queue of scenes that have been sent to the subject's screen."""

from dataclasses import replace

from unspoken.acquisition.source import Source
from unspoken.clock import Clock, host_time
from unspoken.engine.display.screen import Scene, Screen, ScreenSilentError, Sound
from unspoken.engine.display.senses import for_senses
from unspoken.engine.display.stimuli import stimuli_of
from unspoken.protocols.model import Protocol

_VOICE_PATIENCE_SECONDS = 15.0
# The evidence at rest is mostly below this, and a tone all day would wear anyone out.
_QUIET_LEVEL = 0.2


class SceneQueue:
    """Keeps the scenes on the session's clock, and hands them to the screen in host time.

    A source that listens is told of their stimuli.
    """

    def __init__(self, screen: Screen, clock: Clock, protocol: Protocol, source: Source) -> None:
        self._screen, self._clock, self._protocol, self._source = screen, clock, protocol, source
        self.scenes: list[Scene] = []
        self._waiting_since: dict[str, float] = {}
        self._speech_ends: dict[Sound, float] = {}
        self._evidence = 0.0, False

    def show(self, *scenes: Scene) -> None:
        """Replace all that was to be shown from the first of `scenes` on."""
        now = self._clock.now()
        earlier = [scene for scene in self.scenes if scene.at < scenes[0].at]
        current = max((i for i, scene in enumerate(earlier) if scene.at <= now), default=0)
        fitted = [for_senses(each, self._protocol) for each in scenes]
        self.scenes = [*earlier[current:], *fitted]
        self._send()
        if self._source.listens:
            since, speech_seconds = max(scenes[0].at, now), self._screen.speech_seconds
            self._source.present(since, stimuli_of(fitted, self._protocol, since, speech_seconds))

    def show_evidence(self, level: float, spent: bool) -> None:
        """Fill the bar of every bar scene, and sound its tone if the subject listens."""
        if (level, spent) != self._evidence:
            fired = spent and not self._evidence[1]
            self._evidence = level, spent
            # The highest tone tells a listener that it has fired.
            audible = fired or (level > _QUIET_LEVEL and not spent)
            self._send(sounding=self._protocol.display.heard and audible)

    def _send(self, *, sounding: bool = False) -> None:
        now, to_host, (level, spent) = self._clock.now(), self._clock.to_host, self._evidence
        showing = max((i for i, scene in enumerate(self.scenes) if scene.at <= now), default=None)
        scenes = []
        for index, scene in enumerate(self.scenes):
            if scene.kind == "bar":
                tone = [Sound(now - scene.at, tone="evidence", level=1.0 if spent else level)]
                sounds = (*scene.sounds, *tone * (sounding and index == showing))
                scene = replace(scene, level=level, spent=spent, sounds=sounds)
            scenes.append(
                replace(
                    scene,
                    at=to_host(scene.at),
                    countdown_to=scene.countdown_to and to_host(scene.countdown_to),
                    sliders=tuple(replace(each, at=to_host(each.at)) for each in scene.sliders),
                )
            )
        self._screen.show(scenes)

    def speech_seconds(self, text: str) -> float | None:
        """How long `text` takes to say: 0 without sound, and None until the voice has it ready.

        Raises ScreenSilentError if the voice stays silent.
        """
        seconds = self._screen.speech_seconds(text) if self._protocol.display.heard else 0.0
        since = self._waiting_since.pop(text, host_time())
        if seconds is None:
            if host_time() - since > _VOICE_PATIENCE_SECONDS:
                # All waits start again, so that the next attempt gets its full time.
                self._waiting_since = {}
                raise ScreenSilentError
            self._waiting_since[text] = since
        return seconds

    def can_say(self, *texts: str) -> bool:
        """Ask the voice for these texts. True once all are ready."""
        return None not in [self.speech_seconds(text) for text in texts]

    @property
    def speaking(self) -> bool:
        """Whether the last scene, a page of text, is still being read aloud.

        Raises ScreenSilentError if the voice does not get it ready.
        """
        now, page = self._clock.now(), self.scenes[-1]
        for sound in page.sounds:
            if (seconds := self.speech_seconds(sound.text)) is None:
                return True
            # The voice starts once it has the text ready, which may be after the page appeared.
            end = self._speech_ends.get(sound, max(now, page.at) + seconds)
            self._speech_ends = {sound: end}
            return now < end
        return False
