"""What the Review step does with stored sessions."""

from PyQt6.QtWidgets import QMessageBox

from tests.gui import driving as ui
from tests.sessions import simulated_session, tiny_commands, tiny_protocol, tiny_syllables
from unspoken.gui.dialogs.analysis_dialog import AnalysisDialog
from unspoken.gui.dialogs.evaluate_dialog import EvaluateDialog
from unspoken.gui.dialogs.import_dialog import ImportDialog
from unspoken.gui.dialogs.replay_dialog import ReplayDialog
from unspoken.gui.dialogs.report_viewer import ReportViewer
from unspoken.gui.tasks import WaitDialog


def review(camera):
    with camera.fresh_window() as window:
        step = window.step("Review")

        def select(protocol, **settings):
            session = simulated_session(camera.data_dir, protocol, **settings)
            window.state.sessions.append(session.path)
            window.go("Review")
            ui.wait_for(lambda: step.session and step.session.path == session.path)
            window.refresh()

        def analyse(name, item):
            step.menu_items[item].trigger()
            ui.click(camera.dialog(name, AnalysisDialog).primary)
            return camera.dialog(f"{name}-result", ReportViewer)

        select(tiny_commands(calibration=4, feedback=0, words=slice(None), trials=3))
        analyse("commands", "Find the best commands…").reject()
        select(tiny_syllables())
        camera.shoot("review-syllables")
        viewer = analyse("adaptation", "Tune the adaptive LDA")
        viewer.contents.setCurrentRow(1)
        camera.dialog("adaptation-maps", ReportViewer).reject()
        select(tiny_protocol(calibration=2, feedback=10), options="sfreq=250,strength=2")
        camera.shoot("review-twelve-blocks")
        analyse("audit", "Audit…").reject()
        analyse("buffers", "Compare training buffers…").reject()
        step.menu_items["Count blinks"].trigger()
        camera.dialog("blinks-counted", ReportViewer).reject()
        _evaluate_and_tune(camera, step)
        ui.click(step.replay_button)
        camera.dialog("replay", ReplayDialog).reject()
        step.browser.tree.selectAll()
        camera.shoot("review-several")
        _import(camera, step)


def _evaluate_and_tune(camera, step):
    step.menu_items["Evaluate…"].trigger()
    dialog = ui.shown(step, EvaluateDialog)
    dialog.split.setCurrentIndex(2)
    ui.click(dialog.primary)
    ui.wait_for(dialog.finding.text)
    camera.dialog("evaluate", EvaluateDialog).reject()
    step.menu_items["Tune for the next session"].trigger()
    camera.shoot("wait", ui.shown(step, WaitDialog), milliseconds=50)
    camera.dialog("tuned", QMessageBox).reject()


def _import(camera, step):
    signal, table = (camera.data_dir / name for name in ("simulated_ExG.csv", "events.tsv"))
    samples = [f"{i / 250:.4f},{i % 7},{i % 5}" for i in range(5000)]
    signal.write_text("\n".join(["TimeStamp,ch1,ch2", *samples]) + "\n")
    events = [f"{2 * i + 1}\t1\tT{i % 3}" for i in range(9)]
    table.write_text("\n".join(["onset\tduration\ttrial_type", *events]) + "\n")
    step.import_files([signal])
    first = camera.dialog("import-no-events", ImportDialog)
    first.use_tables((table,))
    ui.wait_for(lambda: ui.shown(step, ImportDialog).events.boxes)
    camera.dialog("import", ImportDialog).reject()
