import json

import numpy as np
import pytest

from tests.analysis.evaluation import made
from tests.analysis.evaluation.made import made_session, shuffled_blocks
from unspoken.analysis.audit.audit import audit, confound_checks
from unspoken.analysis.audit.muscle import check_muscle
from unspoken.analysis.audit.timing import check_time
from unspoken.analysis.data.dataset import load_dataset
from unspoken.cli import main
from unspoken.protocols.files import changed, load_protocol
from unspoken.store.streams import MOTION


def checks_of(session):
    checks = confound_checks(session, load_dataset(session, keep_blinks=True))
    return {check.kind: check for check in checks}


def flagged(checks):
    return [kind for kind, check in checks.items() if check.flagged]


@pytest.mark.parametrize("kind", ["motion", "time"])
def test_a_confound_that_alone_carries_the_class_is_flagged(tmp_path, kind):
    checks = checks_of(made.confounded_session(tmp_path, kind, blocks=3))
    assert flagged(checks) == [kind]
    assert checks[kind].effect_size > 0.7


def test_muscle_is_flagged_and_its_accuracy_is_gone_below_30_hz(tmp_path, capsys):
    session = made_session(tmp_path, shuffled_blocks(4), sfreq=250.0, channels=2, motion=False)
    made.plant_band(session, np.random.default_rng(0), 45, 115, uv=10)
    assert main(["audit", str(session.path), "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert [flag["kind"] for flag in result["flags"]] == ["muscle"]
    assert "more in IMAGINE at FC5" in result["flags"][0]["verdict"]
    assert result["accuracy"] > 0.85 and result["accuracy_below_30_hz"] < 0.7


def test_blinks_are_flagged_even_where_the_protocol_rejects_them(tmp_path):
    protocol = changed(load_protocol("colour-change"), decoder={"reject_blinks": True})
    session = made.confounded_session(tmp_path, "blinks", 3, repetitions=2, protocol=protocol)
    result = audit(session)
    assert [flag.kind for flag in result.flags] == ["blinks"]
    assert result.flags[0].effect_size > 0.4
    assert result.accuracy == result.accuracy_without_blinks
    kept = load_dataset(session)
    assert not kept.blinks.any() and np.sum(kept.labels == "IMAGINE") < 18


def test_a_tilt_of_the_head_that_outlasts_the_epoch_is_flagged(tmp_path):
    session = made_session(tmp_path, shuffled_blocks(3), channels=2)
    made.plant(session, lambda sfreq: np.tile(20 * np.eye(9)[0], (70, 1)), MOTION, start=-0.75)
    assert flagged(checks_of(session)) == ["motion"]


def test_a_strong_narrow_gamma_rhythm_is_not_taken_for_muscle(tmp_path):
    session = made_session(tmp_path, shuffled_blocks(3), sfreq=250.0, channels=2, motion=False)
    made.plant_band(session, np.random.default_rng(0), 60, 78, uv=5)
    check = check_muscle(load_dataset(session, flag_blinks=False))
    assert check.testable and not check.flagged


def test_classes_in_turn_are_remarked_on_and_not_flagged(tmp_path):
    session = made_session(tmp_path, [["LEFT", "NONE"] * 8], channels=1, motion=False)
    check = check_time(load_dataset(session, flag_blinks=False))
    assert not check.flagged and "alternate" in check.verdict


def test_a_clean_task_keeps_its_accuracy_and_gets_no_flag(task_session):
    result = audit(task_session)
    assert not result.flags
    assert min(result.accuracy_without_blinks, result.accuracy_below_30_hz) > 0.8


def test_a_check_that_cannot_be_made_is_not_a_pass(tmp_path, capsys):
    session = made_session(tmp_path, shuffled_blocks(1, trials=8), channels=1, motion=False)
    assert main(["audit", str(session.path)]) == 0
    text = capsys.readouterr().out
    assert text.count("UNKNOWN") == text.count("not ruled out") == 5
    assert "no motion stream" in text and "at 125 Hz" in text and text.startswith("SIMULATED")
