import io
from pathlib import Path

import pytest

from tests.store.participants.people import days, record
from unspoken.cli import main


@pytest.fixture
def data(tmp_path):
    for code, day in (("P01", 1), ("P02", 2)):
        record(tmp_path / "here", code, day)
    return tmp_path / "here"


def test_each_action_names_the_participant_and_their_sessions(unspoken, data, tmp_path):
    backup = tmp_path / "P07.zip"
    for arguments, code, count in (
        (["rename", "P01", "P07"], "P07", 1),
        (["merge", "P02", "p07"], "P07", 2),
        (["backup", "P07", "--to", backup], "P07", 2),
        (["withdraw", "P07", "--yes"], "P07", 2),
        (["restore", backup, "--as", "P08"], "P08", 2),
    ):
        result = unspoken("participant", *arguments, "--data-dir", data)
        assert result["participant"] == code
        assert [Path(each).parent for each in result["sessions"]] == [data / code] * count
        if arguments[0] == "withdraw":
            assert [each["path"] for each in result["copies"]] == [str(backup)] and not days(data)
    assert days(data) == [(1, "P08"), (2, "P08")]


@pytest.mark.parametrize(
    ("typed", "terminal", "exit_code"), [("P01\n", True, 0), ("y\n", True, 2), ("P01\n", False, 2)]
)
def test_a_withdrawal_asks_for_the_code(data, monkeypatch, capsys, typed, terminal, exit_code):
    keyboard = io.StringIO(typed)
    keyboard.isatty = lambda: terminal
    monkeypatch.setattr("sys.stdin", keyboard)
    assert main(["participant", "withdraw", "P01", "--data-dir", str(data)]) == exit_code
    assert len(days(data)) == (2 if exit_code else 1)
    assert ("P01 is withdrawn" in capsys.readouterr().out) == (not exit_code)
