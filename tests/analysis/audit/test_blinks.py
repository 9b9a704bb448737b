import json
from dataclasses import replace

import numpy as np
import pytest

from tests.analysis.evaluation.made import made_session, shuffled_blocks
from unspoken.analysis.audit.audit import confound_checks
from unspoken.analysis.audit.blinks import check_blinks
from unspoken.analysis.audit.check import COULD_BE_LUCK
from unspoken.analysis.data.dataset import load_dataset
from unspoken.analysis.report.findings import Findings
from unspoken.analysis.report.sections.quality import quality
from unspoken.cli import main
from unspoken.monitoring.blinks import BlinkModel
from unspoken.store.events import BlinkModelChosen
from unspoken.store.session import Session
from unspoken.store.writer import SessionWriter


@pytest.fixture(scope="module")
def blind(tmp_path_factory):
    """A session whose blink model was clear at calibration, and now sees nothing."""
    made = made_session(tmp_path_factory.mktemp("blind"), shuffled_blocks(2), channels=2)
    rows = ((1.0, 0.0),)
    model = BlinkModel(made.eeg.eeg_names, made.eeg.sfreq, rows, rows, 0, 5000.0, clarity=1.0)
    with SessionWriter(made.path) as writer:
        writer.log(BlinkModelChosen(0.0, model.to_json(), "operator"))
    return Session(made.path)


def test_an_unclear_model_can_raise_the_flag_but_not_clear_it(blind):
    dataset = load_dataset(blind)
    assert check_blinks(dataset, 1.0).verdict.startswith("The classes blink equally often")
    unseen = confound_checks(blind, dataset)[0]
    assert not unseen.testable and "not ruled out" in unseen.verdict
    assert "frontal electrode" in unseen.verdict
    differing = check_blinks(replace(dataset, blinks=np.array(dataset.is_second_class)), 0.5)
    assert differing.flagged and "other artefacts" in differing.verdict


def test_a_gap_that_is_not_flagged_is_called_luck_and_never_no_difference(blind, task_session):
    dataset = load_dataset(blind)
    twice = np.isin(np.arange(len(dataset)), np.flatnonzero(dataset.is_second_class)[:2])
    check = check_blinks(replace(dataset, blinks=twice), 1.0)
    assert not check.flagged
    assert check.verdict == f"0% of IMAGINE epochs and 17% of NONE hold a blink. {COULD_BE_LUCK}"
    dataset = load_dataset(task_session, flag_blinks=False)
    _, motion, _, time, _ = confound_checks(task_session, dataset)
    for each in (motion, time):
        assert each.testable and not each.flagged
        assert "could be luck" in each.verdict or "no better than guessing" in each.verdict


def test_the_command_and_the_report_say_that_blinks_cannot_be_trusted(blind, capsys):
    assert main(["blinks", str(blind.path), "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert (result["component_found"], result["reliable"], result["clarity"]) == (True, False, 0)
    assert "cannot be trusted" in result["warning"]
    assert main(["blinks", str(blind.path)]) == 0
    assert result["warning"] in capsys.readouterr().out
    assert result["warning"] in quality(Findings(blind)).paragraphs
