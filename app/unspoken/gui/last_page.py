"""How long the subject's screen must stay for its last page."""

from unspoken.clock import host_time
from unspoken.engine.display.screen import Sound
from unspoken.gui.subject.remote import RemoteScreen

_VOICE_PATIENCE_SECONDS, _AFTER_SPEECH_SECONDS = 10.0, 1.0


class LastPage:
    """An end page or an answer, which stays for `reading_seconds` and until it has been spoken."""

    def __init__(self, screen: RemoteScreen, reading_seconds: float) -> None:
        self._screen, self._since = screen, host_time()
        self._read_at = self._since + reading_seconds
        self._spoken_at: dict[Sound, float] = {}

    @property
    def over(self) -> bool:
        """Whether the screen may be hidden. Ask often, as it notes when the voice starts."""
        now, scenes = host_time(), self._screen.scenes
        ends = [self._read_at]
        for sound in (each for page in scenes[-1:] for each in page.sounds if each.text):
            if (seconds := self._screen.speech_seconds(sound.text)) is None:
                ends.append(self._since + _VOICE_PATIENCE_SECONDS)
            else:
                end = now + sound.after + seconds + _AFTER_SPEECH_SECONDS
                ends.append(self._spoken_at.setdefault(sound, end))
        return now >= max(ends)
