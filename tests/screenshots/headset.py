"""Every page of the guided headset check, carried out on the stand-in."""

import math
from unittest import mock

from PyQt6.QtTest import QTest

from tests.gui import driving as ui
from tests.gui.headset_check import open_check, record_memory, result, save, step, tap_leads
from unspoken.acquisition.explore import assembler
from unspoken.acquisition.explore.standin import StandIn
from unspoken.engine.checks.headset import link
from unspoken.gui.dialogs.routine_dialog import RoutineDialog


def headset(camera):
    stand_in = StandIn(over="socket", kilohms=(8, 12, 6, 15, 10, 20, 9, math.inf))
    memory = record_memory(stand_in)
    with (
        stand_in,
        camera.fresh_window(speed=1) as window,
        mock.patch.object(link, "DESK_SECONDS", 8.0),
    ):
        ui.introduce(window)
        camera.shoot("headset-offered")
        check = open_check(window, stand_in.target)

        def shoot(name):
            camera.shoot(f"headset-{name}", check)

        def finish(key):
            result(check, key)
            shoot(key)

        shoot("start")
        for key in ("computer", "connection"):
            step(check, key)
            finish(key)
        step(check, "desk")
        shoot("desk-running")
        finish("desk")
        step(check, "leads")
        shoot("leads-running")
        tap_leads(check, stand_in, range(1, 8))
        ui.click(check.primary)
        finish("leads")
        step(check, "button")
        stand_in.press_button()
        finish("button")
        check.checklist.desktop_kilohms.setValue(4)
        step(check, "impedance")
        finish("impedance")
        for key, cut, mend in (
            ("power", stand_in.power_off, stand_in.power_on),
            ("range", stand_in.leave_range, stand_in.enter_range),
            ("cut", stand_in.power_off, stand_in.power_on),
        ):
            step(check, key)
            if key == "cut":
                ui.wait_for(lambda: stand_in.firmware.carrier)
            cut()
            ui.wait_for(lambda: "has stopped" in check.instruction.text())
            QTest.qWait(1500)
            shoot(f"{key}-waiting")
            mend()
            finish(key)
        # The stand-in sees no light, so this step fails.
        step(check, "photodiode")
        camera.dialog("headset-flashing", RoutineDialog)
        finish("photodiode")
        file = camera.data_dir.with_name("DATA000.BIN")
        file.write_bytes(b"".join(memory))
        with mock.patch("PyQt6.QtWidgets.QFileDialog.getOpenFileName", lambda *_: (str(file), "")):
            step(check, "memory")
        finish("memory")
        save(check, camera.folder / "headset-check-simulated.json")
        shoot("save")
        check.reject()
        ui.wait_for(lambda: not window.state.engine)
    _wide(camera)


def _wide(camera):
    """The 32-channel model, and the longest alarm."""
    with (
        StandIn(over="socket", channels=32) as stand_in,
        camera.fresh_window(speed=1) as window,
        mock.patch.multiple(assembler, _OFFLINE_SECONDS=0.0),
    ):
        ui.introduce(window)
        ui.connect(window, stand_in.target)
        ui.choose(window.step("Connect").wiring.montages, "speech32")
        camera.shoot("headset-32-channels")
        ui.press(window, "Confirm channels")
        ui.wait_for(lambda: window.state.fitting.readiness())
        stand_in.leave_range()
        ui.wait_for(
            lambda: "off and on again" in window.alarm.text() and window.state.engine.feed.link_lost
        )
        camera.shoot("headset-long-outage")
