"""The check for classes that differ on screen or in sound within the decoded window."""

import json
import shutil

import pytest

from tests.analysis.evaluation.made import made_session, shuffled_blocks
from tests.analysis.report.samples import as_recorded, section_named, text_of, with_header
from tests.sessions import replayed, simulated_session, tiny_commands, tiny_protocol
from tests.store.test_samples_of_version_1 import SYLLABLES
from unspoken.analysis.audit.check import REMEDIES
from unspoken.analysis.audit.cue import check_cue
from unspoken.analysis.data.epochs import Window
from unspoken.analysis.evaluation.search import window_starts
from unspoken.analysis.report.build import build_report
from unspoken.analysis.report.findings import Findings
from unspoken.analysis.report.sections.summary import bare_summary, summary
from unspoken.cli import main
from unspoken.protocols.files import changed, load_protocol
from unspoken.store.session import Session

USUAL = Window(0.25, 1, 0.25)


@pytest.mark.parametrize(
    ("name", "window", "feedback", "said"),
    [
        ("colour-change", (0.25, 2.25), True, None),
        ("colour-change", (-1.3, 0.7), True, None),
        ("colour-change", (-1.4, 0.6), False, "instruction"),
        ("colour-change", (3, 5), True, "marks"),
        ("colour-change", (3, 5), False, None),
        ("daily", (0.25, 2.25), True, None),
        ("daily", (-0.5, 1.5), False, "announced"),
        ("daily", (0.25, 4), True, "marks"),
        ("sliding", (0.5, 2.5), False, "sliding"),
        ("commands", (0, 4), False, "arrow"),
        ("syllables", (0.25, 2.75), False, None),
        ("syllables", (-0.25, 2), False, "written"),
        ("syllables", (0.25, 2.75), True, "battery"),
    ],
)
def test_each_paradigm_says_what_a_window_takes_in(name, window, feedback, said):
    protocol = load_protocol(name)
    difference = protocol.facts.cue_within(protocol, window, feedback=feedback)
    assert said in difference if said else difference is None


def test_two_signal_cues_make_room_for_their_own_early_window():
    protocol = changed(load_protocol("daily"), decoder={"window_start_seconds": -2})
    assert protocol.facts.cue_within(protocol, (-2, 0), feedback=True) is None


def test_tuning_tries_no_window_that_reaches_a_cue_which_the_audit_would_miss():
    assert min(window_starts(load_protocol("daily"))) == -0.25
    assert min(window_starts(load_protocol("colour-change"))) == -0.75
    assert len(window_starts(load_protocol("sliding"))) == 6


def test_a_replay_is_judged_by_the_cues_that_were_really_given(tmp_path):
    sliding = simulated_session(tmp_path, tiny_protocol("sliding", feedback=0))
    replay = replayed(sliding, tmp_path, protocol="colour-change")
    assert check_cue(replay, USUAL).flagged
    assert check_cue(replayed(replay, tmp_path), USUAL).flagged
    with_header(sliding, origin="import")
    assert "not known" in check_cue(replay, USUAL).verdict
    shutil.rmtree(sliding.path)
    assert not check_cue(replay, USUAL).testable

    # Elsewhere, or within the same second it would get the removed folder's name.
    other = tmp_path / "other"
    colour = simulated_session(other, tiny_protocol(feedback=0), seed=2)
    clear = check_cue(replayed(colour, other, protocol="sliding"), USUAL)
    assert clear.testable and not clear.flagged
    shutil.copytree(colour.path, sliding.path)
    assert not check_cue(replay, USUAL).testable


def test_the_commands_audit_flags_the_cue(tmp_path, capsys):
    session = simulated_session(tmp_path, tiny_commands(feedback=0))
    assert main(["audit", str(session.path), "--json"]) == 0
    assert "cue" in [flag["kind"] for flag in json.loads(capsys.readouterr().out)["flags"]]
    assert main(["audit", str(session.path)]) == 0
    assert "Cue     FLAGGED" in capsys.readouterr().out


def test_no_report_claims_more_than_was_checked(tmp_path):
    def recorded(name, origin, seed):
        blocks, protocol = shuffled_blocks(3), load_protocol(name)
        options = {"strength": 4, "motion": False, "protocol": protocol, "seed": seed}
        return as_recorded(made_session(tmp_path, blocks, **options), origin)

    text = " ".join(summary(Findings(recorded("colour-change", "live", 1))).paragraphs)
    assert "imagined speech" in text and "could not be checked" in text
    assert "another cause" not in text
    sessions = [recorded("sliding", "live", 2), recorded("colour-change", "import", 3)]
    report = build_report([each.path for each in sessions], brief=True)
    text = " ".join(map(text_of, report.sections))
    assert "imagined speech" not in text.lower() and "another cause" not in text
    assert REMEDIES["cue"] in text
    assert "confounded (cue)" in text_of(section_named(report, "Sessions"))
    rows = [dict(zip(report.spreadsheet.headings, r, strict=True)) for r in report.spreadsheet.rows]
    assert {(row["flags"], "cue" in row["unchecked"]) for row in rows} == {
        ("cue", False),
        ("", True),
    }


def test_the_summary_of_syllable_control_names_the_battery():
    assert "the battery rises or falls" in text_of(bare_summary(Findings(Session(SYLLABLES))))
