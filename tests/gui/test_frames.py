"""The frame loop's decisions, against a made-up display."""

import math
from itertools import cycle

import pytest

from unspoken.engine.display.screen import Dropped, Presented, Scene, Slider, Sound
from unspoken.gui.subject.frames import FramePlanner, locked_period

PERIOD = 1 / 60


def play(scenes, until, *, vsync, stall=(math.inf, 0)):
    """`stall` is when the process hangs once, and for how long."""
    planner, now, reports = FramePlanner(PERIOD, vsync=vsync), 0.0, []
    planner.load(scenes, now)
    stall_at, stall_seconds = stall
    while (now := now if vsync else max(now, planner.due())) < until:
        if now >= stall_at:
            now, stall_at = now + stall_seconds, math.inf
        frame = planner.next_frame(now)
        now += 0.002
        now = math.ceil(now / PERIOD) * PERIOD if vsync else now
        reports += planner.presented(frame, now)
    return reports


def go_cues(onsets):
    pairs = [(Scene(at, "go", cue_id=i), Scene(at + 0.5, "cross")) for i, at in enumerate(onsets)]
    return [Scene(0, "cross"), *(scene for pair in pairs for scene in pair)]


def sliders(onsets):
    each = tuple(Slider(at, "LEFT", i) for i, at in enumerate(onsets))
    return [Scene(0, "sliders", sliders=each)]


@pytest.mark.parametrize("scenes", [go_cues, sliders])
@pytest.mark.parametrize(("vsync", "error"), [(True, PERIOD / 2), (False, 0.0041)])
def test_each_cue_is_stamped_once_on_its_nearest_frame_without_drift(scenes, vsync, error):
    onsets = [1 + 1.0037 * i for i in range(60)]
    reports = play(scenes(onsets), 62, vsync=vsync)

    assert [type(report) for report in reports] == [Presented] * 60
    assert [report.time for report in reports] == pytest.approx(onsets, abs=error + 1e-9)


@pytest.mark.parametrize("vsync", [True, False])
def test_a_late_cue_is_stamped_late_and_its_frames_count_as_dropped(vsync):
    dropped, presented = play(go_cues([1.0]), 2, vsync=vsync, stall=(0.98, 0.1))

    assert dropped == Dropped(6, presented.time)
    assert presented.time == pytest.approx(1.1, abs=0.003)


def test_a_stall_counts_only_where_the_picture_should_have_changed():
    still = play(go_cues([1.0]), 2, vsync=True, stall=(0.3, 0.1))
    moving = play(sliders([1.0]), 2, vsync=True, stall=(0.3, 0.1))

    assert [type(report) for report in still] == [Presented]
    assert [report.frames for report in moving if isinstance(report, Dropped)] == [6]


def test_sending_the_scenes_again_stamps_no_cue_twice():
    planner = FramePlanner(PERIOD, vsync=False)
    reports = []
    for now in (1.0, 1.01):
        planner.load(sliders([1.0]), now)
        reports += planner.presented(planner.next_frame(now), now)

    assert reports == [Presented(0, 1.0)]


class Swapper:
    """Takes `drawing` seconds in turn, and then waits for the next multiple of `refresh`."""

    def __init__(self, drawing, refresh):
        self.now, self._drawing, self._refresh = 0.0, cycle(drawing), refresh

    def sleep(self, seconds):
        self.now += seconds

    def swap(self):
        self.now += next(self._drawing)
        if self._refresh:
            self.now = math.ceil(self.now / self._refresh) * self._refresh
        return self.now


@pytest.mark.parametrize(
    ("drawing", "refresh", "locked"),
    [
        ([0.002], 1 / 59.94, True),
        ([0.002] * 9 + [0.02], PERIOD, True),
        ([0.002], 1 / 62.5, False),
        ([0.002], None, False),
        ([0.01, 0.0167, 0.03], None, False),
        ([PERIOD], None, False),
        ([0.8 * PERIOD], None, False),
    ],
)
def test_vsync_is_believed_only_when_swaps_keep_to_the_refresh(drawing, refresh, locked):
    display = Swapper(drawing, refresh)

    assert locked_period(display.swap, display.sleep, 60) == (
        pytest.approx(refresh) if locked else None
    )


def test_a_scene_that_only_sounds_different_drops_no_frame():
    heard = [Scene(at, "blank", sounds=(Sound(tone="go"),)) for at in (0, 1, 2)]
    assert play(heard, 3, vsync=True, stall=(0.9, 0.5)) == []
