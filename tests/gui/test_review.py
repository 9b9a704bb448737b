from PyQt6.QtTest import QTest

from tests.gui import driving as ui
from tests.recordings import TASK_RUNS, recording
from tests.sessions import append_ramp, blank_writer, simulated_session
from unspoken.gui.dialogs.import_dialog import ImportDialog
from unspoken.store.events import Note


def rows(browser):
    groups = [browser.tree.topLevelItem(i) for i in range(browser.tree.topLevelItemCount())]
    items = [(g, g.child(i)) for g in groups for i in range(g.childCount())]
    return [(g.text(0), item.text(2)) for g, item in items if not item.isHidden()]


def test_sessions_are_listed_by_participant_and_can_be_searched(open_window, tmp_path):
    simulated_session(tmp_path / "data")
    with blank_writer(tmp_path / "data") as writer:
        append_ramp(writer, 0, 100)
        writer.log(Note(0.5, "Loose cap"))
    damaged = tmp_path / "data" / "P02" / "2026-01-01_090000"
    damaged.mkdir(parents=True)
    (damaged / "session.json").write_text("{")
    window = open_window()
    window.go("Review")
    browser = window.step("Review").browser

    listed = ui.wait_for(lambda: rows(browser))
    assert listed == [("P01", "incomplete"), ("P02", "unreadable"), ("simulated", "complete")]
    QTest.keyClicks(browser.search, "loose")
    assert rows(browser) == [("P01", "incomplete")]


def test_the_import_dialog_counts_the_codes_and_maps_them(open_window):
    files = [recording(name) for name in TASK_RUNS[:2]]
    window = open_window()
    window.go("Review")
    review = window.step("Review")
    review.import_files(files)
    dialog = ui.shown(window, ImportDialog)

    assert set(dialog.meanings) == {"T0", "T1", "T2"}
    ui.choose(dialog.meanings["T0"], "NONE (rest)")
    dialog.meanings["T1"].setCurrentText("FIST")
    ui.choose(dialog.meanings["T2"], "Not a cue")
    QTest.keyClicks(dialog.participant, "S001")
    QTest.keyClicks(dialog.channels, "C3, Cz, C4")
    ui.click(dialog.primary)

    session = ui.wait_for(lambda: review.session)
    words = [cue.word for block in session.blocks for cue in block.cues]
    assert (set(words), words.count("NONE")) == ({"NONE", "FIST"}, 30)
    assert session.eeg.eeg_names == ("C3", "Cz", "C4")


def test_the_import_dialog_names_numbered_channels(open_window, tmp_path):
    lines = [f"{i / 250:.4f},{i % 7},{i % 5}" for i in range(2000)]
    (tmp_path / "take_ExG.csv").write_text("\n".join(["TimeStamp,ch1,ch2", *lines]) + "\n")
    window = open_window()
    window.go("Review")
    window.step("Review").import_files([tmp_path / "take_ExG.csv"])
    dialog = ui.shown(window, ImportDialog)

    assert dialog.names.isVisible()
    QTest.keyClicks(dialog.names, "F5, FC5")
    ui.click(dialog.primary)

    assert ui.wait_for(lambda: window.step("Review").session).eeg.eeg_names == ("F5", "FC5")
