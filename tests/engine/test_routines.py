import pytest

from tests.sessions import tick_until, tiny_protocol
from unspoken.engine.checks.routines import BlinkCalibration
from unspoken.engine.display.screen import Screen
from unspoken.errors import SourceError


def test_a_routine_waits_for_a_signal_that_is_late(engine):
    routine, names = (
        BlinkCalibration(engine.feed, Screen(), tiny_protocol()),
        engine.feed.device.eeg.eeg_names,
    )
    while engine.clock.now() < 45:
        engine.clock.tick()
    assert routine.progress == 0

    engine.tick()
    assert routine.progress == 1
    assert routine.result(names).component_count == len(names)


def test_a_routine_whose_signal_is_lost_ends_and_says_so(engine):
    routine = BlinkCalibration(engine.feed, Screen(), tiny_protocol())
    engine.source.silent = True
    tick_until(engine, lambda: routine.progress == 1)

    with pytest.raises(SourceError, match="signal was lost"):
        routine.result(engine.feed.device.eeg.eeg_names)
