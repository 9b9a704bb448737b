from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QDialog, QLabel

from tests.gui import driving as ui
from tests.histories import scored_session
from tests.sessions import append_ramp, blank_writer, simulated_session, tiny_protocol
from unspoken.gui.dialogs.evaluate_dialog import EvaluateDialog
from unspoken.gui.dialogs.report_viewer import ReportViewer
from unspoken.gui.steps.analyses import SAVE_TUNING
from unspoken.store.events import Note
from unspoken.store.tunings import load_tuning


def rows(browser):
    groups = [browser.tree.topLevelItem(i) for i in range(browser.tree.topLevelItemCount())]
    items = [(g, g.child(i)) for g in groups for i in range(g.childCount())]
    return [
        (g.text(0), item.text(0).partition(" · ")[2]) for g, item in items if not item.isHidden()
    ]


def test_sessions_are_listed_by_participant_and_can_be_searched(open_window, tmp_path):
    scored_session(tmp_path / "data", "2026-01-02", 4, trials=4, code="simulated")
    with blank_writer(tmp_path / "data") as writer:
        append_ramp(writer, 0, 100)
        writer.log(Note(0.5, "Loose cap"))
    damaged = tmp_path / "data" / "P02" / "2026-01-01_090000"
    damaged.mkdir(parents=True)
    (damaged / "session.json").write_text("{")
    window = open_window()
    window.go("Review")
    browser = window.step("Review").browser

    ui.wait_for(lambda: all(map(browser.history, ("P01", "P02", "simulated"))))
    assert rows(browser) == [("P01", "incomplete"), ("P02", "unreadable"), ("simulated", "")]
    QTest.keyClicks(browser.search, "loose")
    assert rows(browser) == [("P01", "incomplete")]


def reviewing(open_window, tmp_path):
    simulated_session(tmp_path / "data", tiny_protocol(calibration=6, feedback=0))
    window = open_window()
    window.go("Review")
    ui.wait_for(lambda: window.step("Review").session)
    window.refresh()
    return window, window.step("Review")


def test_the_report_can_be_cancelled_shown_and_saved(open_window, tmp_path):
    window, review = reviewing(open_window, tmp_path)
    ui.click(review.report_button)
    ui.shown(window, ReportViewer).reject()
    ui.wait_for(lambda: not any(each.isVisible() for each in window.findChildren(QDialog)))

    ui.click(review.report_button)
    viewer = ui.shown(window, ReportViewer)
    ui.wait_for(lambda: viewer.is_whole)
    for index, section in enumerate(viewer.report.sections):
        viewer.contents.setCurrentRow(index)
        labels = viewer.page.widget().findChildren(QLabel)
        assert sum(not label.pixmap().isNull() for label in labels) == len(section.figures)
    assert sum(len(section.figures) for section in viewer.report.sections) >= 4
    viewer.save(tmp_path / "report.html")
    assert "Summary" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_session_is_evaluated_and_its_tuning_offered_next_time(open_window, tmp_path):
    window, review = reviewing(open_window, tmp_path)
    review.menu_items["Evaluate…"].trigger()
    dialog = ui.shown(window, EvaluateDialog)
    dialog.decoder.setCurrentText("recommended")
    dialog.moved.setChecked(True)
    dialog.window_start.setValue(0.5)
    ui.click(dialog.primary)
    assert "over 24 trials" in ui.wait_for(dialog.finding.text)
    assert "aligned, trial split, window from +0.5 s" in dialog.finding.text()
    dialog.reject()

    review.menu_items["Tune for the next session"].trigger()
    assert "No accuracy is given" in ui.answer(window, SAVE_TUNING)
    saved = load_tuning(tmp_path / "data" / "simulated", "colour-change")
    window.state.participant = "simulated"
    window.go("Participant")
    window.step("Participant").tuned.setChecked(True)
    ui.press(window, "Continue")
    used = window.state.protocol.decoder
    assert (used.window_start_seconds, used.k, used.c) == (
        saved.window_start_seconds,
        saved.k,
        saved.c,
    )
