import csv
import json
from dataclasses import replace
from pathlib import Path

import pytest

from tests.analysis.report.samples import text_of
from tests.sessions import replayed, simulated_session, tiny_protocol
from unspoken.analysis.data.scores import session_score
from unspoken.analysis.report.group.outcome import SessionResults, with_repeats_marked
from unspoken.analysis.report.group.overview import summary
from unspoken.analysis.report.group.paired import holm, wilcoxon_tests
from unspoken.cli import main


def outcome(number, **changes):
    accuracies = {"trial": 0.5 + (-1) ** number * number / 200, "random": 0.7 + number / 100}
    plain = SessionResults(
        number, f"P{number}", "", "", "live", False, None, "signal", (), (), accuracies, (),
        frozenset({str(number)}),
    )  # fmt: skip
    return replace(plain, **changes)


def rows_of(outcomes):
    return {row[0].split()[0]: row[1:] for row in wilcoxon_tests(outcomes).tables[0].rows}


def test_a_difference_in_each_of_ten_recordings_counts_and_in_five_cannot():
    ten = [outcome(number) for number in range(1, 11)]
    assert rows_of(ten)["Leaky"] == ("10", "75.5%", "50.2%", "0.002", "0.004", "they differ")
    assert rows_of(ten)["Held-out"][-1] == "no difference shown"
    assert rows_of(ten[:5])["Leaky"][-1] == "too few pairs"


def test_holms_correction():
    assert holm([0.04, 0.01, 0.03, 0.6]) == pytest.approx([0.09, 0.04, 0.09, 0.6])


def test_replays_and_simulations_add_no_pairs_and_confounds_are_no_signal():
    outcomes = with_repeats_marked(
        [
            outcome(1, origin="replay", fingerprints=frozenset({"2", "other"})),
            outcome(2),
            outcome(3, verdict="confounded", flags=("muscle",)),
            outcome(4, simulated=True),
        ]
    )
    assert [each.same_as for each in outcomes] == [2, None, None, None]
    assert (rows_of(outcomes)["Leaky"][0], rows_of(outcomes)["Held-out"][0]) == ("2", "1")
    assert "session 2 comes again in session 1" in text_of(wilcoxon_tests(outcomes))
    lead = summary(outcomes).lead
    assert (
        lead.verdict == "A signal was found in 1 of 2 recordings; 1 may owe its score to a confound"
    )
    assert lead.tone == "caution" and lead.audit[2].result == "FLAGGED in 1"
    assert summary(outcomes[:2]).lead.tone == "good"
    assert "Of 2 recordings, 1 did better than chance with no" in text_of(summary(outcomes))


def test_the_command_reports_on_a_session_and_its_replay(tmp_path, capsys):
    session = simulated_session(tmp_path, tiny_protocol(feedback=1))
    replay = replayed(session, tmp_path)
    paths = [str(each.path) for each in (replay, session, session)]
    assert main(["report", *paths, "--to", str(tmp_path / "both.html"), "--brief", "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    with Path(result["table"]).open(encoding="utf-8") as file:
        rows = {row["origin"]: row for row in csv.DictReader(file, delimiter="\t")}
    assert rows["replay"]["same_signal_as"] == rows["live"]["number"]
    assert float(rows["live"]["accuracy_live"]) == pytest.approx(session_score(session).accuracy)
    assert rows["live"]["simulated"] == "true" and result["simulated"]
    assert "Of 1 recording," in " ".join(result["summary"]) and not result["not_made"]
    page = Path(result["report"]).read_text(encoding="utf-8")
    assert "Learning curves" in page and "too few pairs" in page and "Session 3" not in page


def test_the_command_refuses_a_taken_name_and_a_folder_that_is_no_session(tmp_path, capsys):
    (tmp_path / "mine.html").write_text("mine")
    for name, complaint in (("mine.html", "exists"), ("new.html", "is not a session")):
        assert main(["report", str(tmp_path), "--to", str(tmp_path / name)]) == 2
        assert complaint in capsys.readouterr().err
    assert not (tmp_path / "new.html").exists()
