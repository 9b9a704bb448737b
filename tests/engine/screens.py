"""A subject's screen without a window, and a clock on which its reports count."""

from unspoken.clock import VirtualClock
from unspoken.engine.display.screen import Opened, Presented, Screen, Sounded


class SteppedClock(VirtualClock):
    """The engine takes it for real time, but it moves only when it ticks."""

    speed = 1.0

    def __init__(self):
        super().__init__(tick_seconds=0.05)

    def to_host(self, moment):
        return moment


class FakeScreen(Screen):
    """Presents each scene `late` seconds after it is due. `seen` holds what the subject saw.

    A tone comes 30 ms after it is due.
    """

    reports_cues = True

    def __init__(self, clock, late=0.012):
        self._clock, self._late = clock, late
        self._scenes, self._stamped = [], set()
        self.outbox = [Opened(60.0, True)]
        self.frozen = self.muted = False
        self.seen = []

    def configure(self, protocol, *, speed, badge):
        self.badge = badge

    def show(self, scenes):
        self._scenes = scenes

    def reports(self):
        if self.frozen:
            return []
        now = self._clock.now() - self._late
        for scene in [scene for scene in self._scenes if scene.at <= now][-1:]:
            if self.seen[-1:] != [scene]:
                self.seen.append(scene)
            for cue in (scene, *scene.sliders):
                if cue.cue_id and cue.at <= now and cue.cue_id not in self._stamped:
                    self._stamped.add(cue.cue_id)
                    self.outbox.append(Presented(cue.cue_id, cue.at + self._late))
            for sound in (each for each in scene.sounds if each.cue_id and not self.muted):
                if -sound.id not in self._stamped:
                    self._stamped.add(-sound.id)
                    self.outbox.append(Sounded(sound.cue_id, scene.at + 0.03))
        reports, self.outbox = self.outbox, []
        return reports
