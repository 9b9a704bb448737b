"""From simulated EEG to an answer."""

from contextlib import closing
from dataclasses import replace

import pytest

from tests.sessions import (
    begin,
    finish,
    predictions,
    replayed,
    simulated_engine,
    tick_for,
    tick_to_break,
    tick_until,
    tiny_protocol,
)
from tests.talking import attempt, calibrate, calibrated, converse, tiny_daily, unlock
from unspoken.analysis.talk.record import exchanges, known_answer_score
from unspoken.analysis.talk.sitting import Sitting
from unspoken.engine.display.screen import Screen
from unspoken.engine.engine import Setup
from unspoken.engine.talk.detector import fit_detector
from unspoken.engine.talk.question import Question, preset_questions
from unspoken.errors import SessionError
from unspoken.exchange.bids.export import export_bids
from unspoken.store.events import GatePassed
from unspoken.store.session import Session

YES_NO = ("Yes", "No")
KNOWN = Question("Is grass green?", YES_NO, known="Yes", simulated_answer="Yes")


@pytest.fixture
def engine(tmp_path):
    engine, session = calibrated(tmp_path)
    with closing(engine):
        converse(engine, session)
        yield engine


def rounds(engine, count):
    inquiry = engine.conversation.asking.inquiry
    tick_until(engine, lambda: inquiry.rounds >= count)
    return inquiry


@pytest.mark.parametrize("paradigm", ["two-signal", "colour-change", "sliding"])
def test_the_subject_answers_after_any_calibration_of_imagining_against_rest(tmp_path, paradigm):
    own = None if paradigm == "two-signal" else tiny_protocol(paradigm, calibration=8, feedback=0)
    engine, session = calibrated(tmp_path, own)
    with closing(engine):
        converse(engine, session)
        unlock(engine)
        given = [attempt(engine, "No"), attempt(engine, None), attempt(engine, "Pain", options=5)]

    assert [each.answer for each in given] == ["No", None, "Pain"]
    stored = Session(session.path)
    assert exchanges(stored)[2:] == given and all(each.protected for each in given)
    assert stored.complete and not stored.blocks[-1].trainable
    (passed,) = stored.ledger.events(GatePassed)
    assert any("muscle" in each for each in passed.unchecked)
    assert bool(passed.cautions) or paradigm != "sliding"


def test_a_subject_who_imagines_nothing_does_not_pass_the_gate(tmp_path):
    # One seed in a hundred passes by luck, and 1 is such a seed.
    engine, session = calibrated(tmp_path, strength=0, seed=2)
    with closing(engine):
        with pytest.raises(SessionError, match="not shown to be better than chance"):
            fit_detector(session)
        with pytest.raises(SessionError, match="Questions need a calibration"):
            engine.converse(fit_detector(session, gated=False), Screen(), Sitting())


def test_only_the_session_that_has_just_run_can_be_asked(tmp_path):
    engine, first = calibrated(tmp_path)
    with closing(engine):
        calibrate(engine, tmp_path, tiny_daily(calibration=1))
        before = (first.path / "events.jsonl").read_bytes()
        with pytest.raises(SessionError, match="has just run"):
            converse(engine, first)
    assert (first.path / "events.jsonl").read_bytes() == before


def test_a_playback_cannot_be_asked(engine):
    talk = engine.conversation
    talk.end()
    engine.spec = f"playback:{talk.session.path}"
    with pytest.raises(SessionError, match="A recording cannot answer"):
        engine.converse(talk.detector, Screen(), Sitting())


def test_the_lock_holds_in_the_engine_and_outlasts_the_page(engine):
    talk, open_question = engine.conversation, Question("Are you in pain?", YES_NO)
    with pytest.raises(SessionError, match="a true one and a false one"):
        talk.ask(open_question)
    unlock(engine)
    attempt(engine, None, text=open_question.text)
    attempt(engine, "Yes", text="are you in pain")
    assert attempt(engine, "No", known="Yes").check == "wrong"
    talk.end()

    again = engine.converse(talk.detector, Screen(), talk.sitting)
    with pytest.raises(SessionError, match="in doubt"):
        again.ask(open_question)
    assert [each.result for each in again.earlier(open_question.text, YES_NO)] == [
        "No answer",
        "Yes",
    ]
    assert again.sitting.false_chance == pytest.approx(0.05)
    assert "2 right, 1 wrong" in known_answer_score(again.sitting.exchanges)


