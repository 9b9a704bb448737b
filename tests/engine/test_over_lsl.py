from contextlib import closing

import numpy as np

from tests.engine.realtime import alarm_is, connected, cue_in_block, seconds_until
from tests.lsl_amplifier import Amplifier
from tests.sessions import begin, brief_protocol, stored_eeg
from unspoken.analysis.data.overview import overview
from unspoken.store.session import Session


def test_a_session_outlasts_nans_backward_stamps_and_a_killed_outlet(tmp_path):
    with Amplifier(channels=4, sfreq=250) as amplifier:
        engine, _, received = connected(f"lsl:{amplifier.name}", tmp_path)
        with closing(engine):
            run = begin(engine, tmp_path, brief_protocol())
            amplifier.send_nans()
            assert seconds_until(engine, alarm_is(engine, "invalid-samples")) < 2
            amplifier.send_backward_stamps()
            assert seconds_until(engine, alarm_is(engine, "backward-stamps")) < 2
            seconds_until(engine, cue_in_block(engine, 2))
            amplifier.kill()
            assert seconds_until(engine, lambda: run.status.paused == "link") < 2
            assert engine.feed.alarm
            amplifier.restart()
            seconds_until(engine, lambda: not engine.running)

    session = Session(run.session.path)
    stored, summary = stored_eeg(session), overview(session)
    assert (summary["complete"], summary["simulated"]) == (True, True)
    assert (summary["blocks"][1]["trained_on"], summary["blocks"][1]["epochs"]) == ((1,), 4)
    assert {gap["kind"] for gap in summary["gaps"]} == {"invalid", "lost"}
    np.testing.assert_array_equal(stored, np.vstack([chunk.values for chunk in received]))
    # The amplifier's counter jumps only where it started again.
    assert np.count_nonzero(np.diff(stored[:, -1]) != 1) == 1
    assert np.isnan(stored[:, 0]).sum() == 25
    assert np.all(np.diff(session.samples(1).times(0, len(stored))) > 0)
