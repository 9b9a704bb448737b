"""Which scene goes in which frame, and what that says about cues and dropped frames. No Qt."""

import math
from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from statistics import median

from unspoken.engine.display.screen import Dropped, Presented, Report, Scene

BLANK = Scene(-math.inf, "blank")
_COUNTDOWN_SECONDS = 0.2
# The waits between the swaps that probe for vsync, in frames.
_PROBE_DELAYS = (0.0, 0.2, 0.4) * 10
_SETTLING_FRAMES = 5


def scene_at(scenes: Sequence[Scene], moment: float) -> Scene:
    """The scene that is showing at `moment`. `scenes` are in order of time."""
    index = bisect_right(scenes, moment, key=lambda scene: scene.at)
    return scenes[index - 1] if index else BLANK


def locked_period(
    swap: Callable[[], float], sleep: Callable[[float], None], refresh_hz: float
) -> float | None:
    """The measured frame period if swaps wait for the display's refresh, else None.

    A busy computer can take a frame's time to draw one. Only a real refresh absorbs uneven delays.
    """
    times = []
    for delay in _PROBE_DELAYS:
        sleep(delay / refresh_hz)
        times.append(swap())
    steps = [later - earlier for earlier, later in pairwise(times[_SETTLING_FRAMES:])]
    period = median(steps)
    steady = sum(abs(step - period) < 0.15 * period for step in steps) >= 0.8 * len(steps)
    return period if steady and abs(period * refresh_hz - 1) < 0.03 else None


@dataclass(frozen=True)
class PlannedFrame:
    """A frame to draw: `scene`, as it should look at `time`."""

    scene: Scene
    time: float


class FramePlanner:
    """Decides when to draw which scene, and notices cue onsets and dropped frames.

    With vsync a scene starts on its nearest refresh. Without, it is drawn when it is due.
    """

    def __init__(self, period: float, *, vsync: bool) -> None:
        self.period, self.vsync = period, vsync
        self._scenes: list[Scene] = []
        self._last: PlannedFrame | None = None
        self._presented = -math.inf
        self._received = -math.inf
        self._stamped: set[int] = set()

    def load(self, scenes: list[Scene], now: float) -> None:
        """Replace the scenes. `now` is when they arrived."""
        self._scenes, self._received = scenes, now
        self._stamped &= {cue_id for scene in scenes for cue_id, _ in _cues(scene)}

    def restart(self) -> None:
        """Forget the last frame, so that the time spent hidden is not counted as dropped."""
        self._last = None

    def due(self) -> float:
        """When the picture next has to change."""
        if not self._last:
            return -math.inf
        shown, time = self._last.scene, self._last.time + self._early
        current = scene_at(self._scenes, time)
        changes = [scene.at for scene in self._scenes if scene.at > time][:1]
        if shown.sliders and current.sliders:
            changes += [(self._presented if self.vsync else self._last.time) + self.period]
            changes += [each.at for each in current.sliders if each.at > time][:1]
        elif not _look_alike(current, shown):
            changes += [self._last.time]
        elif shown.countdown_to is not None:
            changes += [time + _COUNTDOWN_SECONDS]
        # Nothing can be due before the screen was told of it.
        return max(min(changes, default=math.inf), self._received)

    def next_frame(self, now: float) -> PlannedFrame:
        """The frame to draw now, timed for the next refresh if there is vsync."""
        time = now
        if self.vsync and self._last:
            refreshes = max(math.ceil((now - self._presented) / self.period), 1)
            time = self._presented + refreshes * self.period
        return PlannedFrame(scene_at(self._scenes, time + self._early), time)

    def presented(self, frame: PlannedFrame, time: float) -> list[Report]:
        """Note that `frame` appeared at `time`. Returns its new cues and any dropped frames."""
        reports: list[Report] = []
        if self._last and _timed(self._last.scene, frame.scene):
            lateness = max(time - max(self.due(), self._first_chance), 0) + self._early
            if missed := math.floor(lateness / self.period):
                reports.append(Dropped(missed, time))
        for cue_id, onset in _cues(frame.scene):
            if cue_id not in self._stamped and onset <= frame.time + self._early:
                self._stamped.add(cue_id)
                reports.append(Presented(cue_id, time))
        self._last, self._presented = frame, time
        return reports

    @property
    def _first_chance(self) -> float:
        """The latest time by which newly loaded scenes can first be shown."""
        return self._received + 2 * self._early

    @property
    def _early(self) -> float:
        """How long before its time a scene may start: half a frame with vsync."""
        return self.period / 2 if self.vsync else 0.0


def _look_alike(one: Scene, other: Scene) -> bool:
    return replace(one, at=0, sounds=()) == replace(other, at=0, sounds=())


def _timed(before: Scene, after: Scene) -> bool:
    """Whether the subject would see it if this frame came late."""
    return bool(after.sliders) or (after.kind != "text" and not _look_alike(before, after))


def _cues(scene: Scene) -> list[tuple[int, float]]:
    own = [] if scene.cue_id is None else [(scene.cue_id, scene.at)]
    return own + [(slider.cue_id, slider.at) for slider in scene.sliders]
