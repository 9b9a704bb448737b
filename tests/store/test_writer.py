import errno
import os
import time
from contextlib import ExitStack

import numpy as np
import pytest

from tests.sessions import append_ramp, blank_writer, stored_eeg
from unspoken.errors import DiskError, SessionError
from unspoken.store import events as ev
from unspoken.store.folders import checked_subject, find_sessions
from unspoken.store.session import Session
from unspoken.store.writer import SessionWriter


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def notes(path):
    return [note.text for note in Session(path).ledger.events(ev.Note)]


def test_what_is_written_can_be_read_at_once(tmp_path):
    with blank_writer(tmp_path) as writer:
        values = np.vstack([append_ramp(writer, 0, 7), append_ramp(writer, 7, 50)])
        writer.log(ev.Note(0.2, "één\ntwee"))
        session = Session(writer.session.path)
        np.testing.assert_array_equal(stored_eeg(session), values)
        np.testing.assert_array_equal(session.samples(1).times(0, 50), np.arange(50) / 100)
        np.testing.assert_array_equal(session.samples(1).device_times(48, 50), [1048, 1049])
        assert notes(session.path) == ["één\ntwee"]
        assert not session.complete


def test_sessions_made_in_the_same_second_never_share_a_folder(tmp_path):
    with ExitStack() as stack:
        writers = [stack.enter_context(blank_writer(tmp_path)) for _ in range(12)]
        for number, writer in enumerate(writers):
            writer.log(ev.Note(0.0, str(number)))
    assert [notes(path) for path in find_sessions(tmp_path)] == [
        [str(number)] for number in reversed(range(12))
    ]


def test_a_later_writer_only_appends(tmp_path):
    with blank_writer(tmp_path) as writer:
        append_ramp(writer, 0, 20)
    path = writer.session.path
    (path / "take-002").mkdir()
    (path / "take-002" / "eeg.f32").write_bytes(b"left by a kill")
    before = contents(path)
    with SessionWriter(path) as writer:
        writer.start_take(0.0, "sim", None)
        append_ramp(writer, 0, 5)
    after = contents(path)
    assert all(after[file].startswith(content) for file, content in before.items())
    session = Session(path)
    assert {take: len(session.samples(take)) for take in session.ledger.takes} == {1: 20, 3: 5}


def test_a_second_writer_is_refused_until_the_first_has_closed(tmp_path):
    with blank_writer(tmp_path) as first, pytest.raises(SessionError, match="Another Unspoken"):
        SessionWriter(first.session.path)
    with SessionWriter(first.session.path) as second:
        second.log(ev.Note(1.0, "second"))
        with pytest.raises(ValueError, match="closed"):
            first.log(ev.Note(1.0, "first"))
    assert notes(first.session.path) == ["second"]


def test_every_file_is_synced_at_least_once_a_second(tmp_path, monkeypatch):
    synced, fsync = {}, os.fsync

    def spy(descriptor):
        synced.setdefault(os.fstat(descriptor).st_ino, []).append(time.monotonic())
        fsync(descriptor)

    with blank_writer(tmp_path) as writer:
        monkeypatch.setattr(os, "fsync", spy)
        names = ("events.jsonl", "take-001/eeg.f32", "take-001/eeg.times")
        files = [(writer.session.path / name).stat().st_ino for name in names]
        deadline = time.monotonic() + 20
        # The shortest wait counts: a busy computer can stretch any other.
        while not all(np.any(np.diff(synced.get(file, [])) <= 1) for file in files):
            assert time.monotonic() < deadline
            append_ramp(writer, 1, 2)
            time.sleep(0.05)


