"""A new paradigm takes its own modules and two registry lines, and nothing else."""

import ast
from pathlib import Path

import pytest

import unspoken
from tests.engine.toy import beacon
from tests.sessions import SMALL_SOURCE
from unspoken.analysis.data.scores import session_score
from unspoken.analysis.report.build import NOT_MADE, build_report
from unspoken.cli import main
from unspoken.engine.paradigms.table import PARADIGMS
from unspoken.engine.session.headless import run_headless
from unspoken.engine.session.request import Request
from unspoken.errors import ProtocolError
from unspoken.protocols.files import load_protocol
from unspoken.protocols.paradigms import FACTS


@pytest.fixture
def protocol_file(monkeypatch, tmp_path):
    monkeypatch.setitem(FACTS, "beacon", beacon.Beacon())
    monkeypatch.setitem(PARADIGMS, "beacon", beacon.CUEING)
    path = tmp_path / "mine.toml"
    path.write_text('paradigm = "beacon"')
    return path


def test_it_runs_replays_reports_and_exports(protocol_file, tmp_path):
    usual = {"data_dir": tmp_path, "seed": 1, "speed": float("inf")}
    session = run_headless(Request(source=SMALL_SOURCE, protocol=protocol_file, **usual))
    assert session.complete and session_score(session).accuracy > 0.7
    replayed = run_headless(Request(source=f"replay:{session.path}", **usual))
    assert session_score(replayed) == session_score(session)

    sections = {each.title: each for each in build_report([session.path]).sections}
    assert "Audit of confounds" in sections and "Held-out accuracy" not in sections
    assert sections["Methods and versions"].paragraphs == ("The methods follow no paper.",)
    assert not any(NOT_MADE in text for each in sections.values() for text in each.paragraphs)

    assert main(["export-bids", str(session.path), "--to", str(tmp_path / "bids")]) == 0
    sidecar = next((tmp_path / "bids").rglob("*_eeg.json")).read_text("utf-8")
    assert "A beacon lights every 4 s." in sidecar and "when the beacon lights" in sidecar


def test_its_own_check_refuses_a_protocol(protocol_file):
    protocol_file.write_text('paradigm = "beacon"\n[timing]\nspacing_seconds = 2')
    with pytest.raises(ProtocolError, match="a beacon needs 3 s"):
        load_protocol(protocol_file)


def test_both_registries_name_the_same_paradigms():
    assert list(FACTS) == list(PARADIGMS)


def uses_of_names(source):
    """The lines that compare with a paradigm's name, match it, or list it."""
    for node in ast.walk(ast.parse(source)):
        match node:
            case ast.Compare():
                parts = [node.left, *node.comparators]
            case ast.MatchValue():
                parts = [node.value]
            case ast.Tuple() | ast.List() | ast.Set():
                parts = node.elts
            case _:
                continue
        if any(isinstance(part, ast.Constant) and part.value in FACTS for part in parts):
            yield node.lineno


def test_no_code_outside_a_paradigms_folder_asks_for_one_by_name():
    assert list(uses_of_names('a == "sliding"\nb in ("syllables", c)')) == [1, 2]
    found = [
        f"{path}:{line}"
        for path in Path(unspoken.__file__).parent.rglob("*.py")
        if path.parent.name != "paradigms"
        for line in uses_of_names(path.read_text("utf-8"))
    ]
    assert found == []
