import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import unspoken
from tests.exchange.bids.sessions import CUE_SAMPLES, SFREQ, START, make_session, stored
from unspoken.analysis.data.epochs import Window, cut_epoch
from unspoken.errors import UnspokenError
from unspoken.protocols.files import load_protocol
from unspoken.store import events as ev
from unspoken.store.session import Session

DOCS = (Path(__file__).parents[1] / "docs" / "python-api.md").read_text("utf-8")


def test_importing_the_package_loads_no_heavy_library():
    code = "import sys, unspoken; print(*{'numpy', 'mne', 'pandas'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code]).strip() == b""


def test_raw_is_in_volts_on_true_time(tmp_path):
    before = [ev.ChannelsChosen(START, ("C3", "C4"), ("Cz",)), ev.MainsFound(START, 50.0)]
    path = make_session(tmp_path, lost=range(500, 600), before=before)
    raw = unspoken.open_session(str(path)).raw(1)
    received = np.delete(raw.get_data().T, range(500, 600), axis=0)
    np.testing.assert_allclose(received * 1e6, stored(path), rtol=1e-12)
    names = ["IMAGINE/LEFT", "BAD_ACQ_SKIP", "NONE", "IMAGINE/RIGHT", "NONE"]
    assert list(raw.annotations.description) == names
    np.testing.assert_allclose(raw.annotations.onset * SFREQ, sorted([*CUE_SAMPLES, 500]))
    assert (raw.info["bads"], raw.info["line_freq"]) == (["Cz"], 50)


@pytest.mark.parametrize("protocol", ["colour-change", "sliding"])
def test_epochs_are_those_of_the_decoder(tmp_path, protocol):
    path = make_session(
        tmp_path,
        blocks=2,
        protocol=protocol,
        lost=[760],
        before=[ev.ChannelsChosen(START, ("C4", "C3"))],
        during=[ev.TrialInterrupted(START, 2, 1)],
    )
    opened, session = unspoken.open_session(path), Session(path)
    epochs, window = opened.epochs(), Window.of(load_protocol(protocol).decoder)
    cues = [(block, cue) for block in session.blocks for cue in block.cues]
    assert epochs.selection.tolist() == [0, 2, 3, 5, 6, 7]
    assert (epochs.drop_log[1], epochs.drop_log[4]) == (("gap",), ("interrupted_cue",))
    for epoch, index in zip(epochs.get_data(), epochs.selection, strict=True):
        block, cue = cues[index]
        expected = cut_epoch(session, block, cue.time, window, ("C4", "C3"))
        np.testing.assert_array_equal(epoch, expected * 1e-6)
    at_cue = epochs.get_data()[0, 0, epochs.time_as_index(0, use_rounding=True)[0]]
    assert at_cue == opened.raw(1).get_data("C4")[0, CUE_SAMPLES[0]]
    assert epochs.metadata["word"].equals(opened.trials()["word"].loc[epochs.selection])
    assert (len(epochs["IMAGINE"]), len(epochs["NONE"]), len(epochs["block == 2"])) == (3, 3, 3)
    assert opened.epochs(blocks=[2], channels=["Cz"]).get_data().shape == (3, 1, 400)


def test_trials_have_the_documented_columns(tmp_path):
    during = [ev.Prediction(START, 1, 2, 1, 1, "NONE", 0.5), ev.BlockExcluded(START, 1, True)]
    trials = unspoken.open_session(make_session(tmp_path, during=during)).trials()
    section = DOCS.partition("### `trials()`")[2].partition("\n#")[0]
    named = "".join(re.findall(r"^\| (`.*?) \|", section, re.MULTILINE))
    assert sorted(re.findall(r"`(\w+)`", named)) == sorted(trials.columns)
    assert tuple(trials["sample"]) == CUE_SAMPLES
    assert trials["score"].fillna(0).tolist() == [0, 0.5, 0, 0]
    assert trials["excluded"].all()


@pytest.mark.parametrize("simulated", [False, True])
def test_simulated_data_is_labelled(tmp_path, simulated):
    session = unspoken.open_session(make_session(tmp_path, simulated=simulated))
    texts = repr(session), session.raw(1).info["description"], session.epochs().info["description"]
    assert {"SIMULATED" in text for text in texts} == {session.simulated} == {simulated}
    assert set(session.trials()["simulated"]) == {simulated}


def test_refusals_say_what_there_is(tmp_path):
    session = unspoken.open_session(make_session(tmp_path, words=(), protocol=None))
    assert session.trials().empty
    for call, message in [
        (lambda: unspoken.open_session(tmp_path), "not a session"),
        (lambda: session.raw(0), r"blocks: \[1\]"),
        (lambda: session.epochs(channels=["Oz"]), "C3, Cz, C4"),
        (session.epochs, "no cue"),
    ]:
        with pytest.raises(UnspokenError, match=message):
            call()


def test_the_documented_example_runs(tmp_path):
    path = make_session(tmp_path, blocks=3)
    code = "\n".join(re.findall(r"```python\n(.*?)```", DOCS, re.DOTALL))
    names = {}
    exec(re.sub(r'"~/Unspoken/.*?"', lambda _: repr(str(path)), code), names)
    assert len(names["predicted"]) == 4
    assert set(names["predicted"]) <= {"IMAGINE", "NONE"}
