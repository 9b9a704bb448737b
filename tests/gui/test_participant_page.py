import shutil

import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QApplication

from tests.gui import driving as ui
from tests.histories import redated, scored_session
from tests.sessions import simulated_session, tiny_protocol
from unspoken.analysis.evaluation.evaluate import evaluate
from unspoken.analysis.report.wording import HELD_OUT
from unspoken.gui.dialogs.note_dialog import NoteDialog
from unspoken.gui.review.participant_page import HOLD_OUT
from unspoken.gui.views.rows import Row, Rows
from unspoken.store import events as ev
from unspoken.store.notes import add_note, note_texts, participant_notes
from unspoken.store.session import Session

Key = Qt.Key


def review_of(open_window):
    window = open_window()
    window.activateWindow()
    window.go("Review")
    ui.wait_for(lambda: window.step("Review").session and window.isActiveWindow())
    return window, window.step("Review")


def keys(*pressed):
    for key in pressed:
        QTest.keyClick(QApplication.focusWidget(), key)


def tab_to(widget):
    for _ in range(40):
        if widget.hasFocus():
            return
        keys(Key.Key_Tab)
    raise AssertionError("Tab never gets there.")


def blue(window, text):
    ui.wait_for(lambda: window.primary.text() == text and window.primary.isEnabled())


def test_notes_are_added_and_corrected_by_keyboard_alone(open_window, tmp_path):
    path = scored_session(tmp_path / "data", "2026-03-01", 8, trials=8, events=[ev.Note(1, "Cogh")])
    window, review = review_of(open_window)

    def write(text):
        dialog = ui.shown(window, NoteDialog)
        ui.wait_for(dialog.text.hasFocus)
        dialog.text.selectAll()
        QTest.keyClicks(dialog.text, text)
        tab_to(dialog.primary)
        keys(Key.Key_Return)
        window.activateWindow()
        ui.wait_for(window.isActiveWindow)

    keys(Key.Key_Up)
    page = review.page
    tab_to(page.tabs.tabBar())
    keys(*[Key.Key_Right] * 4)
    tab_to(page.notes.rows)
    keys(Key.Key_Return)
    write("Cough")
    ui.wait_for(lambda: page.notes.rows.topLevelItem(0).text(0) == "Cough")
    tab_to(page.notes.add_button)
    keys(Key.Key_Return)
    write("<b>Left-handed</b>")
    ui.wait_for(lambda: page.notes.rows.topLevelItemCount() == 2)

    assert note_texts(Session(path)) == ["Cough"]
    assert [note.text for note in participant_notes(path.parent)] == ["<b>Left-handed</b>"]
    tab_to(page.tabs.tabBar())
    keys(Key.Key_Left, Key.Key_Left)
    tab_to(page.signal)
    keys(Key.Key_Return)
    ui.wait_for(lambda: review.session)
    assert "Note: Cough" in review.facts.text()
    assert QApplication.activeModalWidget() is None


def test_enter_saves_a_note_which_is_then_the_one_to_correct(open_window, tmp_path):
    path = scored_session(tmp_path / "data", "2026-03-01", 8, trials=8, events=[ev.Note(1, "Cogh")])
    window, review = review_of(open_window)
    review.pane.tabs.setCurrentIndex(1)
    ui.click(review.pane.notes.add_button)
    field = ui.shown(window, NoteDialog).text
    QTest.keyClicks(field, "Tired")
    QTest.keyClick(field, Key.Key_Return, Qt.KeyboardModifier.ShiftModifier)
    QTest.keyClicks(field, "Slept")
    QTest.keyClick(field, Key.Key_Return)

    assert note_texts(Session(path)) == ["Cogh", "Tired\nSlept"]
    assert review.pane.notes.rows.value().text == "Tired\nSlept"


def test_review_opens_on_the_results_even_if_it_was_left_on_the_notes(open_window, tmp_path):
    scored_session(tmp_path / "data", "2026-03-01", 8, trials=8)
    window, review = review_of(open_window)
    review.pane.tabs.setCurrentIndex(1)
    window.go("Participant")
    window.go("Review")
    ui.wait_for(lambda: review.session)
    assert review.verdict.isVisible()


def test_a_typed_note_is_not_lost_to_escape(open_window, tmp_path):
    dialog = NoteDialog(open_window(), "Note", tmp_path / "gone")
    dialog.open()
    QTest.keyClicks(dialog.text, "Half a thought")
    QTest.keyClick(dialog.text, Key.Key_Escape)
    ui.answer(dialog, "Cancel")
    ui.click(dialog.primary)
    assert "cannot be saved" in dialog.problem.text()
    assert (dialog.isVisible(), dialog.text.toPlainText()) == (True, "Half a thought")


