import pytest
from PyQt6.QtTest import QTest

from tests.exchange.importing import files
from tests.exchange.importing.test_cues import table, with_buttons
from tests.gui import driving as ui
from unspoken.gui.dialogs.import_dialog import ImportDialog, RateDialog


@pytest.fixture
def review(open_window):
    window = open_window()
    window.go("Review")
    return window.step("Review")


def offered(review, *paths):
    review.import_files(list(paths))
    return ui.shown(review, ImportDialog)


def choose_and_reread(review, dialog, box, text):
    box.setCurrentText(text)
    box.activated.emit(box.currentIndex())
    return ui.wait_for(lambda: (new := ui.shown(review, ImportDialog)) is not dialog and new)


def imported_words(review, dialog):
    ui.click(dialog.primary)
    return [word for _, word in files.cues(ui.wait_for(lambda: review.session))]


def test_it_asks_which_events_are_rest_and_leaves_rare_ones_out(review, tmp_path):
    events = [(0.5, "start"), *((1 + n / 2, "ab"[n % 2]) for n in range(8))]
    dialog = offered(review, files.write_edf(tmp_path / "a.edf", events=events))
    ui.click(dialog.primary)
    assert "Choose Rest" in dialog.problem.text() and dialog.events.no_rest.isVisible()

    ui.choose(dialog.events.boxes["a"], "Rest")
    dialog.events.boxes["b"].setCurrentText("FIST")
    dialog.channels.tick("Cz", False)
    assert imported_words(review, dialog) == ["NONE", "FIST"] * 4
    assert review.session.eeg.eeg_names == ("C3", "C4")


def test_tasks_can_be_compared_with_no_rest(review, tmp_path):
    dialog = offered(review, files.write_edf(tmp_path / "a.edf", events=[(1, "yes"), (3, "no")]))
    dialog.events.no_rest.setChecked(True)
    assert imported_words(review, dialog) == ["yes", "no"]


def test_a_marker_stream_can_be_chosen_and_rest_is_known_by_its_name(review, tmp_path):
    dialog = offered(review, with_buttons(tmp_path / "two.xdf"))
    QTest.keyClicks(dialog.participant, "P07")
    dialog = choose_and_reread(review, dialog, dialog.streams, "Markers stream")
    assert imported_words(review, dialog) == ["NONE", "left"] * 2
    assert review.session.header.subject == "P07"


def test_a_tables_label_column_can_be_chosen(review, tmp_path):
    first = offered(review, files.write_edf(tmp_path / "a.edf"))
    first.use_tables(tuple(table(tmp_path / "e.tsv", trial_type="ssss", hand=["rest", "l"] * 2)))
    dialog = ui.wait_for(lambda: (new := ui.shown(review, ImportDialog)) is not first and new)
    dialog = choose_and_reread(review, dialog, dialog.columns, "hand")
    assert imported_words(review, dialog) == ["NONE", "l"] * 2


def test_a_plain_table_is_given_a_rate_names_and_a_unit(review, tmp_path):
    lines = [f"{n % 7},{n % 5},{n % 3}" for n in range(2000)]
    (tmp_path / "take.csv").write_text("\n".join(["ch1,ch2,ch3", *lines]) + "\n")
    review.import_files([tmp_path / "take.csv"])
    asking = ui.shown(review, RateDialog)
    asking.rate.setValue(200)
    ui.click(asking.primary)
    dialog = ui.shown(review, ImportDialog)

    ui.choose(dialog.unit, "Millivolts")
    QTest.keyClicks(dialog.names, "F5, FC5, C5")
    dialog.channels.tick("ch2", False)
    assert imported_words(review, dialog) == []
    session = review.session
    assert (session.eeg.eeg_names, session.eeg.sfreq) == (("F5", "C5"), 200)
    assert session.samples(1).read(0, 100).max() == 6000
