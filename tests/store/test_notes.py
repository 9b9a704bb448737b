import shutil
from pathlib import Path

import pytest

from tests.sessions import blank_writer
from unspoken.analysis.report.findings import Findings
from unspoken.analysis.report.sections.notes import notes as notes_section
from unspoken.errors import SessionError
from unspoken.store import events as ev
from unspoken.store.notes import (
    NOTES_FILE,
    add_note,
    correct_note,
    note_texts,
    participant_notes,
    session_notes,
)
from unspoken.store.session import Session

SAMPLES = Path(__file__).parent / "samples"


@pytest.fixture
def session(tmp_path):
    with blank_writer(tmp_path) as writer:
        writer.log(ev.Note(61.0, "Anna coughed"))
        writer.log(ev.Note(61.0, "Door"))
    return writer.session


def test_a_correction_keeps_every_wording_and_leaves_the_recording_alone(session):
    recorded = (session.path / "events.jsonl").read_bytes()
    add_note(session.path, " Cap was\nloose ")
    before = (session.path / NOTES_FILE).read_bytes()
    correct_note(session_notes(session)[0], "Coughed")
    correct_note(session_notes(session)[0], "Coughed twice")
    correct_note(session_notes(session)[1], "")
    correct_note(session_notes(session)[2], "Cap was\nloose")

    first, _, added = session_notes(Session(session.path))
    assert [each.text for each in first.wordings] == ["Anna coughed", "Coughed", "Coughed twice"]
    assert (first.take, first.time, added.take, added.corrected) == (1, 61.0, None, False)
    assert note_texts(session) == ["Coughed twice", "Cap was\nloose"]
    assert (session.path / "events.jsonl").read_bytes() == recorded
    assert (session.path / NOTES_FILE).read_bytes().startswith(before)


def test_the_report_has_only_the_latest_wordings(session):
    correct_note(session_notes(session)[0], "Coughed")
    correct_note(session_notes(session)[1], "")
    add_note(session.path, "Later")
    add_note(session.path.parent, "Left-handed")

    during, after = notes_section(Findings(session)).tables
    assert [(row[0], row[2]) for row in during.rows] == [("1:01", "Coughed")]
    assert during.rows[0][1].startswith("Note, corrected on 2")
    assert [row[1:] for row in after.rows] == [
        ("On this session", "Later"),
        ("On the participant", "Left-handed"),
    ]


def test_half_a_line_and_files_joined_twice_lose_and_repeat_nothing(tmp_path):
    path = tmp_path / NOTES_FILE
    add_note(tmp_path, "One")
    path.write_bytes(path.read_bytes() + b'{"version": 1, "no')
    correct_note(participant_notes(tmp_path)[0], "Two")
    path.write_bytes(b"\n".join(2 * path.read_bytes().splitlines()[::-1]))

    (note,) = participant_notes(tmp_path)
    assert [each.text for each in note.wordings] == ["One", "Two"]


def test_what_cannot_be_done_is_said(tmp_path):
    with pytest.raises(SessionError, match="empty"):
        add_note(tmp_path, " \n")
    with pytest.raises(SessionError, match="cannot be saved"):
        add_note(tmp_path / "withdrawn", "Text")
    assert list(tmp_path.iterdir()) == []
    (tmp_path / NOTES_FILE).write_bytes(b'{"version": 2}')
    with pytest.raises(SessionError, match="newer Unspoken"):
        participant_notes(tmp_path)


def test_the_sample_of_version_1_opens(session):
    shutil.copy(SAMPLES / "notes-1" / NOTES_FILE, session.path)
    assert note_texts(session) == ["Coughed", "Door", "Müde nach dem Essen"]
