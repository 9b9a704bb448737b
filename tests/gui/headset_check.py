"""Going through the guided headset check as a person would."""

from unittest import mock

from PyQt6.QtTest import QTest

from tests.gui import driving as ui
from unspoken.gui.dialogs.headset_check import HeadsetCheckDialog


def open_check(window, target):
    connect = window.step("Connect")
    QTest.keyClicks(connect.typed, target)
    ui.click(connect.check_button)
    return ui.shown(window, HeadsetCheckDialog)


def step(check, key):
    """Turn to a page, and start it."""
    check.steps.setCurrentRow([page.key for page in check.checklist.pages].index(key))
    ui.click(check.primary)


def result(check, key):
    return ui.wait_for(lambda: check.results.get(key))


def tap_leads(check, stand_in, leads):
    for asked, lead in enumerate(leads, 1):
        stand_in.tap(lead)
        ui.wait_for(lambda asked=asked: f"lead {asked}." not in check.instruction.text())
    stand_in.tap(None)


def record_memory(stand_in):
    """A list that gets every frame that the stand-in samples, as its memory would."""
    frames, run_until = [stand_in.firmware.info(0).data], stand_in.firmware.run_until

    def run_and_keep(tick):
        due = run_until(tick)
        frames.extend(frame.data for frame in due)
        return due

    stand_in.firmware.run_until = run_and_keep
    return frames


def save(check, path):
    check.steps.setCurrentRow(check.steps.count() - 1)
    with mock.patch("PyQt6.QtWidgets.QFileDialog.getSaveFileName", lambda *_: (str(path), "")):
        ui.click(check.primary)
