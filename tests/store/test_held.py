"""A virus scanner holds each file open for a moment, just when the app wants it."""

import builtins
import errno
import io
import os
import sys
import threading
from pathlib import Path

import pytest

from tests import sessions
from tests.exchange.importing.files import write_edf
from unspoken.cli import main
from unspoken.errors import SettingsError
from unspoken.store import held
from unspoken.store.lock import lock_session
from unspoken.store.session import Session
from unspoken.store.settings import load_settings, update_settings

on_windows = pytest.mark.skipif(sys.platform != "win32", reason="only Windows lets a file be held")


@pytest.fixture
def scanner(tmp_path, monkeypatch):
    """Makes the app's first try at each existing file fail as on Windows. Lists those that did."""
    monkeypatch.setattr(held, "PATIENCE_SECONDS", 60)
    monkeypatch.setattr(held, "_PAUSE_SECONDS", 0)
    refused = []

    def hinder(owner, name):
        action = getattr(owner, name)

        def attempt(path, *arguments, **keywords):
            caller = sys._getframe(1)
            while caller.f_globals["__name__"].startswith(("pathlib", "shutil")):
                caller = caller.f_back
            ours = caller.f_globals["__name__"].startswith("unspoken.")
            wanted = ours and str(tmp_path) in str(path) and os.path.lexists(path)
            if wanted and (name, str(path)) not in refused and Path(path).suffix != ".edf":
                refused.append((name, str(path)))
                raise PermissionError(errno.EACCES, "It is being used by another process")
            return action(path, *arguments, **keywords)

        monkeypatch.setattr(owner, name, attempt)

    for name in ("replace", "rename", "unlink", "rmdir", "open"):
        hinder(os, name)
    for owner in (io, builtins):
        hinder(owner, "open")
    return refused


def hold(path, seconds=0.3):
    import _winapi

    handle = _winapi.CreateFile(str(path), _winapi.GENERIC_READ, 0, 0, _winapi.OPEN_EXISTING, 0, 0)
    with pytest.raises(PermissionError):
        path.read_bytes()
    (timer := threading.Timer(seconds, _winapi.CloseHandle, [handle])).start()
    return timer


def test_a_session_is_recorded_reported_exported_and_imported(tmp_path, scanner):
    for code in ("P01", "P02"):
        update_settings(participant=code)
    path = str(sessions.simulated_session(tmp_path / "data").path)
    report = ["report", path, "--brief", "--to", str(tmp_path / "report.html")]
    export = ["export-bids", path, "--to", str(tmp_path / "bids")]
    again = [*export, "--format", "edf", "--overwrite"]
    for command in (report, report, export, again, ["import", str(write_edf(tmp_path / "a.edf"))]):
        assert main(command) == 0

    assert load_settings().participant == "P02"
    assert {name for name, _ in scanner} == {"replace", "rename", "unlink", "rmdir", "open"}
    drafts = (".new-", ".importing-", ".report-", ".settings", "scratch")
    assert [each for each in tmp_path.rglob("*") if each.name.startswith(drafts)] == []


def test_a_file_that_stays_held_is_named_and_keeps_its_content(monkeypatch):
    def refuse(*_):
        tries.append(1)
        raise PermissionError(errno.EACCES, "It is being used by another process")

    tries = []
    update_settings(participant="P01")
    monkeypatch.setattr(held, "PATIENCE_SECONDS", 0.5)
    monkeypatch.setattr(os, "replace", refuse)
    with pytest.raises(SettingsError, match=r"settings\.json: It is being used"):
        update_settings(participant="P02")
    assert len(tries) > 1
    assert load_settings().participant == "P01"


@on_windows
def test_settings_wait_for_a_real_hold(tmp_path):
    update_settings(participant="P01")
    hold(tmp_path / "config" / "settings.json")
    assert update_settings(source="sim").participant == "P01"


@on_windows
@pytest.mark.parametrize("name", ["session.json", "events.jsonl", "eeg.f32", "eeg.times", ".lock"])
def test_a_session_waits_for_a_real_hold(tmp_path, name):
    with sessions.blank_writer(tmp_path) as writer:
        sessions.append_ramp(writer, 0, 100)
    path = writer.session.path
    (path / ".lock").touch()
    hold(next(path.rglob(name)))
    lock_session(path).release()
    assert len(sessions.stored_eeg(Session(path))) == 100
