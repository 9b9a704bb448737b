"""From simulated EEG to an answer."""

from contextlib import closing

import pytest

from tests.sessions import predictions, replayed, simulated_engine, tick_until, tiny_protocol
from tests.talking import attempt, calibrate, converse
from unspoken.analysis.report.findings import Findings
from unspoken.analysis.report.sections.questions import questions
from unspoken.analysis.talk.gate import pass_gate
from unspoken.analysis.talk.record import exchanges, known_answer_score
from unspoken.clock import VirtualClock
from unspoken.engine.talk.question import Question
from unspoken.errors import SessionError
from unspoken.exchange.bids.export import export_bids
from unspoken.store.session import Session

YES_NO = ("Yes", "No")


def calibrated(folder, paradigm="colour-change", strength=3, **blocks):
    engine = simulated_engine(VirtualClock(0.5), f"strength={strength},channels=4,sfreq=125")
    protocol = tiny_protocol(paradigm, **{"calibration": 8, "feedback": 0} | blocks)
    return engine, calibrate(engine, folder, protocol)


@pytest.fixture
def engine(tmp_path):
    engine, session = calibrated(tmp_path)
    with closing(engine):
        converse(engine, session)
        yield engine


@pytest.mark.parametrize("paradigm", ["colour-change", "sliding"])
def test_the_subject_answers_in_the_paradigm_they_trained_on(tmp_path, paradigm):
    engine, session = calibrated(tmp_path, paradigm)
    with closing(engine):
        converse(engine, session)
        meant = [0, 1, None, 3]
        given = [attempt(engine, 5 if each == 3 else 2, each).conclusion.option for each in meant]

    assert given == meant
    stored = Session(session.path)
    assert [each.answer for each in exchanges(stored)] == ["Yes", "No", None, "Pain"]
    assert stored.complete
    assert not stored.blocks[-1].trainable


def test_a_subject_who_imagines_nothing_does_not_pass_the_gate(tmp_path):
    engine, session = calibrated(tmp_path, strength=0)

    with closing(engine), pytest.raises(SessionError, match="not shown to be better than chance"):
        pass_gate(session)


def test_a_gap_is_no_evidence_and_a_lost_link_stops_the_question(engine):
    talk = engine.conversation
    engine.source.invalid = [0]
    talk.ask(Question("Well?", YES_NO, simulated_answer="Yes"))
    inquiry = talk.asking.inquiry
    tick_until(engine, lambda: inquiry.cues >= 8)
    engine.source.silent = True
    tick_until(engine, lambda: not talk.asking)

    (exchange,) = exchanges(talk.session)
    assert {(cue.score, cue.reason) for cue in exchange.cues} == {(None, "gap")}
    assert (exchange.result, exchange.ended.probabilities) == ("Stopped", (0.25, 0.25, 0.5))
    assert "signal was lost" in talk.notice


def test_a_blink_is_no_evidence(engine, monkeypatch):
    monkeypatch.setattr("unspoken.engine.training.fitter.ModelFitter._blinked", lambda *_: True)
    engine.conversation.ask(Question("Well?", YES_NO, simulated_answer="Yes"))
    inquiry = engine.conversation.asking.inquiry
    tick_until(engine, lambda: inquiry.cues >= 8)

    assert {cue.reason for cue in exchanges(engine.conversation.session)[0].cues} == {"blink"}
    assert inquiry.probabilities.tolist() == [0.25, 0.25, 0.5]


def test_known_answers_are_scored_reported_and_exported_without_their_text(engine, tmp_path):
    attempt(engine, 3, 2, known="Water")
    attempt(engine, 3, 0, known="Water")
    attempt(engine, 3, 1)
    engine.conversation.end()
    session = Session(engine.conversation.session.path)

    assert "1 right, 1 wrong, 0 not answered" in known_answer_score(exchanges(session))
    body = questions(Findings(session))
    assert [row[1:3] for row in body.tables[0].rows] == [
        ("Water", "right"),
        ("Yes", "wrong"),
        ("No", ""),
    ]
    assert "not a medical device" in body.paragraphs[0]

    def exported(folder, **options):
        export_bids([session.path], tmp_path / folder, **options)
        return b"".join(
            path.read_bytes() for path in (tmp_path / folder).rglob("*.*") if path.is_file()
        )

    private = exported("private")
    assert b"option_cue" in private
    assert b"Water" not in private
    assert b"Simulated question" not in private
    assert b"Simulated question (known answer: Water)" in exported("open", include_questions=True)


def test_a_session_with_questions_still_replays(tmp_path):
    engine, session = calibrated(tmp_path, calibration=7, feedback=1)
    with closing(engine):
        converse(engine, session)
        attempt(engine, 2, 0)

    assert predictions(replayed(Session(session.path), tmp_path)) == predictions(session)


@pytest.mark.parametrize(
    ("fields", "said"),
    [
        ({"text": " "}, "Type the question"),
        ({"options": ("Yes",)}, "2 to 12 options"),
        ({"options": ("Yes", "yes")}, "each different"),
        ({"options": ("Yes", "NONE")}, "doing nothing"),
        ({"known": "Maybe"}, "one of the options"),
        ({"confidence": 0.5}, "between 80%"),
    ],
)
def test_a_bad_question_is_refused(fields, said):
    with pytest.raises(SessionError, match=said):
        Question(**{"text": "Well?", "options": YES_NO} | fields)
