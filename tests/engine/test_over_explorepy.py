from contextlib import closing

import numpy as np

from tests.acquisition.explore.conftest import child_log  # noqa: F401
from tests.engine.realtime import alarm_is, connected, cue_in_block, seconds_until
from tests.sessions import begin, brief_protocol, stored_eeg
from unspoken.acquisition.explore.standin import StandIn
from unspoken.acquisition.explore.wire import MICROVOLTS_PER_COUNT
from unspoken.analysis.data.overview import overview
from unspoken.electrodes import SPEECH8
from unspoken.engine.engine import Setup
from unspoken.store.session import Session


def test_a_session_outlasts_junk_and_a_power_off_with_every_sample_right(tmp_path):
    with StandIn(drift_ppm=100, burst_seconds=0.05) as stand_in:
        engine, decoded, _ = connected(f"explore:{stand_in.target}", tmp_path, montage="speech8")
        with closing(engine):
            run = begin(engine, tmp_path, brief_protocol(), setup=Setup(decoded))
            seconds_until(engine, cue_in_block(engine, 1))
            stand_in.send_junk(700)
            stand_in.press_button()
            assert seconds_until(engine, alarm_is(engine, "junk")) < 2
            seconds_until(engine, cue_in_block(engine, 2))
            stand_in.power_off()
            assert seconds_until(engine, lambda: run.status.paused == "link") < 2
            assert engine.feed.alarm
            stand_in.power_on()
            seconds_until(engine, lambda: not engine.running)

    session = Session(run.session.path)
    stored, summary = stored_eeg(session), overview(session)
    assert (summary["complete"], summary["simulated"]) == (True, True)
    assert (summary["sfreq"], summary["channels"]) == (500, list(SPEECH8))
    assert (summary["blocks"][1]["trained_on"], summary["blocks"][1]["epochs"]) == ((1,), 4)
    assert (len(summary["gaps"]), summary["markers"]) == (1, {"pb_1": 1})
    assert len(session.samples(1, "motion")) > 0.9 * len(stored) * 20 / 500

    sent = [packet for packet in stand_in.sent if packet.sfreq == 500]
    first = [packet.stamp for packet in sent].index(session.samples(1).device_times(0, 1)[0])
    counts = np.concatenate([packet.counts for packet in sent[first:]])
    np.testing.assert_array_equal(np.round(stored / MICROVOLTS_PER_COUNT), counts[: len(stored)])
