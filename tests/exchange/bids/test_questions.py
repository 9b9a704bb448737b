"""A two-signal session and its questions, through BIDS and the Python API."""

import shutil

import pytest

import unspoken
from tests.bids_validator import validate
from tests.exchange.bids.sessions import fields, table
from tests.sessions import predictions, replayed
from tests.store.test_samples_of_version_2 import DAILY, SAMPLES
from unspoken.analysis.audit.cue import check_cue
from unspoken.analysis.data.dataset import load_dataset
from unspoken.analysis.data.origin import STOPPED_ON_SCORES
from unspoken.analysis.talk.record import UNPROTECTED, exchanges
from unspoken.cli import main
from unspoken.exchange.bids.export import export_bids
from unspoken.store.session import Session


@pytest.fixture
def heard(tmp_path):
    """The daily sample, as if its cues had been tones."""
    folder = shutil.copytree(DAILY, tmp_path / "heard")
    for path in (folder / "events.jsonl", folder / "protocol.toml"):
        text = path.read_text().replace('"timing":"scheduled"', '"timing":"sounded"')
        path.write_text(text.replace('"eye"', '"ear"'))
    return Session(folder)


def test_the_export_is_valid_and_true_and_keeps_the_questions_private(heard, root):
    export_bids([heard.path], root)
    files = [path for path in root.rglob("*") if path.is_file()]
    assert not [path for path in files if b"Simulated question" in path.read_bytes()]
    cues = table(root, "*run-01_events.tsv")
    assert [row["signal"] for row in cues] == [cue.signal for cue in heard.blocks[0].cues]
    question, *rounds, answer = table(root, "*run-03_events.tsv")
    assert [row["signal"] for row in rounds] == [cue.signal for cue in exchanges(heard)[0].cues]
    assert {row["timing"] for row in cues + rounds} == {"sounded"}
    assert (question["false_chance"], answer["word"]) == ("0.05", "option 1")
    assert answer["probability"] == "n/a"
    said = fields(root, "*run-01_eeg.json")["TaskDescription"]
    assert "the signals are tones" in said and "These cues were sounded" in said
    assert STOPPED_ON_SCORES in said and UNPROTECTED not in said and "shuffled" not in said
    assert validate(root)[0] == []


def test_the_questions_text_is_exported_on_request(root):
    export_bids([DAILY], root, include_questions=True)
    assert table(root, "*run-03_events.tsv")[0]["word"] == "Simulated question (known answer: Yes)"


def test_the_export_imports_back_with_its_pairs_and_predictions(heard, root, tmp_path):
    export_bids([heard.path], root)
    assert main(["import", str(root), "--data-dir", str(tmp_path / "back")]) == 0
    (header,) = (tmp_path / "back").rglob("session.json")
    back = Session(header.parent)
    for own, theirs in zip(back.blocks, heard.blocks, strict=True):
        assert [(c.word, c.signal) for c in own.cues] == [(c.word, c.signal) for c in theirs.cues]
    dataset = load_dataset(back, flag_blinks=False)
    assert dataset.paired and not check_cue(back, dataset.window).testable
    expected = {key: pytest.approx(each, abs=0.01) for key, each in predictions(heard).items()}
    assert predictions(replayed(back, tmp_path)) == expected


def test_answers_without_coin_flips_are_described_as_such(root):
    export_bids([SAMPLES / "questions"], root)
    assert UNPROTECTED in fields(root, "*run-02_eeg.json")["TaskDescription"]
    assert UNPROTECTED in " ".join((root / "README").read_text("utf-8").split())


def test_the_python_api_gives_each_cues_signal(heard):
    session = unspoken.open_session(heard.path)
    signals = [cue.signal for block in heard.blocks for cue in block.cues]
    assert session.trials()["signal"].tolist() == signals
    assert set(session.epochs().metadata["timing"]) == {"sounded"}
    assert unspoken.open_session(SAMPLES / "session").trials()["signal"].isna().all()
