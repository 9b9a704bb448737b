"""Against mocks alone: nothing here looks at Bluetooth, a port, the network or a display."""

import sys
from types import SimpleNamespace

import pytest

from unspoken.acquisition.explore import checks
from unspoken.acquisition.lsl import discovery
from unspoken.acquisition.lsl.description import Description
from unspoken.cli import main
from unspoken.engine.checks import doctor
from unspoken.errors import SourceError


def probe(printed, returncode, sound=b"", sound_code=0, driver=b"4.5.1", driver_code=0):
    child = SimpleNamespace(communicate=lambda timeout: (printed, None), returncode=returncode)
    silent = SimpleNamespace(communicate=lambda timeout: (sound, None), returncode=sound_code)
    loader = SimpleNamespace(communicate=lambda timeout: (driver, None), returncode=driver_code)
    return lambda module, *_: {"sound": silent, "explore": loader}.get(module.split(".")[2], child)


def no_liblsl():
    raise SourceError("Install liblsl.")


def disk(free):
    return SimpleNamespace(disk_usage=lambda folder: SimpleNamespace(free=free))


@pytest.fixture(autouse=True)
def healthy_computer(monkeypatch):
    streams = [Description("Amp", "EEG", 500, 8), Description("Keys", "Markers", 0, 1)]
    monkeypatch.setattr(checks, "check_bluetooth", lambda: (True, "Bluetooth is on.", ""))
    monkeypatch.setattr(checks, "check_ports", lambda: (True, "No port is needed.", ""))
    monkeypatch.setattr(discovery, "find_streams", lambda: streams)
    monkeypatch.setattr(doctor, "start_child", probe(b"left\nright\n", 0))
    monkeypatch.setattr(doctor, "shutil", disk(5e9))


def failed(result):
    assert result["ok"] == all(check["ok"] for check in result["checks"])
    return {check["name"]: check["advice"] for check in result["checks"] if not check["ok"]}


def test_a_healthy_computer_passes_and_nothing_is_left_behind(unspoken, tmp_path):
    result = unspoken("doctor")
    findings = {check["name"]: check["finding"] for check in result["checks"]}
    assert failed(result) == {}
    assert list(findings) == ["Bluetooth", "Ports", "LSL", "Driver", "Display", "Disk", "Sound"]
    assert findings["LSL"].endswith("Signal streams: Amp.")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("module", "part", "broken", "name", "advice"),
    [
        (
            checks,
            "check_bluetooth",
            lambda: (False, "It is off.", "Switch it on."),
            "Bluetooth",
            "Switch",
        ),
        (discovery, "find_streams", no_liblsl, "LSL", "Install liblsl"),
        (doctor, "start_child", probe(b"", -6), "Display", "packaging/launch.py"),
        (doctor, "start_child", probe(b"left", 0, driver=b"No", driver_code=1), "Driver", ".venv"),
        (doctor, "start_child", probe(b"left", 0, driver=b"", driver_code=-9), "Driver", "Close"),
        (doctor, "shutil", disk(2e8), "Disk", "Free at least 1 GB"),
    ],
)
def test_a_fault_comes_with_advice(
    unspoken, monkeypatch, capsys, module, part, broken, name, advice
):
    monkeypatch.setattr(module, part, broken)
    assert list(failed(unspoken("doctor"))) == [name]
    main(["doctor"])
    printed = capsys.readouterr().out
    assert f"CHECK  {name}" in printed
    assert advice in printed


@pytest.mark.parametrize(
    ("printed", "code", "advice"), [(b"Connect speakers.", 0, "Connect"), (b"", -6, "Reconnect")]
)
def test_no_sound_is_only_a_warning(unspoken, monkeypatch, capsys, printed, code, advice):
    monkeypatch.setattr(doctor, "start_child", probe(b"left\n", 0, printed, code))
    result = unspoken("doctor")
    assert result["ok"]
    assert not result["checks"][-1]["ok"]
    assert advice in result["checks"][-1]["advice"]
    main(["doctor"])
    assert "note   Sound" in capsys.readouterr().out


def test_a_folder_that_cannot_be_written_to_is_a_fault(unspoken):
    assert "choose another folder" in failed(unspoken("doctor", "--data-dir", __file__))["Disk"]


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
def test_without_a_display_the_advice_is_to_run_headless(unspoken, monkeypatch):
    for variable in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(variable, raising=False)
    assert "--headless" in failed(unspoken("doctor"))["Display"]
