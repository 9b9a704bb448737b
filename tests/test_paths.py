"""Windows' reserved names and its limit on a path's length."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from tests.exchange.importing.files import write_edf
from tests.sessions import SMALL_SOURCE, protocol_file, tiny_protocol
from unspoken import paths
from unspoken.acquisition.montage import Montage, save_montage
from unspoken.cli import main
from unspoken.errors import SessionError, SettingsError
from unspoken.store.folders import checked_subject

# Wine has no such limit, and an administrator can lift Windows', so this imposes it.
WITHIN_THE_LIMIT = r"""
import json, os, sys
from unspoken.cli import main

def limit(event, arguments):
    if event in ("open", "os.mkdir", "os.rename", "os.link", "os.remove", "os.scandir"):
        for path in (each for each in arguments[:2] if isinstance(each, (str, os.PathLike))):
            whole = os.path.abspath(path)
            if len(whole) > (247 if event == "os.mkdir" else 259) and whole[:4] != "\\\\?\\":
                raise FileNotFoundError(2, "The path is too long", whole)

sys.addaudithook(limit)
sys.exit(any(main(command) for command in json.load(sys.stdin)))
"""


@pytest.fixture
def as_on_windows(monkeypatch):
    monkeypatch.setattr(paths, "WINDOWS", True)


@pytest.mark.parametrize("code", ["CON", "aux", "Nul", "com1", "LPT9", "COM¹"])
def test_a_device_names_no_participant_on_any_system(code):
    with pytest.raises(SessionError, match="cannot be a participant code"):
        checked_subject(code)
    assert checked_subject(f"{code}0x") == f"{code}0x"


@pytest.mark.usefixtures("as_on_windows")
@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("report . --to nul.html", "keeps the name nul.html"),
        ("report . --to 12:30.html", "no ':'"),
        ("report . --to why?.html", "no '?'"),
        ("export-bids . --to aux/study", "keeps the name aux"),
        ("doctor --data-dir study./P01", "no dot or space"),
        ("import con", "keeps the name con"),
    ],
)
def test_a_name_that_windows_would_misread_is_refused(capsys, command, cause):
    assert main(command.split()) == 2
    assert cause in capsys.readouterr().err


def test_a_setting_is_not_saved_to_a_device(monkeypatch):
    folder = paths.config_dir()
    monkeypatch.setattr("unspoken.acquisition.montage.config_dir", lambda: folder)
    monkeypatch.setattr(paths, "WINDOWS", True)
    with pytest.raises(SettingsError, match=r"keeps the name aux\.json"):
        save_montage(Montage("aux", ("C3",)))
    assert not folder.exists()


@pytest.mark.usefixtures("as_on_windows")
@pytest.mark.parametrize("name", [r"C:\console\.a\..\com10.txt", r"\\?\C:\a", r"\\server\share\a"])
def test_ordinary_names_pass_and_stay_as_they_are(name):
    paths.check_name(Path(name))
    assert paths.long_path(Path(name)) == Path(name)


@pytest.mark.usefixtures("as_on_windows")
@pytest.mark.parametrize(
    ("start", "spelled"),
    [(r"C:\a\..\b", r"\\?\C:\b"), (r"\\server\share\a", r"\\?\UNC\server\share\a")],
)
def test_a_long_path_gets_windows_prefix_once(start, spelled):
    long = paths.long_path(Path(start + "x" * 150))
    assert str(long) == str(paths.long_path(long)) == spelled + "x" * 150


@pytest.mark.skipif(sys.platform != "win32", reason="only Windows limits a path's length")
@pytest.mark.parametrize("length", [140, 300])
def test_every_command_that_writes_works_in_a_deep_folder(tmp_path, length):
    deep = tmp_path
    while (left := length - len(str(deep))) > 1:
        deep /= "d" * min(left - 1, 100)
    reachable = paths.long_path(deep)
    reachable.mkdir(parents=True, exist_ok=True)
    write_edf(tmp_path / "run.edf").rename(reachable / "run.edf")
    subject, data = "P" * 40, ["--data-dir", deep / "data"]
    session = f"{deep}/data/{subject}/*/"
    run = ["run", "--source", SMALL_SOURCE, "--headless", "--speed", "max", "--subject", subject]
    commands = [
        [*run, "--protocol", protocol_file(tmp_path, tiny_protocol()), *data],
        ["report", session, "--brief", "--to", deep / "report.html"],
        *[["export-bids", session, "--to", deep / "bids"]] * 2,
        ["import", deep / "bids", "--subject", "BIDS", *data],
        ["import", deep / "run.edf", "--subject", "EDF", *data],
    ]
    orders = json.dumps(commands, default=str).encode()
    done = subprocess.run(
        [sys.executable, "-c", WITHIN_THE_LIMIT], input=orders, capture_output=True
    )
    assert done.returncode == 0, done.stderr.decode()
    assert len(list(reachable.glob("data/*/*/take-001/eeg.f32"))) == 3
    assert len(list(reachable.glob("bids/sub-*/*/eeg/*.vhdr"))) == 3
