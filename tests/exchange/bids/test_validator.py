import re
from pathlib import Path

import numpy as np
import pytest

from tests.bids_validator import validate
from tests.exchange.bids.sessions import START, make_session, one
from unspoken.electrodes import CAP64
from unspoken.exchange.bids.export import export_bids
from unspoken.protocols.files import built_in_protocols, load_protocol
from unspoken.store import events as ev
from unspoken.store.streams import Channel

DOCS = Path(__file__).parents[3] / "docs" / "bids.md"


@pytest.fixture(scope="module")
def issues(tmp_path_factory):
    def spoil(values):
        values[40:50, :2] = np.nan

    folder = tmp_path_factory.mktemp("validated")
    root = folder / "study"
    paradigms = {load_protocol(name).paradigm: name for name in built_in_protocols()}
    troubled = {
        "crashed": True,
        "lost": range(500, 600),
        "alter": spoil,
        "channels": ("C3", "Cz", "ch3", Channel("EOG", "eog"), Channel("Status", "trigger")),
        "before": [ev.SignalChecked(START, True, False, {}, {}, impedances_kohm={"C3": 9.0})],
        "during": [
            ev.TrialInterrupted(START + 8, 1, 2),
            ev.Paused(START + 8, "operator"),
            ev.Marker(START + 9, '="x"', "headset"),
            ev.Marker(START + 10, "1", "Stimuli"),
            ev.EpochChecked(START, 1, 1, 1, blink=True, rejected="blink"),
            ev.Prediction(START, 1, 1, 1, 1, "NONE", 1e-7),
            ev.FeedbackShown(START, 1, 1, ("wrong",)),
            ev.Cue(START + 23, 1, 5, 1, "LEFT", 2.0, START + 23, "presented"),
            ev.Note(START, "two\nlines"),
        ],
    }
    kinds = [
        *({"protocol": name, "motion": True, "simulated": True} for name in paradigms.values()),
        troubled,
        {"protocol": None, "words": (), "motion": True},
        {"channels": CAP64, "blocks": 2},
        {"origin": "import", "protocol": None, "words": ("T0", "=T1")},
        {"origin": "replay"},
    ]
    sessions = [make_session(folder, f"P{n % 2}", seed=n, **kind) for n, kind in enumerate(kinds)]
    export_bids(sessions, root, include_notes=True, include_addresses=True)
    export_bids([make_session(folder, "Edf", **troubled)], root, file_format="edf")
    # One run is broken on purpose, to show that the validator sees into this data set.
    export_bids([make_session(folder, "Broken")], root)
    one(root, "sub-Broken*_eeg.json").write_text("{}")
    return validate(root)


def ours(found):
    return [issue for issue in found if "Broken" not in issue.get("location", "")]


def test_the_validator_finds_no_error_but_the_planted_one(issues):
    errors, _ = issues
    assert ours(errors) == []
    assert "SIDECAR_KEY_REQUIRED" in {issue["code"] for issue in errors}


def test_the_docs_list_exactly_the_remaining_warnings(issues):
    section = DOCS.read_text("utf-8").partition("## Validator warnings")[2].partition("\n## ")[0]
    listed = set()
    for code, keys, reason in re.findall(r"^\| `(\w+)` \|(.*)\|(.*)\|$", section, re.MULTILINE):
        assert reason.strip()
        listed |= {(code, key) for key in re.findall(r"`(\w+)`", keys) or [None]}
    assert {(issue["code"], issue.get("subCode")) for issue in ours(issues[1])} == listed
