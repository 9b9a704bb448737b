from dataclasses import replace

import numpy as np
import pytest

from tests.analysis.evaluation.made import made_session, plant, shuffled_blocks, stored
from tests.analysis.maps.planted import noise
from unspoken.analysis.maps.electrodes import survey_electrodes
from unspoken.analysis.maps.erp import event_related_potentials
from unspoken.analysis.maps.loading import Inspected, load_cuts
from unspoken.analysis.maps.time_frequency import time_frequency
from unspoken.protocols.files import load_protocol


def burst(sfreq):
    times = np.arange(round(0.4 * sfreq)) / sfreq
    return np.outer(30 * np.hanning(len(times)) * np.sin(2 * np.pi * 32 * times), [0, 1])


@pytest.mark.parametrize(
    ("paradigm", "sfreq", "at"), [("colour-change", 160, 1), ("sliding", 1000, -0.7)]
)
def test_a_burst_in_stored_samples_keeps_its_time_and_band(tmp_path, paradigm, sfreq, at):
    session = made_session(tmp_path, shuffled_blocks(1), sfreq=sfreq, channels=2, motion=False)
    found = load_cuts(plant(session, burst, start=at - 0.2), load_protocol(paradigm))
    power = time_frequency(found.cuts, found.spans.maps)
    channel, row, column = np.unravel_index(power.task.argmax(), power.task.shape)
    assert (found.channels[channel], power.frequencies_hz[row]) == ("FC5", 32)
    assert power.times[column] == pytest.approx(at, abs=0.04)
    assert found.cuts.sfreq < 600
    assert event_related_potentials(found.cuts, found.spans.erp).times[0] == pytest.approx(
        -1 if paradigm == "sliding" else 0, abs=0.002
    )


def test_gaps_near_every_cue_shorten_the_cuts_and_one_gap_costs_its_epoch(tmp_path):
    session = made_session(tmp_path, shuffled_blocks(1), channels=1, motion=False)
    cues, protocol = session.blocks[0].cues, load_protocol("colour-change")
    with stored(session) as values:
        values[round((cues[0].time - 1.5) * 125)] = np.nan
    found = load_cuts(session, protocol)
    assert (found.unusable, found.cuts.start_seconds) == (1, pytest.approx(-2, abs=0.01))
    with stored(session) as values:
        values[[round((cue.time - 0.75) * 125) for cue in cues]] = np.nan
    found = load_cuts(session, protocol)
    assert (found.unusable, found.cuts.start_seconds) == (0, pytest.approx(-0.5, abs=0.01))


def test_blink_epochs_are_dropped_unless_too_few_trials_would_be_left():
    cuts = noise(20, channels=1, span=(0, 0.1))
    first_trials = np.isin(cuts.trials, cuts.trials_by_class()[0][:5])
    some = Inspected(cuts, ("Cz",), ("A", "B"), None, 0, first_trials, rejects_blinks=False)
    assert list(map(len, some.without_blinks().trials_by_class())) == [5, 10]
    assert list(map(len, some.without_blinks().balanced().trials_by_class())) == [5, 5]
    assert some.as_decoded() is cuts
    assert len(replace(some, rejects_blinks=True).as_decoded().signal) == 45
    assert replace(some, blinks=cuts.is_task).without_blinks() is cuts


def test_the_survey_names_the_electrode_and_the_block_that_failed(tmp_path):
    session = made_session(tmp_path, shuffled_blocks(2, trials=4), motion=False)
    with stored(session) as values:
        values[session.span(session.blocks[1]).start :, 2] = 3
    survey = survey_electrodes(session, session.eeg.names)
    assert [(each.name, each.fault) for each in survey.electrodes if each.troubled] == [
        ("C5", "flat")
    ]
    assert survey.faulty[2].tolist() == [0, 1]
