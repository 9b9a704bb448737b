"""Short routines on the subject's screen before a session: blinks, and the photodiode."""

import numpy as np

from unspoken.arrays import Floats
from unspoken.engine.checks.photodiode import DisplayDelay, measure_delay
from unspoken.engine.display.scene_queue import SceneQueue
from unspoken.engine.display.screen import Presented, Scene, Screen
from unspoken.engine.signal.feed import Feed
from unspoken.errors import SourceError
from unspoken.monitoring.blinks import BlinkModel, fit_blink_model
from unspoken.protocols.model import Protocol
from unspoken.protocols.phrases import phrase


class Routine:
    """A fixed series of scenes. Take its `result` when `progress` has reached 1."""

    def __init__(
        self, feed: Feed, screen: Screen, protocol: Protocol, scenes: list[Scene], end: float
    ) -> None:
        self._feed, self._screen = feed, screen
        self._start, self._end = feed.clock.now(), end
        self._kept: tuple[Floats, Floats] | None = None
        SceneQueue(screen, feed.clock, protocol, feed.source).show(*scenes, Scene(end, "blank"))

    @property
    def progress(self) -> float:
        """The share that is done, by the samples' times, so that late ones still count."""
        feed = self._feed
        reached = feed.clock.now() if feed.link_lost else feed.latest_time
        return min(max(reached - self._start, 0.0) / (self._end - self._start), 1.0)

    def _signal(self, channels: tuple[str, ...]) -> tuple[Floats, Floats]:
        feed = self._feed
        self._kept = self._kept or feed.recent(feed.clock.now() - self._start, after=self._start)
        times, values = self._kept
        expected = (self._end - self._start) * feed.device.eeg.sfreq
        if len(times) < 0.8 * expected:
            raise SourceError("Too much of the signal was lost. Check the link, and try again.")
        return times, values[:, feed.device.eeg.columns(channels)]


class BlinkCalibration(Routine):
    """Asks for twelve blinks, and fits a blink model to them."""

    PROMPTS, APART_SECONDS, READING_SECONDS = 12, 2.8, 5.0

    def __init__(self, feed: Feed, screen: Screen, protocol: Protocol) -> None:
        now, language = feed.clock.now(), protocol.language
        title, line = phrase(language, "blink_title"), protocol.facts.phrase(protocol, "blink_line")
        scenes = [Scene(now, "text", title=title, lines=(line,))]
        moment = now + self.READING_SECONDS
        for _ in range(self.PROMPTS):
            prompt = Scene(moment + 1.8, "instruction", word=phrase(language, "blink_now"))
            scenes += [Scene(moment, "cross"), prompt]
            moment += self.APART_SECONDS
        super().__init__(feed, screen, protocol, [*scenes, Scene(moment, "cross")], moment + 1.5)

    def result(self, channels: tuple[str, ...]) -> BlinkModel:
        return fit_blink_model(self._signal(channels)[1], self._feed.device.eeg.sfreq, channels)


class PhotodiodeCheck(Routine):
    """Flashes a patch of the screen, and measures the display's delay."""

    FLASH_SECONDS = 0.3

    def __init__(
        self, feed: Feed, screen: Screen, protocol: Protocol, *, flashes: int = 20
    ) -> None:
        now = feed.clock.now()
        # Uneven spacing spreads the flashes over the phases of the frame and of the sampling.
        onsets = now + 2 + np.cumsum(np.random.default_rng(0).uniform(0.7, 0.9, flashes))
        scenes = [Scene(now, "cross")]
        for number, onset in enumerate(onsets.tolist(), 1):
            flash = Scene(onset, "flash", cue_id=-number)
            scenes += [flash, Scene(onset + self.FLASH_SECONDS, "cross")]
        super().__init__(feed, screen, protocol, scenes, float(onsets[-1]) + 1)

    def result(self, channel: str) -> DisplayDelay:
        stamps = [each.time for each in self._screen.reports() if isinstance(each, Presented)]
        times, signal = self._signal((channel,))
        return measure_delay(times, signal[:, 0], stamps)
