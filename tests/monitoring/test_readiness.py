from typing import get_args

import numpy as np
import pytest

from tests.monitoring import signals
from unspoken.electrodes import CAP64, SPEECH8
from unspoken.monitoring.faults import Fault
from unspoken.monitoring.quality import assess
from unspoken.monitoring.readiness import FAULT_NAMES, REMEDIES, Problem, readiness


@pytest.fixture
def eeg():
    return signals.simulated(4)[0]


def verdict(eeg, **options):
    return readiness(assess(eeg, 500, SPEECH8), **options)


def test_every_fault_has_a_name_and_a_remedy():
    assert set(FAULT_NAMES) == set(REMEDIES) == {*get_args(Fault), "ground", "impedance", "loss"}


@pytest.mark.parametrize("names", [SPEECH8, CAP64])
def test_the_healthy_simulator_is_ready(names):
    found = readiness(assess(signals.simulated(4, channels=names)[0], 500, names))
    assert found.ready
    assert found.headline == f"Ready: all {len(names)} electrodes look good"


def test_channels_with_one_fault_make_one_problem(eeg):
    eeg[:, :2], eeg[:, 5] = 0, 400_000
    found = verdict(eeg)
    assert not found.ready
    assert found.headline == "Not ready: 3 of 8 electrodes need attention"
    assert found.problems == (
        Problem(("C6",), "railed", REMEDIES["railed"]),
        Problem(("F5", "FC5"), "flat", REMEDIES["flat"]),
    )


def test_a_channel_marked_as_bad_no_longer_counts(eeg):
    eeg[:, 0] = 0
    assert verdict(eeg).headline == "Not ready: F5 needs attention"
    found = verdict(eeg, ignored=["F5"], impedances_kohm={"F5": 900})
    assert found.ready
    assert "1 marked as bad" in found.headline


def test_marking_every_channel_as_bad_is_not_ready(eeg):
    assert not verdict(eeg, ignored=SPEECH8).ready


def test_high_and_unreadable_impedances_are_problems(eeg):
    found = verdict(eeg, impedances_kohm={"F5": 12, "C5": 180, "C6": np.nan})
    assert found.problems == (Problem(("C5", "C6"), "impedance", REMEDIES["impedance"]),)


def test_a_bad_ground_replaces_the_hum_that_it_causes(eeg):
    found = verdict(signals.without_ground(eeg, 500, np.random.default_rng(0), mains_hz=50))
    assert not found.ready
    assert [problem.fault for problem in found.problems] == ["ground"]


def test_silence_is_named_as_such(eeg):
    assert verdict(eeg[:0]).headline == "Not ready: no signal is arriving"
