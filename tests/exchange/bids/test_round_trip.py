"""Session, BIDS, import, replay: the same samples, onsets and predictions."""

import json

import numpy as np
import pandas as pd
import pytest

import unspoken
from tests.exchange.bids.sessions import START, fields, stored, table
from unspoken.cli import main
from unspoken.store import events as ev

PROTOCOL = """
paradigm = "sliding"
blocks = {calibration = 1, feedback = 1, welcome_seconds = 1, break_seconds = 1}
trials = {none = 4}
words = [{text = "=ba", trials = 4}]
timing = {spacing_seconds = 2.5}
decoder = {k = 20, reject_blinks = false}
"""


@pytest.fixture
def command(capsys):
    def run(*arguments):
        assert main([*map(str, arguments), "--json"]) == 0, capsys.readouterr().err
        return json.loads(capsys.readouterr().out)

    return run


def test_a_replay_of_the_imported_export_predicts_as_the_session_did(command, root, tmp_path):
    (tmp_path / "short.toml").write_text(PROTOCOL)
    run = ("run", "--headless", "--speed", "max", "--source")
    live = command(*run, "sim", "--seed", 1, "--protocol", tmp_path / "short.toml")
    command("export-bids", live["session"], "--to", root)
    imported = command("import", root)["session"]
    replayed = command(*run, f"replay:{imported}")["session"]
    first, second = map(unspoken.open_session, (live["session"], replayed))
    assert second.simulated
    for block in (1, 2):
        np.testing.assert_allclose(second.raw(block).get_data(), first.raw(block).get_data(), 1e-7)
    columns = ["block", "trial", "repetition", "sample", "word", "prediction", "score"]
    pd.testing.assert_frame_equal(second.trials()[columns], first.trials()[columns])
    rows = table(root, "*run-02_events.tsv")
    assert [row["prediction"] == "NONE" for row in rows] == [float(r["score"]) > 0 for r in rows]
    assert fields(root, "*_results.json")["overall"]["accuracy"] == live["overall"]["accuracy"]


@pytest.mark.parametrize(("file_format", "step_uv"), [("brainvision", 0), ("edf", 0.005)])
def test_what_was_filled_in_is_taken_out_again(command, make, root, file_format, step_uv):
    def spoil(values):
        values[40:50, 1:] = np.nan

    during = [ev.TrialInterrupted(START + 17, 1, 4)]
    session = make(lost=range(500, 600), alter=spoil, during=during, crashed=True)
    command("export-bids", session, "--to", root, "--format", file_format)
    imported = command("import", root)["session"]
    np.testing.assert_allclose(stored(imported), stored(session), rtol=0, atol=step_uv)
    whole = (
        unspoken.open_session(path).trials().query("trial_type != 'interrupted_cue'")
        for path in (imported, session)
    )
    pd.testing.assert_frame_equal(*(trials[["sample", "trial", "word"]] for trials in whole))
