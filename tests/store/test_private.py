"""Participant data is its owner's alone, and a live session is its writer's alone."""

import os
import stat
import subprocess
import sys
from contextlib import closing

import numpy as np
import pytest

from tests import sessions
from tests.exchange.importing import files
from unspoken.acquisition.montage import Montage, save_montage
from unspoken.cli import main
from unspoken.errors import SettingsError
from unspoken.exchange.importing.spool import Spool
from unspoken.protocols.chosen_commands import save_online_protocol
from unspoken.protocols.files import load_protocol
from unspoken.store.adaptations import SavedAdaptation, save_adaptation
from unspoken.store.private import save_text
from unspoken.store.session import Session
from unspoken.store.settings import update_settings
from unspoken.store.tunings import SavedTuning, save_tuning


@pytest.fixture
def no_umask():
    if sys.platform == "win32":
        pytest.skip("Windows has no such modes")
    before = os.umask(0)
    yield
    os.umask(before)


@pytest.mark.usefixtures("no_umask")
def test_only_the_owner_can_read_what_is_stored(tmp_path, monkeypatch):
    own = tmp_path / "own"
    monkeypatch.setenv("UNSPOKEN_CONFIG_DIR", str(own / "config"))
    with closing(sessions.simulated_engine()) as engine:
        sessions.begin(engine, own / "run" / "data")
        sessions.tick_to_cue(engine, 1, 1)
        record = ["record", "--source", sessions.SMALL_SOURCE, "--seconds", "1", "--speed", "max"]
        assert main([*record, "--data-dir", str(own / "record" / "data")]) == 0
        files.imported(files.write_mentalab(tmp_path), data_dir=own / "import" / "data")
        update_settings(participant="P01")
        save_montage(Montage("mine", ("C3",)))
        save_tuning(own / "a" / "P01", SavedTuning(0, 1, 1, "sliding", (), "2026-01-01"))
        save_adaptation(own / "b" / "P01", SavedAdaptation(0, 0, "syllables", "own", "2026-01-01"))
        pool = load_protocol("commands")
        save_online_protocol(pool, [word.text for word in pool.words[:2]], "P01")
        modes = {path: stat.S_IMODE(path.stat().st_mode) for path in (own, *own.rglob("*"))}
    names = [path.name for path in modes]
    assert (names.count("eeg.f32"), names.count("P01-commands.toml")) == (3, 1)
    assert {path: oct(mode) for path, mode in modes.items() if mode & 0o077} == {}


@pytest.mark.usefixtures("no_umask")
def test_a_spool_has_no_name_and_no_other_reader():
    spool = Spool(1)
    spool.append(np.ones((4, 1)))
    status = os.fstat(spool._file.fileno())
    assert (status.st_nlink, stat.S_IMODE(status.st_mode)) == (0, 0o600)


def test_a_failed_save_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    save_text(path := tmp_path / "P01" / "tunings.json", "old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(SettingsError, match="No space left"):
        save_text(path, "new")
    assert [each.read_text() for each in path.parent.iterdir()] == ["old"]


def test_a_second_process_reads_a_live_session_but_cannot_write_to_it(tmp_path):
    script = (
        "import sys; from unspoken.cli import main; path, to = sys.argv[1:]\n"
        "codes = [main(['run', '--resume', path, '--headless', '--speed', 'max'])]\n"
        "codes += [main([command, path]) for command in ('inspect', 'blinks')]\n"
        "print([*codes, main(['export-bids', path, '--to', to])])"
    )
    with closing(sessions.simulated_engine()) as engine:
        path = sessions.begin(engine, tmp_path / "data").session.path
        sessions.tick_to_cue(engine, 1, 5)

        def content():
            written = (each for each in path.rglob("*") if each.is_file() and each.name != ".lock")
            return {each: each.read_bytes() for each in written}

        before = content()
        second = subprocess.run(
            [sys.executable, "-c", script, path, tmp_path / "set"],
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            timeout=600,
        )
        assert second.stdout.splitlines()[-1] == "[2, 0, 0, 0]", second.stderr
        assert "Another Unspoken is recording into" in second.stderr
        assert "is incomplete" in second.stdout
        assert content() == before
        sessions.finish(engine)
    assert Session(path).complete


def test_a_session_may_be_given_from_the_home_folder(tmp_path, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    with sessions.blank_writer(tmp_path) as writer:
        path = writer.session.path
    assert Session(f"~/P01/{path.name}").path == path