def test_the_checks_do_not_vouch_for_the_detector_of_a_resumed_session(tmp_path):
    with closing(simulated_engine()) as engine:
        run = begin(engine, tmp_path, tiny_daily(calibration=4))
        tick_to_break(engine, 3)
        run.end_early()
        talk = converse(engine, finish(engine))
        unlock(engine)
        talk.end()
        engine.resume(run.session.path, Screen(), Setup())
        assert converse(engine, finish(engine), sitting=talk.sitting).lock


def test_a_headset_that_may_have_been_taken_off_locks_asking(engine):
    unlock(engine)
    for seconds, locked in ((10, False), (70, True)):
        engine.source.silent = True
        tick_for(engine, seconds)
        engine.source.silent = False
        tick_for(engine, 5)
        assert bool(engine.conversation.lock) == locked


def test_a_gap_is_no_evidence_and_a_lost_link_stops_the_question(engine):
    talk = engine.conversation
    engine.source.invalid = [0]
    talk.ask(KNOWN)
    rounds(engine, 4)
    engine.source.silent = True
    tick_until(engine, lambda: not talk.asking)

    (exchange,) = exchanges(talk.session)
    assert {(cue.score, cue.reason) for cue in exchange.cues} == {(None, "gap")}
    assert (exchange.result, exchange.ended.evidence) == ("Stopped", (1, 1))
    assert "signal was lost" in talk.notice


def test_a_blink_is_no_evidence_where_the_protocol_rejects_blinks(tmp_path, monkeypatch):
    engine, session = calibrated(
        tmp_path, tiny_daily(calibration=4, decoder={"reject_blinks": True})
    )
    with closing(engine):
        talk = converse(engine, session)
        monkeypatch.setattr("unspoken.engine.talk.detector.has_blink", lambda *_: True)
        talk.ask(KNOWN)
        assert rounds(engine, 4).evidence.tolist() == [0, 0]
        assert {cue.reason for cue in exchanges(talk.session)[0].cues} == {"blink"}


def test_a_persons_coins_do_not_follow_the_sessions_seed(engine, monkeypatch):
    seeds = []
    monkeypatch.setattr("numpy.random.default_rng", seeds.append)
    monkeypatch.setattr(Session, "simulated", False)
    engine.conversation.ask(KNOWN)
    assert seeds == [None]


def test_questions_are_exported_without_their_text(engine, tmp_path):
    attempt(engine, "Water", options=3, known="Water")
    engine.conversation.end()

    def exported(folder, **options):
        export_bids([engine.conversation.session.path], tmp_path / folder, **options)
        return b"".join(p.read_bytes() for p in (tmp_path / folder).rglob("*.*") if p.is_file())

    private = exported("private")
    assert b"option_cue" in private
    assert b"Water" not in private and b"Simulated question" not in private
    assert b"Simulated question (known answer: Water)" in exported("open", include_questions=True)


def test_a_session_with_questions_still_replays(tmp_path):
    engine, session = calibrated(tmp_path, tiny_daily(calibration=2, feedback=1))
    with closing(engine):
        converse(engine, session)
        attempt(engine, "Yes", known="Yes")

    assert len(predictions(session)) == 16
    assert predictions(replayed(Session(session.path), tmp_path)) == predictions(session)


@pytest.mark.parametrize(
    ("fields", "said"),
    [
        ({"text": " "}, "Type the question"),
        ({"options": ("Yes",)}, "2 to 12 options"),
        ({"options": ("Yes", "yes")}, "each different"),
        ({"options": ("Yes", "n" * 61)}, "Shorten"),
        ({"options": ("Yes", "Yes.")}, "each different"),
        ({"options": ("Yes", "No answer")}, "Reword"),
        ({"options": ("Yes", "High")}, "Reword"),
        ({"options": ("Yes", "No", "Yes, No")}, "Commas"),
        ({"known": "Maybe"}, "one of the options"),
        ({"false_chance": 0.06}, "and 5%"),
        ({"false_chance": float("nan")}, "and 5%"),
    ],
)
def test_a_bad_question_is_refused(fields, said):
    with pytest.raises(SessionError, match=said):
        replace(KNOWN, **fields)


@pytest.mark.parametrize("language", ["en", "nl", "fr", "it", "de"])
def test_presets_bring_their_options_and_known_answers(language):
    presets = preset_questions(language)
    truths = [each.options.index(each.known) for each in presets if each.known]
    assert truths == [0] * 5 + [1] * 5
    assert {len(each.options) for each in presets} == {2, 5, 6}
