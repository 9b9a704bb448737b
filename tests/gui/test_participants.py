"""Looking after a participant in the window, by keyboard."""

import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QApplication

from tests.exchange.bids.sessions import make_session
from tests.gui import driving as ui
from tests.store.participants.people import days, record
from unspoken.gui.dialogs import participant_dialogs as dialogs
from unspoken.gui.widgets import Fold
from unspoken.store.participants.backup import back_up
from unspoken.store.participants.leftovers import hidden_name, unfinished_withdrawals


@pytest.fixture
def data(tmp_path):
    for code, day in (("P01", 1), ("P01", 2), ("P02", 3)):
        record(tmp_path / "data", code, day)
    return tmp_path / "data"


@pytest.fixture
def step(data, open_window):
    window = open_window()
    window.go("Participant")
    return window.step("Participant")


def type_code(step, code):
    step.code.clearEditText()
    QTest.keyClicks(step.code, code)


def choose(step, key, kind):
    """Open the dialog that has this key in the menu."""
    menu = step.menu.menu()
    menu.popup(step.mapToGlobal(step.rect().center()))
    QTest.keyClick(menu, key)
    dialog = ui.shown(step, kind)
    assert ui.fits_a_laptop(dialog)
    return dialog


def enter(field, text):
    QTest.keyClicks(field, text)
    QTest.keyClick(field, Qt.Key.Key_Return)


def test_a_code_is_corrected_backed_up_withdrawn_and_restored(step, data, tmp_path):
    type_code(step, "p01")
    assert step.known.text() == "P01 has 2 sessions here."
    assert step.commit() and step.state.participant == "P01"
    enter(choose(step, "c", dialogs.RenameDialog).new, "P07")
    assert "now P07, for 2 sessions" in ui.answer(step)
    assert step.code.currentText() == step.state.participant == "P07"

    dialog = choose(step, "b", dialogs.BackupDialog)
    dialog.file.selectAll()
    enter(dialog.file, str(tmp_path / "safe"))
    assert "read back" in ui.answer(step)

    dialog = choose(step, "w", dialogs.WithdrawDialog)
    ui.wait_for(lambda: "safe.zip" in dialog.copies.toPlainText())
    enter(dialog.typed, "P0")
    assert not dialog.primary.isEnabled() and len(days(data)) == 3
    enter(dialog.typed, "7")
    left = ui.shown(step, dialogs.CopiesLeft)
    left._copy()
    assert "safe.zip" in QApplication.clipboard().text()
    ui.click(left.ok)
    assert days(data) == [(3, "P02")] and step.code.currentText() == step.state.participant == ""

    assert [name for name, item in step.menu.items.items() if item.isEnabled()] == ["RestoreDialog"]
    enter(choose(step, "r", dialogs.RestoreDialog).file, f'"{tmp_path / "safe.zip"}"')
    assert "Restored 2 sessions" in ui.answer(step)
    assert days(data) == [(1, "P07"), (2, "P07"), (3, "P02")] and step.code.currentText() == "P07"


def test_a_code_that_is_taken_leads_to_a_merge(step, data):
    type_code(step, "P02")
    enter(choose(step, "c", dialogs.RenameDialog).new, "p01")
    assert "Is P02 the same person?" in ui.answer(step, "Yes, merge them…")
    ui.click(ui.shown(step, dialogs.MergeDialog).primary)
    assert "P01, with 3 sessions" in ui.answer(step)
    assert {code for _, code in days(data)} == {"P01"}


def test_a_namesakes_backup_is_asked_about(step, data, tmp_path):
    back_up(record(tmp_path / "other", "p02", 4).parents[1], "p02", tmp_path / "a.zip")
    dialog = choose(step, "r", dialogs.RestoreDialog)
    enter(dialog.file, str(tmp_path / "a.zip"))
    assert "the same person?" in ui.answer(step, "No, use another code")
    enter(dialog.other, "P03")
    ui.answer(step)
    assert days(data)[2:] == [(3, "P02"), (4, "P03")]


def test_two_spellings_are_asked_about_before_recording(step, data, tmp_path):
    if (data / "p02").exists():
        pytest.skip("this disk does not tell letter cases apart")
    record(tmp_path / "other", "p02", 4).parent.rename(data / "p02")
    step.enter()
    type_code(step, "P02")
    assert not step.commit()
    assert "both P02 and p02" in ui.answer(step, "Yes, merge them…")
    ui.click(ui.shown(step, dialogs.MergeDialog).primary)
    ui.answer(step)
    assert step.commit() and days(data)[2:] == [(3, "P02"), (4, "P02")]


def test_a_withdrawal_that_was_cut_short_is_offered_and_finished(step, data):
    (data / "P01").rename(hidden_name(data / "P01"))
    step.enter()
    ui.click(step.finish_button)
    assert "P01 is withdrawn" in ui.answer(step)
    assert not unfinished_withdrawals(data) and not step.finish_button.isVisible()


def test_the_blue_button_resumes_a_session_that_was_cut_short(step, data):
    crashed = make_session(data, "P03", crashed=True)
    step.enter()
    type_code(step, "p03")
    ui.wait_for(lambda: step.action().text == "Resume session")
    assert step.action().other.text == "Start a new session"
    ui.choose(step.protocols, "daily")
    assert step.action().text == "Start a new session"
    type_code(step, "P01")
    assert (step.action().text, step.action().other) == ("Continue", None)
    type_code(step, "p03")
    # The button may still read so from before, while the sessions are being looked up again.
    ui.wait_for(lambda: step.action().text == "Resume session")
    ui.press(step.window(), "Resume session")
    assert (step.state.resume, step.state.participant) == (crashed, "P03")


def test_typing_replaces_the_last_participants_code(step):
    step.state.participant = "P01"
    step.enter()
    QTest.keyClicks(step.code, "P02")
    assert step.code.currentText() == "P02"


def test_a_refused_code_is_explained_in_sight_until_it_is_typed_again(step):
    window = step.window()
    step.findChild(Fold).unfold()
    ui.shrink(window)
    type_code(step, "P 3")
    ui.press(window, "Continue")
    QTest.qWait(50)
    assert step.problem.visibleRegion().boundingRect() == step.problem.rect()
    assert ui.cut_texts(window) == []

    QTest.keyClicks(window.focusWidget(), "P03")
    assert (step.code.currentText(), step.problem.isVisible()) == ("P03", False)


def test_restore_stops_asking_for_a_backup_once_there_is_one(step):
    dialog = choose(step, "r", dialogs.RestoreDialog)
    ui.click(dialog.primary)
    assert "Choose the backup" in dialog.problem.text()
    dialog.file.setText("P01.zip")
    assert not dialog.problem.isVisible()
