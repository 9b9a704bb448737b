import errno
import itertools
import json
import shutil
from pathlib import Path

import pytest

from tests.exchange.bids.sessions import START, fields, one, snapshot, table
from unspoken.errors import CancelledError, ExchangeError
from unspoken.exchange.bids.dataset import opened
from unspoken.exchange.bids.export import export_bids
from unspoken.exchange.bids.transaction import Transaction
from unspoken.store import events as ev
from unspoken.store.writer import SessionWriter


def edit_json(path, **changes):
    path.write_text(json.dumps(json.loads(path.read_bytes()) | changes))


def edit_text(path, old, new):
    assert old.encode() in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(old.encode(), new.encode()))


@pytest.mark.parametrize("file_format", ["brainvision", "edf"])
def test_exporting_twice_changes_nothing(make, root, tmp_path, file_format):
    def stamps():
        return {name: (root / name).stat().st_mtime_ns for name, file in before.items() if file}

    session = make(motion=True)
    export_bids([session], root, file_format=file_format)
    before = snapshot(root)
    written_at = stamps()
    again = export_bids([session.rename(tmp_path / "moved")], root, file_format=file_format)
    assert (again.written, again.unchanged, again.warnings) == (0, 1, ())
    assert (snapshot(root), stamps()) == (before, written_at)


def test_edits_survive_new_sessions_and_overwriting(make, root):
    session = make()
    export_bids([session], root)
    (root / "README").unlink()
    (root / "README.md").write_text("Our study.\n")
    (root / "participants.tsv").write_text("participant_id\tage\r\nsub-P01\t31\r\n", "utf-16")
    edit_json(root / "dataset_description.json", Name="Ours", Authors=["A. Lovelace"])
    edit_json(one(root, "*_eeg.json"), EEGReference="TP10", InstitutionName="Here")
    edit_text(one(root, "*_channels.tsv"), "good", "bad")
    edit_text(one(root, "*_events.tsv"), "RIGHT", "UP")
    edit_text(one(root, "*_sessions.tsv"), "\tcomplete\t", "\tsleepy\t")
    one(root, "*_scans.tsv").write_text(f"filename\neeg/{one(root, '*.vhdr').name}\n")
    edited = snapshot(root / "sub-P01/ses-01")
    sessions = [session, make(seed=1), make("P02", simulated=True)]
    exported = export_bids(sessions, root, overwrite=True, shift_days=-10)
    assert (exported.written, exported.unchanged) == (2, 1)
    assert snapshot(root / "sub-P01/ses-01") == edited
    assert sum("edited by hand" in warning for warning in exported.warnings) == 4
    assert [row["age"] for row in table(root, "participants.tsv")] == ["31", "n/a"]
    first, second = table(root, "sub-P01_sessions.tsv")
    assert (first["outcome"], second["outcome"]) == ("sleepy", "complete")
    assert first["acq_time"].startswith("2024-02-24")
    description = json.loads((root / "dataset_description.json").read_bytes())
    assert (description["Name"], description["Authors"]) == ("Ours", ["A. Lovelace"])
    readme = one(root, "README*").read_text()
    assert readme.startswith("Our study.\n")
    assert "SIMULATED DATA" in readme


def test_a_changed_session_needs_overwrite_and_keeps_edited_keys(make, root):
    session = make(crashed=True)
    export_bids([session], root)
    edit_json(one(root, "*_eeg.json"), EEGGround="Fpz")
    with SessionWriter(session) as writer:
        writer.log(ev.BlockEnded(START + 20, 1, "stopped"))
        writer.log(ev.BlockStarted(START + 21, 2, 1, feedback=False))
    before = snapshot(root)
    with pytest.raises(ExchangeError, match="--overwrite"):
        export_bids([session], root)
    assert snapshot(root) == before
    exported = export_bids([session], root, overwrite=True)
    assert exported.written == len(table(root, "*_scans.tsv")) == 2
    assert any(warning.startswith("Replaced") for warning in exported.warnings)
    sidecar = fields(root, "*run-01_eeg.json")
    assert (sidecar["EEGGround"], sidecar["Unspoken"]["outcome"]) == ("Fpz", "stopped")


def test_a_data_file_that_was_cut_short_later_is_noticed_and_repaired(make, root):
    session = make()
    export_bids([session], root)
    before = snapshot(root)
    one(root, "*.eeg").write_bytes(one(root, "*.eeg").read_bytes()[:1200])
    with pytest.raises(ExchangeError, match=r"differs now in .*\.eeg"):
        export_bids([session], root)
    export_bids([session], root, overwrite=True)
    assert snapshot(root) == before


