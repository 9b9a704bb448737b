import pytest

from tests.sessions import tick_until
from unspoken.engine.routines import BlinkCalibration
from unspoken.engine.screen import Screen
from unspoken.errors import SourceError


def test_a_routine_waits_for_a_signal_that_is_late(rig):
    routine, names = BlinkCalibration(rig.feed, Screen(), "en"), rig.feed.device.eeg.eeg_names
    while rig.clock.now() < 45:
        rig.clock.tick()
    assert routine.progress == 0

    rig.tick()
    assert routine.progress == 1
    assert routine.result(names).component_count == len(names)


def test_a_routine_whose_signal_is_lost_ends_and_says_so(rig):
    routine = BlinkCalibration(rig.feed, Screen(), "en")
    rig.source.silent = True
    tick_until(rig, lambda: routine.progress == 1)

    with pytest.raises(SourceError, match="signal was lost"):
        routine.result(rig.feed.device.eeg.eeg_names)
