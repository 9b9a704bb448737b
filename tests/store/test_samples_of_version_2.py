"""A simulated session of format version 2. It is never rewritten: every release reads it."""

import json
from pathlib import Path

import pytest

from tests.sessions import predictions, replayed
from unspoken.analysis.talk.record import exchanges
from unspoken.protocols.files import load_protocol
from unspoken.store import events as ev
from unspoken.store.session import Session

SAMPLES = Path(__file__).parent / "samples"
DAILY = SAMPLES / "daily"


def test_every_kind_of_event_is_in_a_sample():
    sessions = [Session(path.parent) for path in SAMPLES.glob("*/session.json")]
    kinds = {type(event) for each in sessions for event in each.ledger.events(ev.Event)}
    assert kinds == set(ev.KINDS.values())


def test_the_session_opens_whole():
    session = Session(DAILY)
    assert json.loads((DAILY / "session.json").read_bytes())["version"] == 2
    assert (session.complete, session.simulated, session.unreadable_lines) == (True, True, 0)
    assert [(block.step, len(block.cues)) for block in session.blocks] == [(1, 20), (2, 20), (0, 0)]
    assert {cue.signal for cue in session.blocks[0].cues[:2]} == {"high", "low"}
    (ended,) = session.ledger.events(ev.CalibrationEnded)
    assert (ended.reason, ended.won, ended.rounds) == ("enough", 10, 10)


def test_the_protocol_opens_whole():
    protocol = load_protocol(DAILY / "protocol.toml")
    assert (protocol.paradigm, protocol.display.senses) == ("two-signal", "eye")
    assert protocol.blocks.end_when_enough


def test_the_question_opens_whole():
    session = Session(DAILY)
    (asked,), (gate,) = exchanges(session), session.ledger.events(ev.GatePassed)
    assert (asked.answer, asked.check, asked.asked.false_chance) == ("Yes", "right", 0.05)
    assert asked.ended.evidence[0] >= 40 > asked.ended.evidence[1]
    assert [cue.round for cue in asked.cues] == sorted(2 * [*range(1, 7)])
    assert (gate.senses, gate.cautions) == ("eye", ())
    assert "at 100 Hz" in " ".join(gate.unchecked)


def test_the_session_still_gives_the_predictions_that_it_stored(tmp_path):
    session = Session(DAILY)
    stored, again = predictions(session), predictions(replayed(session, tmp_path))
    assert len(stored) == 20
    assert again == {key: pytest.approx(each, abs=0.01) for key, each in stored.items()}
