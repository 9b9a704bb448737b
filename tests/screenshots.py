"""Makes the manual's screenshots from simulated signals: python -m tests.screenshots FOLDER

With QT_SCALE_FACTOR=2 they show the window at 200%.
"""

import os
import sys
import tempfile
from pathlib import Path
from unittest import mock

import numpy as np

from tests.virtual_display import virtual_display

os.environ["LSLAPICFG"] = str((Path(__file__).parent / "lsl_loopback.cfg").resolve(strict=True))


def spoil(source, columns):
    """Makes one electrode flat, and another hum."""
    read = source.read

    def spoiled():
        readings = read()
        for chunk in readings:
            if getattr(chunk, "stream", "") == "eeg":
                chunk.values[:, columns[0]] = 0
                chunk.values[:, columns[1]] += 300 * np.sin(2 * np.pi * 50 * chunk.times)
        return readings

    source.read = spoiled


def tour(folder, data_dir):
    from PyQt6.QtTest import QTest

    from tests.gui import driving as ui
    from unspoken.acquisition.explore.standin import StandIn
    from unspoken.gui.desk import Desk
    from unspoken.gui.dialogs.export_dialog import ExportDialog
    from unspoken.gui.dialogs.montage_editor import MontageEditor
    from unspoken.gui.dialogs.protocol_editor import ProtocolEditor
    from unspoken.gui.dialogs.report_viewer import ReportViewer
    from unspoken.gui.dialogs.talk_dialog import TalkDialog
    from unspoken.gui.window import MainWindow

    def shoot(name, widget=None):
        QTest.qWait(400)
        (widget or window).grab().save(str(folder / f"{name}.png"))

    def shoot_dialog(name, opener, kind):
        ui.click(opener)
        dialog = ui.shown(window, kind)
        shoot(name, dialog)
        dialog.reject()

    def reconnect(spec):
        window.desk.disconnect()
        window.go("Connect")
        window.step("Connect").connect_to(spec)
        ui.wait_for(lambda: window.desk.rig)

    window = MainWindow(Desk(data_dir))
    desk = window.desk
    desk.speed, desk.seed = 6.0, 1
    window.show()
    window.go("Participant")
    shoot_dialog("protocol-editor", window.step("Participant").edit_button, ProtocolEditor)
    shoot("participant")
    ui.introduce(window, protocol="demo")
    shoot("connect")
    with StandIn() as headset:
        reconnect(f"explore:{headset.target}")
        shoot("channels")
        shoot_dialog("montage-editor", window.step("Connect").wiring.edit_button, MontageEditor)
        desk.disconnect()
    for name, spec, columns in (("fit-64", "sim:channels=64", (30, 12)), ("fit", "sim", (3, 5))):
        reconnect(spec)
        spoil(desk.rig.source, columns)
        ui.wait_for(lambda: desk.readiness() and len(desk.readiness().problems) == 2)
        shoot(name)
    reconnect("sim")
    ui.click(window.step("Fit").blink_button)
    ui.wait_for(lambda: desk.monitor.blink_model)
    shoot("blinks")
    ui.pass_fit(window)
    ui.press(window, "Start session")
    run = ui.wait_for(lambda: desk.run)
    ui.wait_for(lambda: len(run.session.blocks) == 3 and len(run.session.blocks[2].marks) >= 6)
    window.refresh()
    window.grab().save(str(folder / "run.png"))
    ui.wait_for(lambda: window.current == "Review" and window.step("Review").session)
    shoot("review")
    shoot_dialog("export", window.primary, ExportDialog)
    ui.click(window.step("Review").talk_button)
    talk = ui.shown(window, TalkDialog)
    ui.choose(talk.form.text, "Is grass green?")
    for box in (talk.form.known, talk.form.pretended):
        ui.choose(box, "Yes")
    ui.click(talk.primary)
    ui.wait_for(talk.history.topLevelItemCount)
    shoot("talk", talk)
    talk.reject()
    ui.wait_for(lambda: not desk.rig.talking and window.step("Review").session)
    ui.click(window.step("Review").report_button)
    viewer = ui.shown(window, ReportViewer)
    for name, row in (("report", 0), ("report-maps", 8)):
        viewer.contents.setCurrentRow(row)
        shoot(name, viewer)
    viewer.reject()
    window.quit()


def main():
    folder = Path(sys.argv[1])
    folder.mkdir(parents=True, exist_ok=True)
    scale = int(os.environ.get("QT_SCALE_FACTOR", 1))
    with (
        virtual_display(1366 * scale, 768 * scale) as display,
        tempfile.TemporaryDirectory() as home,
        mock.patch("unspoken.acquisition.explore.discovery.find_headsets", list),
    ):
        os.environ |= display.environment | {"HOME": home, "UNSPOKEN_CONFIG_DIR": f"{home}/config"}
        from PyQt6.QtWidgets import QApplication

        from unspoken.gui.theme import apply_theme

        application = QApplication([])
        apply_theme(application)
        tour(folder, Path(home) / "Unspoken")
        del application


if __name__ == "__main__":
    main()
