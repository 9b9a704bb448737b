"""The guided headset check in the window, against the stand-in."""

import getpass
import json
import platform
import re
import socket

from tests.gui import driving as ui
from tests.gui.headset_check import open_check, result, save, step
from unspoken.acquisition.explore.standin import StandIn
from unspoken.engine.checks.doctor import Finding
from unspoken.engine.checks.headset import setup
from unspoken.errors import SourceError

CODE = "Lovelace-07"


def leaves(value):
    if isinstance(value, dict | list):
        parts = value.values() if isinstance(value, dict) else value
        return [leaf for part in parts for leaf in leaves(part)]
    return [value]


def test_the_saved_file_is_labelled_simulated_and_holds_no_eeg_and_no_names(
    open_window, tmp_path, monkeypatch
):
    secrets = f"{CODE} {getpass.getuser()} {socket.gethostname()} {tmp_path} Explore_1A2B"
    monkeypatch.setattr(setup, "examine_computer", lambda _: [Finding("Disk", False, secrets, "")])
    monkeypatch.setattr(platform, "release", lambda: f"6.1-{secrets}")
    window = open_window(speed=1)
    ui.introduce(window, CODE)
    with StandIn(over="socket") as stand_in:
        check = open_check(window, stand_in.target)
        step(check, "desk")
        assert "not connected" in check.problem.text()
        step(check, "computer")
        assert secrets in result(check, "computer").words
        step(check, "connection")
        assert result(check, "connection").outcome == "passed"
        assert check.badge.text() == "SIMULATED"
        step(check, "desk")
        ui.wait_for(lambda: check.checklist._kept)
        ui.click(check.primary)
        step(check, "button")
        ui.click(check.primary)
        ui.click(check.repeat)
        stand_in.press_button()
        ui.wait_for(lambda: check.results["button"].figures["button"])

        def refuse():
            raise SourceError(secrets)

        monkeypatch.setattr(window.state, "measure_impedances", refuse)
        step(check, "impedance")
        assert result(check, "impedance").words == secrets
        check.reject()
        assert "not been saved" in ui.answer(check, "Cancel")
        save(check, tmp_path / "check.json")
        assert ui.fits_a_laptop(check)
        check.reject()
        ui.wait_for(lambda: not window.state.engine and window.primary.text() == "Connect")

    text = (tmp_path / "check.json").read_text()
    saved = json.loads(text)
    assert (saved["version"], saved["simulated"]) == (1, True)
    assert saved["headset"]["model"] == "Unspoken Explore+ stand-in"
    steps = saved["steps"]
    assert len(steps) == 11
    assert (steps["computer"]["disk_ok"], steps["range"]) == (False, {"outcome": "skipped"})
    assert steps["desk"]["samples"] > 0
    assert steps["desk"]["outcome"] != "passed"
    assert steps["button"]["earlier"]["outcome"] == "failed"
    words = set(re.findall(r"[\w.-]+", text))
    assert not words & {CODE, getpass.getuser(), socket.gethostname(), "Explore_1A2B", "127.0.0.1"}
    assert not re.search(rf"[/\\]|{CODE}", text)
    texts = {leaf for leaf in leaves(steps) if isinstance(leaf, str)}
    assert texts <= {"passed", "failed", "incomplete", "skipped"}
    assert len(leaves(saved)) < 100
    assert not list((tmp_path / "data").rglob("*.*"))


def test_it_asks_for_a_headset_first(open_window):
    window = open_window()
    ui.introduce(window)
    connect = window.step("Connect")
    ui.click(connect.check_button)
    assert "First choose an Explore" in connect.message.text()