def test_the_blue_button_leads_from_a_session_to_the_next(open_window, tmp_path, monkeypatch):
    monkeypatch.setattr("unspoken.gui.steps.analyses.report", lambda *_: None)
    made = simulated_session(tmp_path / "data", tiny_protocol(calibration=3, feedback=0))
    path = redated(made.path, "2026-03-01", code="P01")
    window, review = review_of(open_window)
    for text in ("Open the report", "Participant's page", HOLD_OUT):
        ui.press(window, text)
    blue(window, "New session")

    expected, found = evaluate(Session(path)), review.page.series.days[0].results[HELD_OUT]
    assert found.estimate.accuracy == expected.accuracy
    assert found.estimate.interval == pytest.approx(expected.interval)
    assert review.page.badge.text() == "SIMULATED"
    ui.click(window.primary)
    assert (window.current, window.state.participant) == ("Participant", "P01")

    _, again = review_of(open_window)
    again.browser.select("P01")
    assert again.page.series.days[0].results[HELD_OUT] == found


def test_only_the_latest_session_is_offered_for_resuming(open_window, tmp_path):
    older, _ = (
        scored_session(tmp_path / "data", f"2026-03-0{day}", 4, trials=4, outcome=None)
        for day in (1, 2)
    )
    window, review = review_of(open_window)
    blue(window, "Resume")
    review.browser.select("P01", older.name)
    blue(window, "Open the report")
    review.browser.select("P01")
    blue(window, "Resume")
    ui.click(window.primary)
    assert window.state.resume.name == "2026-03-02_090000"


def test_a_folded_participant_is_read_only_when_searched(open_window, tmp_path, monkeypatch):
    monkeypatch.setattr("unspoken.gui.views.browser._FEW", 1)
    scored_session(tmp_path / "data", "2026-03-01", 4, trials=4, events=[ev.Note(1, "Hiccups")])
    scored_session(tmp_path / "data", "2026-03-02", 4, trials=4, code="P02")
    window, review = review_of(open_window)
    browser = review.browser
    assert browser.history("P01") is None

    QTest.keyClicks(browser.search, "hiccups")
    ui.wait_for(lambda: not browser.tree.topLevelItem(0).isHidden())
    assert (browser.tree.topLevelItem(1).isHidden(), browser.selection()) == (True, [])
    blue(window, "New session")


def test_nothing_is_cut_in_the_smallest_window(open_window, tmp_path):
    code = ui.LONGEST_CODE
    for day, origin in enumerate(("replay", "live", "live"), 1):
        scored_session(
            tmp_path / "data", f"2026-03-0{day}", 8, trials=8, code=code, origin=origin,
            outcome="ended-early",
        )  # fmt: skip
    empty = open_window()
    empty.go("Participant")
    ui.shrink(empty)
    smallest = empty.size()
    window, review = review_of(open_window)

    def cut():
        window.refresh()
        ui.shrink(window)
        wide = [
            each for each in review.findChildren(Rows) if each.horizontalScrollBar().isVisible()
        ]
        return ui.cut_texts(window) + wide

    assert cut() == []
    review.browser.select(code)
    ui.wait_for(lambda: review.page.advice)
    for index in range(review.page.tabs.count()):
        review.page.tabs.setCurrentIndex(index)
        assert cut() == []
    assert window.size() == smallest


def test_a_long_table_makes_its_rows_as_they_are_reached(qtbot):
    rows = Rows(("Number",), "Numbers")
    qtbot.addWidget(rows)
    rows.show_rows(Row([str(number)], number) for number in range(100))
    rows.show()
    assert rows.topLevelItemCount() < 100
    rows.scrollToBottom()
    ui.wait_for(lambda: rows.topLevelItemCount() > 20)
    QTest.keyClick(rows, Key.Key_End)
    assert rows.value() == 99


def test_the_page_follows_a_new_code_and_restore_outlasts_the_last_participant(
    open_window, tmp_path
):
    data = tmp_path / "data"
    add_note(scored_session(data, "2026-03-01", 4, trials=4).parent, "Left-handed")
    window, review = review_of(open_window)
    menu = review.participant_menu
    assert menu.code == "P01"

    (data / "P01").rename(data / "P07")
    menu.changed.emit("P07")
    ui.wait_for(lambda: review.page.isVisible() and review.page.advice)
    assert (review.page.title.text(), menu.code) == ("P07", "P07")
    assert review.page.notes.rows.value().folder == data / "P07"

    shutil.rmtree(data / "P07")
    menu.changed.emit("")
    blue(window, "New session")
    assert "restore" in review.remark.text()
    assert (review.page.isVisible(), menu.isVisible(), menu.code) == (False, True, "")
    assert list(data.iterdir()) == []
