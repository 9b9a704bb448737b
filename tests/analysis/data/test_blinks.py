from contextlib import closing

import numpy as np

from tests.sessions import append_ramp, blank_writer, simulated_engine, tick_for
from unspoken.analysis.data.blinks import blink_survey
from unspoken.engine.session.plain_recording import record
from unspoken.store import events as ev


def test_each_simulated_blink_is_found_once_and_timed_from_the_blocks_first_sample(tmp_path):
    with closing(simulated_engine(options="sfreq=125")) as engine:
        tick_for(engine, 7)
        session = record(engine, tmp_path, "simulated", 250)
    truth = np.array(engine.source.subject.blink_peaks) - session.samples(1).time_of(0)
    survey = blink_survey(session)
    found = np.array([blink.onset for blink in survey.blinks])
    matches = np.abs(found[:, None] - truth[(truth > 0) & (truth < 250)]) < 0.1
    assert (survey.component_found, survey.calibrated) == (True, False)
    assert survey.reliable and survey.warning is None
    assert 2 * matches.sum() / sum(matches.shape) >= 0.95
    assert matches.sum(axis=0).max() == 1


def test_a_signal_without_blinks_says_that_it_found_no_component(tmp_path):
    with blank_writer(tmp_path) as writer:
        assert not blink_survey(writer.session).component_found
        writer.log(ev.BlockStarted(0.0, 1, 1, feedback=False))
        append_ramp(writer, 0, 3000)
    survey = blink_survey(writer.session)
    assert (survey.component_found, survey.blinks) == (False, ())
    assert not survey.reliable and "frontal electrode" in survey.warning
