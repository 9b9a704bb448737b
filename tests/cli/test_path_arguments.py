"""No shell stands between these tests and the command, as none expands anything on Windows."""

import shlex
from pathlib import Path

import pytest

from tests.sessions import blank_writer, simulated_session
from tests.test_docs import PAGES, command_lines
from unspoken.cli import _parser, main
from unspoken.cli.path_arguments import expand_paths

DOCUMENTED = sorted({line for page in PAGES for line in command_lines(page) if "*" in line})


@pytest.fixture(autouse=True)
def at_home(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))


def parsed(*words):
    return expand_paths(_parser().parse_args(words))


@pytest.mark.parametrize("line", [line for line in DOCUMENTED if "replay:" not in line])
def test_a_documented_wildcard_finds_its_folders_and_no_file_beside_them(line):
    words = shlex.split(line, comments=True)[1:]
    folders = [Path(word.replace("*", "x")).expanduser() for word in words if word.endswith("*/")]
    for folder in folders:
        folder.mkdir(parents=True)
        folder.with_name("tunings.json").touch()
    found = vars(parsed(*words))
    assert (found.get("sessions") or [found["session"]]) == folders


def test_files_are_matched_in_order_and_brackets_are_plain_letters():
    (folder := Path("study [1]")).mkdir()
    for name in ("r2.edf", "r1.edf", "r1.tsv", "r2.tsv", ".r3.edf", "r[1].bdf"):
        (folder / name).touch()
    found = parsed("import", f"{folder}/*.edf", "--events", f"{folder}/r?.tsv")
    assert [path.name for path in found.files + found.events] == [
        *("r1.edf", "r2.edf"),
        *("r1.tsv", "r2.tsv"),
    ]
    assert parsed("import", "s*/r[1].*").files == [folder / "r[1].bdf"]


def test_too_many_matches_and_none_are_refused(tmp_path, capsys):
    for _ in range(2):
        blank_writer(tmp_path).close()
    assert main(["inspect", "P01/*/"]) == main(["report", "P02/*/", "--to", "a.html"]) == 2
    many, none = capsys.readouterr().err.splitlines()
    assert "P01/*/ matches 2 paths" in many
    assert "Nothing matches P02/*/" in none


def test_a_replay_takes_a_wildcard_and_a_destination_the_home_folder(tmp_path, unspoken):
    original = simulated_session(tmp_path / "first")
    fast = ("--headless", "--speed", "max")
    replay = unspoken("run", "--source", "replay:~/first/*/*/", *fast, "--data-dir", "~/second")
    assert Path(replay["session"]).parent == tmp_path / "second" / original.header.subject
