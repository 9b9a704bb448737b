"""Two simulated days of format version 3. They are never rewritten: every release reads them."""

import json
from pathlib import Path

import pytest

from tests.sessions import predictions, replayed
from unspoken.protocols.files import load_protocol
from unspoken.store.session import Session

LATER = Path(__file__).parent / "samples" / "later-day"


def test_the_session_and_its_protocol_open_whole():
    session, protocol = Session(LATER), load_protocol(LATER / "protocol.toml")
    assert json.loads((LATER / "session.json").read_bytes())["version"] == 3
    assert (session.complete, session.simulated, session.unreadable_lines) == (True, True, 0)
    assert (protocol.blocks.calibration, protocol.decoder.name) == (0, "aligned")
    ((earlier,), first) = session.ledger.earlier_used, session.ledger.models[1]
    assert (earlier.name, earlier.blocks) == ("earlier-day", (1,))
    assert (first.trained_on, first.earlier, first.idle_take) == ((), (earlier.path,), 1)


def test_it_finds_its_earlier_day_and_gives_the_predictions_that_it_stored(tmp_path):
    session = Session(LATER)
    stored, again = predictions(session), predictions(replayed(session, tmp_path))
    assert len(stored) == 16
    assert again == {key: pytest.approx(each, abs=0.01) for key, each in stored.items()}
