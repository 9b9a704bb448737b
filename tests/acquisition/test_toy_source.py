"""A new kind of source takes its own module and one line in the registry."""

import pytest

from tests.acquisition.toy_source import SITES, ToyKind
from tests.cli.conftest import tiny, unspoken  # noqa: F401
from tests.gui import driving as ui
from tests.gui.conftest import open_window  # noqa: F401
from unspoken.acquisition.sources import _KINDS
from unspoken.cli import main
from unspoken.engine.checks import doctor


@pytest.fixture(autouse=True)
def registered(monkeypatch):
    monkeypatch.setitem(_KINDS, "toy", ToyKind())


def test_the_connect_step_finds_it_and_connects(open_window):  # noqa: F811
    window = open_window()
    ui.introduce(window)
    offers = window.step("Connect").offers
    ui.wait_for(lambda: offers.count() == 3)

    assert offers.item(0).text() == "Red toy\nOn the desk"
    assert not offers.selectedItems(), "a simulated source is never preselected"
    offers.setCurrentRow(0)
    ui.press(window, "Connect")
    assert ui.wait_for(lambda: window.state.engine).feed.device.name == "Toy red"


def test_it_runs_through_to_a_report_and_an_export(unspoken, tiny, tmp_path):  # noqa: F811
    ran = unspoken("run", "--source", "toy:red", "--protocol", tiny, "--headless", "--speed", "max")
    held = unspoken("inspect", ran["session"])
    assert [block["accuracy"] is not None for block in ran["blocks"]] == [False, True, True]
    assert (held["subject"], tuple(held["channels"]), held["complete"]) == ("teddy", SITES, True)

    unspoken("report", ran["session"], "--brief", "--to", tmp_path / "toy.html")
    assert "Toy red" in (tmp_path / "toy.html").read_text(encoding="utf-8")

    assert unspoken("export-bids", ran["session"], "--to", tmp_path / "bids")["written"]
    assert list((tmp_path / "bids" / "sub-teddy").rglob("*_eeg.vhdr"))


def test_the_help_and_the_refusals_name_it(capsys):
    with pytest.raises(SystemExit):
        main(["run", "--help"])
    assert "toy:NAME" in capsys.readouterr().out
    assert main(["record", "--source", "toy", "--seconds", "1"]) == 2
    assert "replay:SESSION or toy:NAME." in capsys.readouterr().err


def test_the_doctor_runs_its_check(monkeypatch, tmp_path):
    for name in _KINDS.keys() - {"toy"}:
        monkeypatch.setattr(_KINDS[name], "checks", dict)
    monkeypatch.setattr(doctor, "check_display", lambda: (True, "", ""))
    monkeypatch.setattr(doctor, "check_driver", lambda: (True, "", ""))
    monkeypatch.setattr(doctor, "sound_problem", lambda _: None)

    assert doctor.examine_computer(tmp_path)[0].finding == "The toy is wound up."
