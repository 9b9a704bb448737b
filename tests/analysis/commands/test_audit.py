import json

import numpy as np
import pytest

from tests.analysis.evaluation.made import made_session, plant_band
from tests.analysis.report.samples import text_of
from unspoken.analysis.commands.audit import audit_commands
from unspoken.analysis.report.findings import Findings
from unspoken.analysis.report.group.outcome import SessionResults
from unspoken.analysis.report.sections.audit import audit
from unspoken.analysis.report.sections.summary import bare_summary
from unspoken.cli import main
from unspoken.cli.audit import describe
from unspoken.errors import SessionError
from unspoken.protocols.files import changed, load_protocol

WORDS = ("DOWN", "LEFT", "RIGHT")


def commands_session(folder, words=WORDS, trials=12, *, shuffled=True):
    order = np.repeat(words, trials)
    order = np.random.default_rng(0).permutation(order) if shuffled else order
    protocol = changed(load_protocol("commands"), decoder={"window_seconds": 2.5})
    options = {"sfreq": 250.0, "channels": 2, "motion": False, "protocol": protocol}
    return made_session(folder, [order.tolist()], **options)


@pytest.fixture(scope="module")
def tense(tmp_path_factory):
    session = commands_session(tmp_path_factory.mktemp("data"))
    return plant_band(session, np.random.default_rng(0), 35, 115, uv=10, words=("LEFT",))


def test_muscle_in_one_command_is_flagged_and_what_was_not_checked_is_no_pass(tense, capsys):
    assert main(["audit", str(tense.path), "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    flag, cue = result["flags"]
    assert cue["kind"] == "cue"
    assert flag["kind"] == "muscle" and "LEFT" in flag["verdict"]
    assert result["classes"] == list(WORDS) and result["accuracy"] is None
    states = {
        line.split()[0]: line.split()[1] for line in describe(result).splitlines() if " " in line
    }
    assert (states["Muscle"], states["Motion"], states["Time"]) == ("FLAGGED", "UNKNOWN", "not")


def test_the_report_warns_of_it_in_its_summary(tense):
    findings = Findings(tense)
    assert "FLAGGED" in text_of(audit(findings))
    assert "The commands differ in muscle activity" in text_of(bare_summary(findings))


def test_commands_cued_one_after_another_are_flagged_and_rest_is_no_command(tmp_path):
    result = audit_commands(commands_session(tmp_path, (*WORDS, "NONE"), shuffled=False))
    assert "time" in [flag.kind for flag in result.flags] and result.classes == WORDS


def test_a_session_too_short_to_audit_is_not_listed_as_checked(tmp_path):
    session = commands_session(tmp_path, trials=3)
    with pytest.raises(SessionError, match="at least 4 usable trials"):
        audit_commands(session)
    assert SessionResults.of(1, Findings(session)).unchecked == (
        "blinks",
        "motion",
        "muscle",
        "time",
        "cue",
    )
