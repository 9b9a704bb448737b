"""What the Review step does with stored sessions."""

from PyQt6.QtWidgets import QMessageBox

from tests.gui import driving as ui
from tests.histories import redated, scored_session
from tests.sessions import simulated_session, tiny_commands, tiny_protocol, tiny_syllables
from unspoken.gui.dialogs.analysis_dialog import AnalysisDialog
from unspoken.gui.dialogs.eeg_viewer import EegViewer
from unspoken.gui.dialogs.evaluate_dialog import EvaluateDialog
from unspoken.gui.dialogs.import_dialog import ImportDialog
from unspoken.gui.dialogs.note_dialog import NoteDialog
from unspoken.gui.dialogs.replay_dialog import ReplayDialog
from unspoken.gui.dialogs.report_viewer import ReportViewer
from unspoken.gui.review.participant_page import HOLD_OUT
from unspoken.gui.tasks import WaitDialog
from unspoken.store import events as ev
from unspoken.store.notes import add_note
from unspoken.store.writer import SessionWriter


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
        viewer = analyse("adaptation", "Tune how the detector adapts")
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
    with camera.fresh_window() as window:
        window.go("Review")
        camera.shoot("review-empty")
        weeks(camera.data_dir)
        participant_page(camera, window)
        recorded_eeg(camera, window)


def weeks(data_dir):
    """Five simulated days, of which the last has questions, and one of another participant."""
    for day, strength in enumerate((0, 0.7, 1.5, 1, 2)):
        options = f"sfreq=250,strength={strength}"
        protocol = tiny_protocol(calibration=2, feedback=6)
        session = simulated_session(data_dir, protocol, options=options, seed=day)
        path = redated(session.path, f"2026-03-{2 + 7 * day:02}", code="P01")
    add_note(path, "Tired after lunch, so the breaks were longer.")
    add_note(path.parent, "Prefers mornings. The medium cap fits.")
    with SessionWriter(path) as writer:
        for number, (text, known) in enumerate((("Is grass green?", 1), ("Are you warm?", None))):
            writer.log(ev.QuestionAsked(0, 9, number, text, ("Yes", "No"), 0.99, known, 0.01))
            writer.log(ev.QuestionEnded(0, 9, number, "answered", 1, ()))
    scored_session(data_dir, "2026-03-03", 24, code="P02", outcome=None)


def participant_page(camera, window):
    step = window.step("Review")
    step.enter()
    ui.wait_for(lambda: step.session)
    step.browser.select("P01")
    ui.wait_for(lambda: step.page.advice)
    if step.page.series.pending:
        camera.shoot("page-live-only")
        ui.press(window, HOLD_OUT)
        ui.wait_for(lambda: not step.page.series.pending)
    for index, name in enumerate(("", "-figures", "-signal", "-questions", "-notes")):
        step.page.tabs.setCurrentIndex(index)
        camera.shoot(f"page{name}")
    ui.click(step.page.notes.correct_button)
    camera.dialog("note", NoteDialog).reject()
    step.page.tabs.setCurrentIndex(0)
    size = window.size()
    ui.shrink(window)
    camera.shoot("page-smallest")
    step.page.tabs.setCurrentIndex(2)
    camera.shoot("page-signal-smallest")
    step.browser.select("P01", step.page.history.sessions[-1].name)
    ui.wait_for(lambda: step.session)
    camera.shoot("review-smallest")
    window.resize(size)


def recorded_eeg(camera, window):
    ui.click(window.step("Review").eeg_button)
    viewer = ui.shown(window, EegViewer)
    ui.wait_for(lambda: not viewer.busy)
    viewer.timeline.setValue(viewer.timeline.maximum() // 2)
    camera.dialog("eeg", EegViewer).reject()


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
