"""The five steps, with the dialogs on the way through a session."""

import numpy as np
from PyQt6.QtWidgets import QMessageBox

from tests.gui import driving as ui
from tests.lsl_amplifier import Amplifier
from tests.sessions import SMALL_SOURCE, tiny_commands, tiny_protocol, tiny_syllables
from unspoken.acquisition.explore.standin import StandIn
from unspoken.gui.dialogs.export_dialog import ExportDialog
from unspoken.gui.dialogs.montage_editor import MontageEditor
from unspoken.gui.dialogs.photodiode_dialog import PhotodiodeDialog
from unspoken.gui.dialogs.protocol_editor import ProtocolEditor
from unspoken.gui.dialogs.record_dialog import RecordDialog
from unspoken.gui.dialogs.report_viewer import ReportViewer
from unspoken.gui.dialogs.routine_dialog import RoutineDialog
from unspoken.gui.help.window import HelpWindow
from unspoken.gui.widgets import Fold


def setup(camera):
    with camera.fresh_window(speed=1) as window:
        window.go("Review")
        camera.shoot("review-empty")
        _participant(camera, window)
        window.step("Connect").offers.setCurrentRow(0)
        camera.shoot("connect")
        _explore(camera, window)
        _lost_link(camera, window)
        window.state.speed = 6.0
        for name, spec, columns in (
            ("fit-64", "sim:channels=64", (30, 12)),
            ("fit-faults", "sim", (3, 5)),
        ):
            _reconnect(window, spec)
            _spoil(window.state.engine.source, columns)
            ui.wait_for(
                lambda: (found := window.state.fitting.readiness()) and len(found.problems) == 2
            )
            camera.shoot(name, milliseconds=1500)
        tabs = window.step("Fit").tabs
        tabs.setCurrentWidget(tabs.spectrum)
        camera.shoot("fit-spectrum")
        window.show_help()
        camera.dialog("help", HelpWindow).reject()


def session(camera):
    with camera.fresh_window() as window:
        state = window.state
        ui.introduce(window, protocol="demo")
        # Strong enough for the short demo to be above chance every time.
        ui.connect(window, "sim:strength=1.6")
        ui.calibrate_blinks(window)
        camera.dialog("blink-calibration", RoutineDialog)
        ui.wait_for(lambda: state.monitor.blink_model and state.monitor.blink_count > 3)
        camera.shoot("blinks")
        ui.pass_fit(window)
        camera.shoot("run-ready")
        ui.press(window, "Start session")
        blocks = lambda: state.run.session.blocks if state.run else ()  # noqa: E731
        ui.wait_for(lambda: len(blocks()) == 3 and len(blocks()[2].marks) >= 6)
        window.refresh()
        camera.shoot("run", milliseconds=0)
        review = window.step("Review")
        ui.wait_for(lambda: window.current == "Review" and review.session)
        camera.shoot("review")
        window.state.disconnect()
        ui.click(review.export_button)
        export = ui.shown(window, ExportDialog)
        export.options.unfold()
        export.folder.setText("~/Unspoken-BIDS")
        camera.dialog("export", ExportDialog).reject()
        ui.click(review.report_button)
        ui.wait_for(lambda: ui.shown(window, ReportViewer).is_whole, 600)
        viewer = camera.dialog("report", ReportViewer)
        for name, row in (("report-audit", 1), ("report-maps", 10)):
            viewer.contents.setCurrentRow(row)
            camera.shoot(name, viewer)
        viewer.reject()


def paradigms(camera):
    for protocol in (tiny_protocol("sliding"), tiny_commands(), tiny_syllables()):
        with camera.fresh_window(speed=10) as window:
            ui.save_protocol(protocol)
            ui.introduce(window, protocol="tiny")
            ui.connect(window, SMALL_SOURCE)
            ui.pass_fit(window)
            ui.press(window, "Start session")
            run = ui.wait_for(lambda: window.state.run)
            ui.wait_for(lambda run=run: len(run.status.scores) == 3 and run.status.trials_done)
            window.refresh()
            camera.shoot(f"run-{protocol.paradigm}", milliseconds=100)


def _participant(camera, window):
    window.go("Participant")
    step = window.step("Participant")
    step.code.setCurrentText("P01")
    camera.shoot("participant")
    step.findChild(Fold).unfold()
    camera.shoot("participant-expert")
    ui.choose(step.protocols, "commands")
    ui.click(step.edit_button)
    editor = ui.shown(window, ProtocolEditor)
    for index in range(editor.tabs.count()):
        editor.tabs.setCurrentIndex(index)
        camera.shoot(f"protocol-{editor.tabs.tabText(index).lower()}", editor)
    editor.reject()
    ui.introduce(window, ui.LONGEST_CODE, protocol="demo")


def _explore(camera, window):
    with StandIn(kilohms=(8, 12, 9, 120, 15, 11, 7, 10)) as headset:
        _reconnect(window, f"explore:{headset.target}")
        camera.shoot("channels")
        ui.click(window.step("Connect").wiring.edit_button)
        camera.dialog("montage-editor", MontageEditor).reject()
        ui.press(window, "Confirm channels")
        fit = window.step("Fit")
        ui.click(fit.photodiode_button)
        camera.dialog("photodiode", PhotodiodeDialog).reject()
        ui.click(fit.record_button)
        camera.dialog("record", RecordDialog).reject()
        ui.click(fit.impedance_button)
        ui.wait_for(lambda: window.state.fitting.impedances)
        camera.shoot("fit", milliseconds=8000)
        window.state.disconnect()


def _lost_link(camera, window):
    with Amplifier() as amplifier:
        _reconnect(window, f"lsl:{amplifier.name}")
        ui.pass_fit(window)
        ui.press(window, "Start session")
        run = ui.wait_for(lambda: window.state.run)
        camera.shoot("run-welcome", milliseconds=2000)
    ui.wait_for(lambda: run.status.paused == "link")
    window.go("Fit")
    camera.shoot("fit-lost", milliseconds=2000)
    window.go("Run")
    camera.shoot("run-lost")
    ui.click(window.step("Run").end_button)
    camera.dialog("end-early", QMessageBox)
    ui.answer(window, "End session")
    ui.wait_for(lambda: window.current == "Review" and window.step("Review").session)
    camera.shoot("review-lost")


def _reconnect(window, spec):
    window.state.disconnect()
    window.go("Connect")
    window.step("Connect").connect_to(spec)
    ui.wait_for(lambda: window.state.engine)


def _spoil(source, columns):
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
