"""A simulated switch of format version 4. It is never rewritten: every release reads it."""

import json
from pathlib import Path

from tests.sessions import replayed
from unspoken.analysis.switch.record import armings
from unspoken.protocols.files import load_protocol
from unspoken.store.session import Session

SWITCH = Path(__file__).parent / "samples" / "switch"


def test_the_session_opens_whole_and_replays_its_activations(tmp_path):
    session = Session(SWITCH)
    assert json.loads((SWITCH / "session.json").read_bytes())["version"] == 4
    assert (session.complete, session.simulated, session.unreadable_lines) == (True, True, 0)
    assert load_protocol(SWITCH / "protocol.toml").paradigm == "switch"
    (stored,), (again,) = armings(session), armings(replayed(session, tmp_path))
    assert [text for _, text in stored.choices] == ["Up"] and stored.keys[0].key == "up"
    stored_times, times = (
        [round(each.time - one.armed.time, 3) for each in one.activations]
        for one in (stored, again)
    )
    assert times == stored_times != []
