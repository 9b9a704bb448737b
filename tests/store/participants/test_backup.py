import hashlib
import json
import os
import shutil
import stat
import zipfile
from collections import namedtuple
from pathlib import Path

import pytest

from tests.store.participants.people import days, files, record, recordings, tuning
from unspoken.errors import CancelledError, DiskError, SessionError
from unspoken.store.codes import later_codes
from unspoken.store.folders import sessions_in
from unspoken.store.participants import archive
from unspoken.store.participants.backup import back_up
from unspoken.store.participants.record import read_record
from unspoken.store.participants.rename import rename
from unspoken.store.participants.restore import plan_restore, restore
from unspoken.store.participants.withdraw import withdraw
from unspoken.store.tunings import all_tunings, save_tuning

needs_links = pytest.mark.skipif(os.name == "nt", reason="making a link needs a privilege")


@pytest.fixture
def backup(data, tmp_path):
    back_up(data, "Ann1", tmp_path / "a.zip")
    return tmp_path / "a.zip"


def test_all_but_the_cache_comes_back_and_nothing_is_written_elsewhere(data, backup, tmp_path):
    wanted = {name: each for name, each in files(data / "Ann1").items() if ".cache" not in name}
    protocol = files(tmp_path / "config")["protocols/Ann1-commands.toml"]
    withdraw(data, "Ann1")
    outside = files(tmp_path / "config")
    done = restore(data, backup)

    assert (done.participant, len(done.sessions), done.added, done.warnings) == ("Ann1", 2, 2, ())
    assert files(data / "Ann1") == wanted | {"protocols/Ann1-commands.toml": protocol}
    assert files(tmp_path / "config") == outside
    before = files(tmp_path)
    assert restore(data, backup).added == 0 and files(tmp_path) == before


def test_a_backup_replaces_nothing(data, backup, tmp_path):
    before = backup.read_bytes()
    back_up(data, "Ann1", backup)
    record(data, "Ann1", 4)
    with pytest.raises(SessionError, match="exists already"):
        back_up(data, "Ann1", backup)
    with pytest.raises(SessionError, match="would be lost"):
        back_up(data, "Ann1", data / "Bob2" / "a.zip")
    assert backup.read_bytes() == before


@pytest.mark.parametrize("fault", ["cancelled", "changed", "misread", "full"])
def test_a_backup_that_fails_leaves_no_file_and_no_note(data, tmp_path, monkeypatch, fault):
    def progress(fraction):
        if fault == "cancelled":
            raise CancelledError
        if fault == "changed":
            (data / "Ann1" / "new.txt").touch()

    if fault == "misread":
        monkeypatch.setattr(archive.Archive, "_read", lambda *_: archive.Content(1, ""))
    if fault == "full":
        monkeypatch.setattr(shutil, "disk_usage", lambda _: namedtuple("Usage", "free")(9))
    with pytest.raises((CancelledError, SessionError)):
        back_up(data, "Ann1", tmp_path / "out" / "a.zip", progress)
    assert not files(tmp_path / "out") and not read_record(data / "Ann1").copies


def test_a_restore_after_a_rename_goes_to_the_new_code(data, backup):
    rename(data, "Ann1", "P07")
    shutil.rmtree(sessions_in(data / "P07")[0])
    # Someone else has the old code by now.
    record(data, "Ann1", 4)
    done = restore(data, backup)

    assert (done.participant, done.added) == ("P07", 1)
    assert days(data) == [(1, "P07"), (2, "P07"), (3, "Bob2"), (4, "Ann1")]


def test_a_restore_joins_or_avoids_a_namesake(backup, tmp_path):
    one, two = (record(tmp_path / name, "ANN1", 4).parents[1] for name in ("one", "two"))
    assert plan_restore(one, backup).unrelated
    assert "one person" in restore(one, backup).warnings[0]
    assert days(one) == [(1, "ANN1"), (2, "ANN1"), (4, "ANN1")]
    restore(two, backup, "P07")
    assert days(two) == [(1, "P07"), (2, "P07"), (4, "ANN1")]


def test_a_restore_fills_in_what_is_lost_and_keeps_what_is_newer_or_differs(data, backup):
    first, second = sessions_in(data / "Ann1")
    samples = first / "take-001" / "eeg.f32"
    lost = samples.read_bytes()
    samples.unlink()
    with (first / "events.jsonl").open("ab") as events:
        events.write(b'{"kind":"note","time":2,"text":"later"}\n')
    (second / "take-001" / "eeg.f32").write_bytes(b"damaged")
    (data / "Ann1" / "consent.txt").write_text("newer")
    save_tuning(data / "Ann1", tuning(9))
    before = files(data)
    done = restore(data, backup)

    assert before.items() <= files(data).items() and samples.read_bytes() == lost
    assert done.added == 1 and any("differs from its backup" in each for each in done.warnings)
    assert [each[0] for each in recordings(data)] == [1, 2, 2, 3]
    assert all_tunings(data / "Ann1")[-1].k == 9
    before = files(data)
    assert restore(data, backup).added == 0 and files(data) == before


