import shutil
from pathlib import Path

import pytest

from tests.store.participants.people import days, files, record, recordings, settings
from unspoken.analysis.data.origin import recording_of
from unspoken.analysis.earlier.choice import find_earlier
from unspoken.errors import SessionError
from unspoken.protocols.chosen_commands import save_online_protocol
from unspoken.protocols.files import known_protocols, load_protocol
from unspoken.store.events import EarlierSession
from unspoken.store.folders import SameCodeError, known_code, sessions_in
from unspoken.store.header import read_header
from unspoken.store.participants.backup import back_up
from unspoken.store.participants.record import read_record
from unspoken.store.participants.rename import merge, rename
from unspoken.store.participants.restore import restore
from unspoken.store.participants.withdraw import withdraw
from unspoken.store.references import present_path
from unspoken.store.session import Session
from unspoken.store.tunings import all_tunings
from unspoken.store.writer import SessionWriter


def test_a_rename_changes_the_code_everywhere_and_no_recorded_byte(data, tmp_path):
    before = [recorded for *_, recorded in recordings(data)]
    done = rename(data, "ann1", "P07")

    assert (done.participant, done.sessions) == ("P07", tuple(sessions_in(data / "P07")))
    assert days(data) == [(1, "P07"), (2, "P07"), (3, "Bob2")]
    assert [recorded for *_, recorded in recordings(data)] == before
    assert sorted(path.name for path in data.iterdir()) == ["Bob2", "P07"]
    assert len(all_tunings(data / "P07")) == 2 and not (data / "P07" / ".cache").exists()
    saved = settings(tmp_path)
    assert "Ann1" not in str(saved) and saved["participant"] == "P07"
    assert saved["habits"]["P07"]["protocol"] == "P07-commands"
    assert saved["display_delays"] == {f"playback:{done.sessions[0]}": 0.1}
    assert list(files(tmp_path / "config" / "protocols")) == ["P07-commands.toml"]
    # The code goes with a session that is taken out of its folder.
    assert read_header(shutil.copytree(done.sessions[0], tmp_path / "taken")).subject == "P07"


def test_a_protocol_of_chosen_commands_follows_its_participant(tmp_path):
    record(tmp_path / "data", "P1", 1)
    pool = load_protocol("commands")
    for code in ("P1", "P1", "P10"):
        save_online_protocol(pool, [word.text for word in pool.words[:4]], code)
    rename(tmp_path / "data", "P1", "Q1")

    own = {name for name in known_protocols() if "-commands" in name}
    assert own == {"Q1-commands", "Q1-commands-2", "P10-commands"}
    renamed = load_protocol("Q1-commands-2")
    assert renamed.name == "Q1-commands-2" and "for Q1:" in renamed.description


def test_codes_can_be_swapped_taken_back_and_changed_in_case_alone(data):
    for old, new in (("Ann1", "X"), ("Bob2", "Ann1"), ("X", "Bob2"), ("Bob2", "BOB2")):
        rename(data, old, new)
    assert days(data) == [(1, "BOB2"), (2, "BOB2"), (3, "Ann1")]


@pytest.mark.parametrize(
    ("change", "old", "new", "message"),
    [
        (rename, "Ann1", "bob2", "participant Bob2 already"),
        (rename, "Ann1", "../out", "cannot be a participant code"),
        (rename, "Ann1", "NUL", "cannot be a participant code"),
        (rename, "..", "P07", "cannot be a participant code"),
        (rename, "Ann1", "Ann1", "has that code already"),
        (rename, "Cy3", "P07", "no participant Cy3 .* Ann1, Bob2"),
        (merge, "Ann1", "Cy3", "no participant Cy3"),
        (merge, "Ann1", "ann1", "one participant already"),
    ],
)
def test_a_refusal_changes_nothing(data, tmp_path, change, old, new, message):
    before = files(tmp_path)
    with pytest.raises(SessionError, match=message):
        change(data, old, new)
    assert files(tmp_path) == before


def test_nothing_is_done_to_someone_who_is_being_recorded(data, tmp_path):
    back_up(data, "Ann1", tmp_path / "a.zip")
    with SessionWriter(sessions_in(data / "Ann1")[1]):
        before = files(tmp_path)
        for attempt in (
            lambda: rename(data, "Ann1", "P07"),
            lambda: merge(data, "Ann1", "Bob2"),
            lambda: back_up(data, "Ann1", tmp_path / "b.zip"),
            lambda: restore(data, tmp_path / "a.zip"),
            lambda: withdraw(data, "Ann1"),
        ):
            with pytest.raises(SessionError, match="is recording"):
                attempt()
        assert files(tmp_path) == before
        rename(data, "Bob2", "P08")


