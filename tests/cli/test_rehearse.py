import json

import pytest

from tests.sessions import SMALL_HEADSET, simulated_session
from tests.talking import tiny_daily
from unspoken.cli import main
from unspoken.engine.talk.detector import fit_detector
from unspoken.engine.talk.question import Question
from unspoken.engine.talk.rehearsal import Rehearsal, forecast_in_words, rehearse_held_out


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    return simulated_session(tmp_path_factory.mktemp("daily"), tiny_daily(), options=SMALL_HEADSET)


@pytest.fixture
def rehearse(session, capsys):
    def run(source, *more):
        code = main(["rehearse", str(session.path), "--source", source, *more, "--json"])
        return code, json.loads(capsys.readouterr().out)

    return run


def test_it_answers_what_was_meant_and_stores_nothing(rehearse, session, tmp_path):
    def stored():
        folders = (session.path.parents[1], tmp_path)
        return {p: p.stat().st_size for folder in folders for p in folder.rglob("*") if p.is_file()}

    before, options = stored(), ("--options", "Tea, Milk,Water", "--meant", "milk", "--seed", "1")
    code, result = rehearse("sim:strength=3", "--questions", "3", *options)
    assert (code, result["questions"], result["answered"], result["right"]) == (0, 3, 3, 3)
    assert result["median_seconds"] > 100 and result["simulated"]
    assert rehearse("sim:strength=3", "--questions", "3", *options)[1] == result
    assert stored() == before


@pytest.mark.parametrize("source", ["sim:null,drift=1,arousal=1,evoked=1", "playback:{}"])
def test_a_source_that_does_not_follow_gets_no_answer(rehearse, session, source):
    options = ("--questions", "12", "--meant", "Yes", "--senses", "both", "--seed", "1")
    _, result = rehearse(source.format(session.path), *options)
    assert (result["answered"], result["right"], result["median_seconds"]) == (0, 0, None)


@pytest.mark.parametrize(
    ("source", "more", "said"),
    [
        ("lsl:Amp", (), "sim or playback:SESSION"),
        ("replay:x", (), "sim or playback:SESSION"),
        ("sim:sfreq=250", (), "at 125 Hz"),
        ("sim", ("--meant", "Maybe"), "one of the options"),
        ("sim", ("--false-chance", "0.2"), "5%"),
        ("sim", ("--questions", "0"), "1 or more"),
    ],
)
def test_a_refusal_names_its_cause(rehearse, source, more, said):
    code, result = rehearse(source, "--questions", "1", *more)
    assert code == 2 and said in result["error"]


def test_the_forecast_rehearses_the_held_out_scores(session):
    detector = fit_detector(session)
    two, five = (rehearse_held_out(detector, Question("Well?", tuple("ABCDE"[:n]))) for n in (2, 5))
    assert two.right == two.questions and five.median_seconds > 2 * two.median_seconds
    words = forecast_in_words(two, Rehearsal(30, 1, 0, 80.0), 0.01)
    assert "60 of 60" in words and "at most a 1% chance" in words
    assert words.endswith("got 1 in 30 tries, as luck allows.")
    assert "do not trust" in forecast_in_words(two, Rehearsal(30, 5, 0, 80.0), 0.01)
    assert "hardly ever" in forecast_in_words(Rehearsal(60, 0, 0, None), None, 0.01)
