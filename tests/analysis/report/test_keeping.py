"""What is kept of a report for its next opening, and when it is made afresh."""

import os
import shutil

import pytest

from tests.analysis.evaluation.made import logged, made_session, stored
from tests.analysis.report.samples import section_named, text_of, with_header
from unspoken.analysis.report import build, keeping
from unspoken.analysis.report.build import build_report
from unspoken.analysis.report.content import Body, Figure
from unspoken.analysis.report.findings import Findings, if_possible
from unspoken.analysis.report.keeping import kept
from unspoken.cli import main
from unspoken.errors import CancelledError
from unspoken.store import events as ev
from unspoken.store.cache import CACHE_FOLDER
from unspoken.store.notes import add_note
from unspoken.store.session import Session

BODIES = [Body(("脳波",), figures=(Figure("A figure", bytes(range(256))),))]


@pytest.fixture
def session(tmp_path):
    return made_session(tmp_path, [[]], channels=2, motion=False, subject="P01")


def is_made(session, name="part"):
    calls = []
    assert kept(Findings(session), name, Body, lambda: calls.append(1) or BODIES) == BODIES
    return bool(calls)


def cached(session):
    return list(session.path.parent.glob(f"{CACHE_FOLDER}/*"))


def test_any_change_to_the_session_the_options_or_the_software_makes_it_afresh(
    session, monkeypatch
):
    assert is_made(session) and not is_made(session) and is_made(session, "other")
    session = logged(session, ev.BlockExcluded(0, 1, excluded=True))
    assert is_made(session) and not is_made(session)
    with stored(session) as values:
        values[0] += 1
    # Some file systems stamp only every other second.
    os.utime(session.samples(1).values_path, (0, 0))
    assert is_made(session) and not is_made(session)
    session = with_header(session, created="2026-02-02T09:00:00")
    assert is_made(session) and not is_made(session)
    monkeypatch.setattr(keeping, "_software", lambda: "another")
    assert is_made(session) and not is_made(session)


def test_a_damaged_or_unwritable_cache_costs_only_time(session):
    is_made(session)
    (file,) = cached(session)
    content = file.read_bytes()
    for damaged in (content[:100], content.replace(b"A figure", b"A FIGURE")):
        file.write_bytes(damaged)
        assert is_made(session) and not is_made(session)
    shutil.rmtree(file.parent)
    file.parent.touch()
    assert is_made(session) and is_made(session)


def test_nothing_is_kept_where_a_withdrawal_would_miss_it(session, tmp_path):
    away = Session(shutil.copytree(session.path, tmp_path / "Desktop" / "copy"))
    assert is_made(away) and is_made(away) and not cached(away)


def test_a_result_is_not_kept_after_a_failed_read_or_a_cancellation(session, monkeypatch):
    def held(*_, **__):
        raise OSError(5, "Input/output error")

    def cancel(fraction):
        raise CancelledError("Cancelled.")

    def unreadable():
        with monkeypatch.context() as patch:
            patch.setattr("numpy.fromfile", held)
            assert not if_possible(findings.blinks)
        return BODIES

    findings = Findings(session)
    assert kept(findings, "part", Body, unreadable) == BODIES
    findings = Findings(session)
    findings.progress = cancel
    with pytest.raises(CancelledError):
        kept(findings, "part", Body, lambda: BODIES)
    assert not cached(session)


def test_a_later_note_and_a_new_code_reach_a_report_that_was_kept(session, monkeypatch, tmp_path):
    wanted = ("Notes", "Timing")
    monkeypatch.setattr(build, "SECTIONS", [e for e in build.SECTIONS if e.title in wanted])
    build_report([session.path])
    before = cached(session)
    add_note(session.path, "Slept badly.")
    assert "Slept badly." in text_of(section_named(build_report([session.path]), "Notes"))
    assert cached(session) == before != []
    assert main(["participant", "rename", "P01", "Q07", "--data-dir", str(tmp_path)]) == 0
    report = build_report([tmp_path / "Q07" / session.path.name])
    assert "Q07" in text_of(report.sections[0]) and "P01" not in repr(report)