def crafted(path, entries, *, listed=None, participant="Ann1", version=1, mode=stat.S_IFREG):
    contents = {
        name: {"size": len(content), "sha256": hashlib.sha256(content).hexdigest()}
        for name, content in (entries if listed is None else listed).items()
    }
    manifest = {"version": version, "participant": participant, "created": "", "files": contents}
    with zipfile.ZipFile(path, "w") as made:
        made.writestr("backup.json", json.dumps(manifest))
        for name, content in entries.items():
            entry = zipfile.ZipInfo(f"{participant}/{name}")
            entry.external_attr = mode << 16
            made.writestr(entry, content)
    return path


ODD_NAMES = [
    "../x",
    "../../x",
    "/x",
    "a//b",
    "..\\x",
    "C:x",
    "a:b",
    "nul.txt",
    "x.",
    "x ",
    "a" * 300,
]
ODD = [{"entries": {name: b"x"}} for name in ODD_NAMES] + [
    {"entries": {"a": b"x", "A": b"y"}},
    {"entries": {"a": b"x", "a/b": b"y"}},
    {"entries": {"a": b"x"}, "listed": {}},
    {"entries": {}, "listed": {"a": b"x"}},
    {"entries": {"a": b"x" * 999}, "listed": {"a": b"x"}},
    {"entries": {"a": b"y"}, "listed": {"a": b"x"}},
    {"entries": {"a": b"/tmp"}, "mode": stat.S_IFLNK},
    {"entries": {"a": b"x"}, "participant": ".."},
    {"entries": {"a": b"x"}, "version": 2},
    {"entries": {"a": b"x"}, "version": "one"},
]


def test_an_odd_zip_is_refused_and_leaves_nothing(tmp_path):
    data = tmp_path / "within" / "data"
    for odd in ODD:
        with pytest.raises(SessionError, match=r"damaged|newer"):
            restore(data, crafted(tmp_path / "odd.zip", **odd))
        assert list(files(tmp_path)) == ["odd.zip"] and not list(data.glob("*"))
    restore(data, crafted(tmp_path / "odd.zip", {"a": b"x"}))
    assert files(data)["Ann1/a"] == b"x"


def test_damage_anywhere_is_refused_or_harmless(data, backup, tmp_path):
    whole, wanted, refused = backup.read_bytes(), recordings(data)[:2], 0
    for place in range(0, len(whole), 293):
        flipped = whole[:place] + bytes([whole[place] ^ 0x55]) + whole[place + 1 :]
        for content in (flipped, whole[:place]):
            backup.write_bytes(content)
            try:
                restore(tmp_path / "new", backup)
            except SessionError:
                refused += 1
                assert not files(tmp_path / "new")
            else:
                assert recordings(tmp_path / "new") == wanted
                shutil.rmtree(tmp_path / "new")
    assert refused > len(whole) // 293


def test_a_backup_too_large_for_the_disk_is_refused_before_it_is_unpacked(
    backup, tmp_path, monkeypatch
):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: namedtuple("Usage", "free")(9))
    with pytest.raises(DiskError, match="Free some space"):
        restore(tmp_path / "new", backup)


@needs_links
def test_links_are_followed_to_a_recording_only_and_never_written_through(data, tmp_path):
    moved = sessions_in(data / "Ann1")[0].rename(tmp_path / "larger-disk")
    (data / "Ann1" / "2026-03-01_090000").symlink_to(moved)
    (data / "Ann1" / "elsewhere").symlink_to(tmp_path / "config")
    (data / "Ann1" / "scan: front?.txt").write_text("odd")
    (warning,) = back_up(data, "Ann1", tmp_path / "a.zip").warnings
    assert "elsewhere is only a link" in warning

    restore(tmp_path / "new", tmp_path / "a.zip")
    assert days(tmp_path / "new") == [(1, "Ann1"), (2, "Ann1")]
    assert files(tmp_path / "new")["Ann1/scan_ front_.txt"] == b"odd"
    (tmp_path / "linked").mkdir()
    (tmp_path / "linked" / "Ann1").symlink_to(tmp_path / "config")
    with pytest.raises(SessionError, match="writes only within"):
        restore(tmp_path / "linked", tmp_path / "a.zip")

    before = files(moved), files(tmp_path / "config").keys() - {"protocols/Ann1-commands.toml"}
    assert str(moved) in [copy.path for copy in withdraw(data, "Ann1").copies]
    assert (files(moved), files(tmp_path / "config").keys()) == before


def test_the_samples_of_version_1_still_open(tmp_path):
    """The backup is of a simulated session that was renamed, and holds the other two samples."""
    samples = Path(__file__).parents[1] / "samples"
    restore(tmp_path / "new", samples / "backup-1.zip")
    assert days(tmp_path / "new") == [(1, "SAMPLE")]
    assert later_codes(samples / "participant") == ["SAMPLE"]
    for folder in (tmp_path / "new" / "SAMPLE", samples / "participant"):
        kept = read_record(folder)
        assert (kept.former_codes, kept.shift_days, kept.copies[0].label) == (("OLD",), -400, "OLD")