@pytest.mark.parametrize(("name", "row_bytes"), [("eeg.f32", 8), ("eeg.times", 16)])
def test_a_torn_sample_file_gives_the_samples_that_are_whole(tmp_path, name, row_bytes):
    with blank_writer(tmp_path) as writer:
        values = append_ramp(writer, 0, 10)
    for size in reversed(range(10 * row_bytes)):
        os.truncate(writer.session.path / "take-001" / name, size)
        np.testing.assert_array_equal(stored_eeg(writer.session), values[: size // row_bytes])


def test_zeros_that_a_power_cut_left_are_no_samples(tmp_path):
    with blank_writer(tmp_path) as writer:
        values = append_ramp(writer, 0, 10)
    for file in (writer.session.path / "take-001").iterdir():
        os.truncate(file, 2_000_000)
    np.testing.assert_array_equal(stored_eeg(writer.session), values)


def test_half_an_event_is_skipped_and_swallows_no_later_one(tmp_path):
    with blank_writer(tmp_path) as writer:
        writer.log(ev.Note(1.0, "whole"))
        writer.log(ev.Note(2.0, "torn"))
    path = writer.session.path
    os.truncate(path / "events.jsonl", (path / "events.jsonl").stat().st_size - 6)
    with SessionWriter(path) as writer:
        writer.log(ev.Note(3.0, "later"))
    assert notes(path) == ["whole", "later"]
    assert Session(path).unreadable_lines == 1


def test_after_half_a_write_no_value_is_paired_with_the_wrong_time(tmp_path, monkeypatch):
    write, room = os.write, [30]

    def until_full(descriptor, content):
        if not room:
            raise OSError(errno.ENOSPC, "No space left on device")
        return write(descriptor, content[: room.pop()])

    with blank_writer(tmp_path) as writer:
        values = append_ramp(writer, 0, 10)
        with monkeypatch.context() as patch:
            patch.setattr(os, "write", until_full)
            with pytest.raises(DiskError, match="disk is full"):
                append_ramp(writer, 10, 20)
        with pytest.raises(DiskError, match="cut off"):
            append_ramp(writer, 20, 30)
        writer.start_take(0.3, "sim", None)
        later = append_ramp(writer, 30, 40)
    np.testing.assert_array_equal(stored_eeg(writer.session), values)
    np.testing.assert_array_equal(stored_eeg(writer.session, take=2), later)


@pytest.mark.skipif(os.name == "nt", reason="Windows does not move a folder with open files")
def test_a_folder_that_is_moved_while_recording_is_noticed(tmp_path):
    writer = blank_writer(tmp_path)
    writer.session.path.rename(tmp_path / "elsewhere")
    with pytest.raises(DiskError, match="moved or deleted"):
        writer.close()


def test_a_failing_listener_stops_neither_the_log_nor_other_listeners(tmp_path):
    heard = []
    with blank_writer(tmp_path) as writer:
        writer.listeners += [lambda event: 1 / 0, heard.append]
        writer.log(ev.Note(1.0, "kept"))
    assert heard == [ev.Note(1.0, "kept")]
    assert notes(writer.session.path) == ["kept"]


def test_lost_and_invalid_samples_are_listed_as_gaps(tmp_path):
    with blank_writer(tmp_path) as writer:
        # The first gap lies on the seam between two pieces of the scan.
        append_ramp(writer, 0, 2**16)
        append_ramp(writer, 2**16 + 25, 70_000)
        times = np.arange(70_000, 70_003) / 100
        writer.append("eeg", times, times, np.array([[0, np.nan], [np.inf, 0], [0, 0]]))
    lost, invalid = writer.session.samples(1).gaps()
    assert (lost.time, lost.seconds, lost.index) == pytest.approx((655.36, 0.25, 2**16))
    assert (invalid.time, invalid.seconds) == pytest.approx((700, 0.02))
    assert (lost.invalid, invalid.invalid) == (False, True)


@pytest.mark.parametrize("code", ["", "..", "../P01", "a/b", "Jan Smit", "NUL", "-x", "x" * 41])
def test_a_participant_code_must_be_a_plain_folder_name(code):
    with pytest.raises(SessionError, match="such as P01"):
        checked_subject(code)