def test_another_format_replaces_the_first(make, root, tmp_path):
    session, fresh = make(), tmp_path / "fresh" / root.name
    export_bids([session], root)
    with pytest.raises(ExchangeError, match="--overwrite"):
        export_bids([session], root, file_format="edf")
    for folder in (root, fresh):
        export_bids([session], folder, file_format="edf", overwrite=True)
    assert snapshot(root) == snapshot(fresh)


def test_the_data_set_of_another_program_is_added_to(make, root):
    for subject in ("P01", "P09"):
        (root / f"sub-{subject}/ses-01").mkdir(parents=True)
    (root / "dataset_description.json").write_text('{"Name": "Theirs", "BIDSVersion": "1.8.0"}')
    session = make()
    with pytest.raises(ExchangeError, match="--label P01=P01 for the same"):
        export_bids([session], root)
    export_bids([session], root, labels={"P01": "P01"})
    assert one(root, "*.vhdr").name.startswith("sub-P01_ses-02_")
    assert len(table(root, "participants.tsv")) == 2
    assert json.loads((root / "dataset_description.json").read_bytes())["Name"] == "Theirs"


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("participants.tsv", "participant_id,age\nsub-P01,31\n", "tab-separated"),
        ("dataset_description.json", '{"Name": ', "not valid JSON"),
        (".unspoken/exports.json", '{"version": 1, "files": {"../x": {}}}', "damaged"),
        (".unspoken/exports.json", '{"version": 99}', "newer Unspoken"),
    ],
)
def test_a_file_that_cannot_be_merged_is_named_and_kept(make, root, name, text, message):
    (root / ".unspoken").mkdir(parents=True)
    (root / "dataset_description.json").write_text("{}")
    (root / name).write_text(text)
    before = snapshot(root)
    with pytest.raises(ExchangeError, match=message):
        export_bids([make()], root, overwrite=True)
    assert snapshot(root) == before


def test_cancelling_keeps_whole_sessions_only(make, root):
    sessions, fractions = [make(), make("P02", blocks=2)], []

    def cancel_late(fraction):
        fractions.append(fraction)
        if fraction > 0.8:
            raise CancelledError

    with pytest.raises(CancelledError):
        export_bids(sessions, root, progress=cancel_late)
    assert fractions == sorted(fractions)
    assert not [name for name in snapshot(root) if "P02" in name or "scratch" in name]
    finished = export_bids(sessions, root, progress=fractions.append)
    assert (finished.written, finished.unchanged, fractions[-1]) == (2, 1, 1.0)


def failing_at(step, monkeypatch, error):
    steps, replace = itertools.count(1), Path.replace

    def fail(path, target):
        if next(steps) == step:
            raise error
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", fail)


@pytest.mark.parametrize("step", [1, 2, 5, 9])
def test_a_failure_while_replacing_files_undoes_it_all(make, root, monkeypatch, step):
    session = make(blocks=2)
    export_bids([session], root)
    before = snapshot(root)
    failing_at(step, monkeypatch, OSError(errno.ENOSPC, "No space left on device"))
    with pytest.raises(ExchangeError, match="Free some space"):
        export_bids([session], root, file_format="edf", overwrite=True)
    assert snapshot(root) == before


@pytest.mark.parametrize("step", [2, 3, 6])
def test_the_next_export_finishes_what_a_kill_left(make, root, tmp_path, monkeypatch, step):
    session, fresh = make(), tmp_path / "fresh" / root.name
    with monkeypatch.context() as killed:
        killed.setattr(Transaction, "__exit__", lambda *_: None)
        failing_at(step, killed, SystemExit())
        with pytest.raises(SystemExit):
            export_bids([session], root)
    for folder in (root, fresh):
        export_bids([session], folder)
    assert snapshot(root) == snapshot(fresh)


def test_too_little_space_is_refused_at_once(make, root, monkeypatch):
    usage = shutil.disk_usage(root.parent)._replace(free=1000)
    monkeypatch.setattr(shutil, "disk_usage", lambda path: usage)
    with pytest.raises(ExchangeError, match="MB free"):
        export_bids([make()], root)
    assert not root.exists()


def test_unfit_sources_and_destinations_are_refused(make, root, tmp_path):
    session = make()
    (tmp_path / "file").touch()
    for sessions, to, message in [
        ([session], tmp_path / "file", "is a file"),
        ([session], tmp_path / "file" / "below", "Check the path"),
        ([session], tmp_path, "not a BIDS data set"),
        ([session], session / "bids", "within a session"),
        ([session, tmp_path], root, "is not a session"),
        ([session, shutil.copytree(session, tmp_path / "copy")], root, "copies of one session"),
        ([make(blocks=0)], root, "no block with samples"),
    ]:
        before = snapshot(tmp_path)
        with pytest.raises(ExchangeError, match=message):
            export_bids(sessions, to)
        assert snapshot(tmp_path) == before
    with opened(root), pytest.raises(ExchangeError, match="Another export"):
        export_bids([session], root)
