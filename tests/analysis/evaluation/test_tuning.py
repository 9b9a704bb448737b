import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from tests.analysis.evaluation.made import made_session, plant_band, shuffled_blocks
from tests.sessions import protocol_file, replayed
from unspoken.analysis.data.dataset import load_dataset
from unspoken.analysis.evaluation import search
from unspoken.analysis.evaluation.evaluate import evaluate
from unspoken.analysis.evaluation.provenance import chose, fingerprints
from unspoken.analysis.evaluation.tuning import tune
from unspoken.cli import main
from unspoken.errors import SessionError, SettingsError
from unspoken.protocols.files import changed, load_protocol
from unspoken.store.session import Session
from unspoken.store.tunings import TUNINGS_FILE, SavedTuning, load_tuning, save_tuning

SAMPLE = Path(__file__).parents[2] / "store" / "samples" / "tunings-1"
TUNED = {"window_start_seconds": -0.5, "k": 40, "c": 5.0}
SAVED = SavedTuning(**TUNED, paradigm="colour-change", sessions=("first",), date="2026-01-02")


@pytest.fixture
def early_effect(tmp_path, monkeypatch):
    """The effect is over before the usual window begins. The search is cut down to save time."""
    monkeypatch.setattr(search, "WINDOW_STARTS_SECONDS", (-0.75,))
    monkeypatch.setattr(search, "GRID", search.GRID[:2])
    session = made_session(tmp_path, shuffled_blocks(2), channels=2)
    return plant_band(session, np.random.default_rng(0), 30, 50, 30, start=-0.75, seconds=0.4)


def test_tuning_finds_the_window_and_saves_it_without_a_score(early_effect, capsys):
    folder = early_effect.path.parent
    assert main(["tune", str(early_effect.path), "--no-save"]) == 0
    assert "window start -0.75 s" in capsys.readouterr().out
    assert load_tuning(folder, "colour-change") is None

    assert main(["tune", str(early_effect.path), "--json"]) == 0
    result, saved = json.loads(capsys.readouterr().out), load_tuning(folder, "colour-change")
    assert (saved.window_start_seconds, saved.k, saved.c) == (-0.75, result["k"], result["c"])
    assert saved.simulated and saved.sessions == (early_effect.path.name,)
    assert chose(early_effect, saved)
    assert not any("accuracy" in key for key in result)


def test_nested_evaluation_finds_what_the_usual_window_misses(early_effect):
    plain, nested = (evaluate(early_effect, split="block", nested=each) for each in (False, True))
    assert not plain.above_chance and not plain.choices
    assert nested.above_chance and nested.accuracy > 0.85
    assert [choice.window_start_seconds for choice in nested.choices] == [-0.75, -0.75]


def test_a_replay_of_the_tuning_data_is_not_scored_with_that_tuning(tmp_path):
    protocol = changed(load_protocol("colour-change"), decoder=TUNED)
    first = made_session(tmp_path, shuffled_blocks(1, trials=4))
    save_tuning(first.path.parent, replace(SAVED, fingerprints=tuple(fingerprints(first))))
    save_tuning(first.path.parent, replace(SAVED, k=20))
    replay = replayed(first, tmp_path, subject="other", protocol=protocol_file(tmp_path, protocol))
    dataset = load_dataset(replay, flag_blinks=False)
    assert (dataset.window.start_seconds, dataset.protocol.decoder.k) == (0.25, 200)
    assert "tuned on this very signal" in dataset.warnings[0]

    later = made_session(tmp_path, shuffled_blocks(1, trials=4), protocol=protocol, seed=1)
    dataset = load_dataset(later, flag_blinks=False)
    assert (dataset.window.start_seconds, dataset.protocol.decoder.k) == (-0.5, 40)
    assert not dataset.warnings


def test_sessions_that_do_not_belong_together_are_refused(tmp_path):
    def made(**options):
        return made_session(tmp_path, [["LEFT", "NONE"]], motion=False, **options)

    first = made()
    for other, message in (
        (made(subject="P02", seed=1), "one participant"),
        (made(protocol=load_protocol("sliding"), seed=2), "one paradigm"),
        (Session(shutil.copytree(first.path, tmp_path / "copy")), "same signal"),
    ):
        with pytest.raises(SessionError, match=message):
            tune([first, other])
    with pytest.raises(SessionError, match="tune-adaptation"):
        tune([made(protocol=load_protocol("syllables"))])


def test_the_latest_tuning_of_a_paradigm_is_loaded(tmp_path):
    for tuning in (replace(SAVED, k=20), SAVED, replace(SAVED, paradigm="sliding", k=60)):
        save_tuning(tmp_path, tuning)
    assert load_tuning(tmp_path, "colour-change") == SAVED
    assert load_tuning(tmp_path, "sliding").k == 60


def test_a_file_of_the_first_format_still_loads():
    expected = replace(SAVED, simulated=True, fingerprints=("0123456789abcdef",))
    assert load_tuning(SAMPLE, "colour-change") == expected


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [('"version": 1', '"version": 2', "newer"), ("40", "0", "cannot be"), ("}", "", "cannot be")],
)
def test_an_unreadable_file_is_refused_and_kept(tmp_path, old, new, message):
    text = (SAMPLE / TUNINGS_FILE).read_text().replace(old, new)
    (tmp_path / TUNINGS_FILE).write_text(text)
    with pytest.raises(SettingsError, match=message):
        save_tuning(tmp_path, SAVED)
    assert (tmp_path / TUNINGS_FILE).read_text() == text