def test_a_merge_keeps_all_of_both(data, tmp_path):
    record(data, "Ann1", 4, name="2026-03-03_090000")
    done = merge(data, "Ann1", "Bob2")

    assert days(data) == [(day, "Bob2") for day in (1, 2, 3, 4)]
    assert [path.name for path in data.iterdir()] == ["Bob2"]
    assert [each.k for each in all_tunings(data / "Bob2")] == [1, 2, 3]
    kept = files(data / "Bob2")
    assert (kept["consent.txt"], kept["consent (2).txt"]) == (b"2boB", b"1nnA")
    assert b"1nnA" in kept["notes.jsonl"] and b"2boB" in kept["notes.jsonl"]
    assert read_record(data / "Bob2").former_codes == ("Ann1",)
    assert len(done.warnings) == 1 and "consent (2).txt" in done.warnings[0]
    assert {code: last["protocol"] for code, last in settings(tmp_path)["habits"].items()} == {
        "Bob2": "daily"
    }


def test_a_damaged_file_is_kept_in_a_merge(data):
    (data / "Ann1" / "tunings.json").write_text("{")
    (whole,), broken = sessions_in(data / "Bob2"), record(data, "Ann1", 4, name="2026-03-03_090000")
    (broken / "session.json").unlink()
    wanted = files(whole), files(broken)
    merge(data, "Ann1", "Bob2")
    assert (files(whole), files(whole.with_name(f"{whole.name} (2)"))) == wanted
    assert (data / "Bob2" / "tunings (2).json").read_text() == "{"
    assert len(all_tunings(data / "Bob2")) == 1


@pytest.mark.parametrize("move", ["rename", "merge", "restore"])
def test_earlier_days_and_replayed_recordings_are_found_again(data, tmp_path, move):
    # Bob2 has another session in a folder of this name.
    first = record(data, "Ann1", 4, name="2026-03-03_090000")
    entry = EarlierSession(str(first), read_header(first).created)
    record(data, "Ann1", 5, origin="replay", source=f"replay:{first}")
    record(data, "Cy3", 6, origin="replay", source=f"replay:{first}")
    if move == "restore":
        for code in ("Ann1", "Cy3"):
            back_up(data, code, tmp_path / f"{code}.zip")
            withdraw(data, code)
            restore(tmp_path / "elsewhere", tmp_path / f"{code}.zip")
        data, code = tmp_path / "elsewhere", "Ann1"
    else:
        code = (
            rename(data, "Ann1", "P07") if move == "rename" else merge(data, "Ann1", "Bob2")
        ).participant

    for replay in (data / code / "2026-03-05_090000", data / "Cy3" / "2026-03-06_090000"):
        assert recording_of(Session(replay)).header.seed == 4
        assert find_earlier(entry, replay.parent).path == Path(present_path(entry.path, replay))
        assert read_header(Path(present_path(entry.path, replay))).seed == 4


def test_a_code_in_another_case_is_the_same_person(data):
    assert record(data, "ANN1", 4).parent.name == "Ann1"
    assert days(data)[-1] == (4, "Ann1")


def test_two_spellings_on_one_disk_are_asked_about_until_they_are_merged(data, tmp_path):
    if (data / "ann1").exists():
        pytest.skip("this disk does not tell letter cases apart")
    record(tmp_path / "other", "ann1", 4).parent.rename(data / "ann1")
    for attempt in (
        lambda: record(data, "Ann1", 5),
        lambda: back_up(data, "Ann1", tmp_path / "a.zip"),
        lambda: withdraw(data, "ann1"),
        lambda: rename(data, "ANN1", "P07"),
    ):
        with pytest.raises(SameCodeError, match="both Ann1 and ann1"):
            attempt()
    merge(data, "ann1", "Ann1")
    assert known_code(data, "ann1") == "Ann1" and days(data)[-1] == (4, "Ann1")


def test_a_folder_that_was_renamed_by_hand_is_mended_by_the_same_rename(data):
    (data / "Ann1").rename(data / "P07")
    with pytest.raises(SessionError, match=r"lie in .*P07"):
        withdraw(data, "Ann1")
    rename(data, "Ann1", "P07")
    assert days(data) == [(1, "P07"), (2, "P07"), (3, "Bob2")]


def test_someone_elses_session_in_the_folder_is_neither_renamed_nor_deleted(data, tmp_path):
    (theirs,) = sessions_in(data / "Bob2")
    theirs.rename(data / "Ann1" / theirs.name)
    before = files(tmp_path)
    for attempt in (lambda: rename(data, "Ann1", "P07"), lambda: withdraw(data, "Ann1")):
        with pytest.raises(SessionError, match="a session of Bob2, and not of Ann1"):
            attempt()
    assert files(tmp_path) == before
