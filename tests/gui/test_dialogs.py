"""What all dialogs and messages share."""

from PyQt6.QtCore import Qt
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QPushButton

from tests.gui import driving as ui
from tests.sessions import simulated_session, tiny_protocol
from unspoken.gui.dialogs.export_dialog import ExportDialog
from unspoken.gui.dialogs.record_dialog import RecordDialog
from unspoken.gui.widgets import tell


def test_enter_on_cancel_cancels(open_window):
    recorded = []
    dialog = RecordDialog(open_window(), recorded.append)
    dialog.open()
    cancel = next(each for each in dialog.findChildren(QPushButton) if each.text() == "Cancel")
    cancel.setFocus()
    QTest.keyClick(cancel, Qt.Key.Key_Return)

    assert (recorded, dialog.isVisible()) == ([], False)


def test_a_long_message_fits_and_loses_nothing(open_window):
    text = "\n\n".join(f"Warning {number}. " + "It goes on. " * 20 for number in range(30))
    box = tell(open_window(), "Exported", text)

    assert ui.fits_a_laptop(box)
    assert box.text().startswith("Warning 0.")
    assert box.detailedText() == text


def test_a_refusal_names_the_field_and_not_the_command_lines_option(open_window, tmp_path):
    session = simulated_session(tmp_path / "data", tiny_protocol(feedback=0))
    dialog = ExportDialog(open_window(), [session.path], tmp_path / "data")
    dialog.open()
    dialog.labels.setText("simulated=P-01")
    ui.click(dialog.primary)

    assert "“Participant labels” simulated=P01" in ui.wait_for(dialog.problem.text)
    assert dialog.labels.isVisible()
