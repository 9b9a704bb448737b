"""Using the window as a person would."""

from PyQt6.QtCore import QSize, Qt
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QAbstractButton, QLabel, QMessageBox, QPushButton

from unspoken.clock import host_time
from unspoken.gui.widgets import Line
from unspoken.protocols.files import own_protocols_dir, protocol_text
from unspoken.store.private import save_text

_PATIENCE_SECONDS = 120
# What a title bar and a task bar leave of 1366×768.
LAPTOP = QSize(1350, 688)
LONGEST_CODE = "WWWWWWWWWW-participant-of-the-ward-00001"


def wait_for(condition, seconds=_PATIENCE_SECONDS):
    deadline = host_time() + seconds
    while not (result := condition()):
        assert host_time() < deadline, "It never happened."
        QTest.qWait(20)
    return result


def fits_a_laptop(widget):
    return widget.width() <= LAPTOP.width() and widget.height() <= LAPTOP.height()


def click(button):
    wait_for(lambda: button.isEnabled() and button.isVisible())
    QTest.mouseClick(button, Qt.MouseButton.LeftButton)


def press(window, text):
    """Click the step's next action, once it reads `text`."""
    wait_for(lambda: window.primary.text() == text and window.primary.isEnabled())
    click(window.primary)


def shown(parent, kind):
    return wait_for(lambda: next((e for e in parent.findChildren(kind) if e.isVisible()), None))


def answer(parent, text="OK"):
    """Click a message's button, and give the message."""
    box = shown(parent, QMessageBox)
    message = box.text()
    click(next(b for b in box.findChildren(QPushButton) if b.text().replace("&", "") == text))
    return message


def choose(box, text):
    assert box.findText(text) >= 0, text
    box.setCurrentIndex(box.findText(text))
    box.activated.emit(box.currentIndex())


def save_protocol(protocol, name="tiny"):
    save_text(own_protocols_dir() / f"{name}.toml", protocol_text(protocol))


def introduce(window, code="P01", protocol=None):
    window.go("Participant")
    step = window.step("Participant")
    step.code.clearEditText()
    QTest.keyClicks(step.code, code)
    if protocol:
        choose(step.protocols, protocol)
    press(window, "Continue")


def connect(window, spec):
    QTest.keyClicks(window.step("Connect").typed, spec)
    press(window, "Connect")
    wait_for(lambda: window.state.engine)


def press_other(window, text):
    """Click the grey button beside the next action, once it reads `text`."""
    wait_for(lambda: window.other.text() == text and window.other.isEnabled())
    click(window.other)


def calibrate_blinks(window):
    fit = window.step("Fit")
    wait_for(lambda: fit.blink_button.isEnabled())
    window.refresh()
    click(fit.blink_button if fit.blink_button.isVisible() else window.primary)


def pass_fit(window):
    """Go on to Run, without calibrating blinks, and whatever the signal."""
    wait_for(lambda: window.current == "Fit")
    window.refresh()
    wait_for(lambda: window.other.isVisible() or window.primary.isEnabled())
    click(window.other if window.other.isVisible() else window.primary)
    wait_for(lambda: window.current == "Run")


def run_session(window):
    """From the Fit step to Review. Returns the finished run."""
    before = window.state.run
    pass_fit(window)
    press(window, "Start session")
    wait_for(lambda: window.state.run is not before and window.current == "Review")
    wait_for(lambda: window.step("Review").session)
    return window.state.run


def bedside(window):
    """The page for questions, once they have started."""
    wait_for(lambda: window.current == "Questions" and window.state.talking)
    wait_for(lambda: window.primary.text() != "Start the questions")
    return window.step("Questions")


def ask(window):
    """Ask the question on the page, and give what is shown as its result."""
    wait_for(lambda: window.primary.text() in ("Ask", "Ask again") and window.primary.isEnabled())
    click(window.primary)
    wait_for(lambda: window.primary.text() == "Next question")
    return window.step("Questions").stage.answer.text()


def unlock(window):
    for _ in range(2):
        assert ask(window) == window.step("Questions").chooser.known.currentText()
        press(window, "Next question")


def export(window, folder):
    from unspoken.gui.dialogs.export_dialog import ExportDialog

    click(window.step("Review").export_button)
    dialog = shown(window, ExportDialog)
    dialog.folder.setText(str(folder))
    click(dialog.primary)
    return answer(window)


def _may_elide(label):
    """A path or a note may lose its middle, as its tooltip then has all of it. A title may not."""
    return isinstance(label, Line) and label.property("role") != "title"


def shrink(window):
    """Make the window as small as it allows."""
    for _ in range(3):
        window.refresh()
        window.resize(1, 1)
        QTest.qWait(30)


def cut_texts(window):
    """The texts of the labels and buttons that have too little room to be read in full."""
    cut = []
    for each in (*window.findChildren(QLabel), *window.findChildren(QAbstractButton)):
        if not each.isVisible() or not each.text() or each.window() is not window:
            continue
        if isinstance(each, QLabel) and each.wordWrap():
            short = each.heightForWidth(each.width()) > each.height() + 1
        else:
            short = each.sizeHint().width() > each.width() + 1 and not _may_elide(each)
        if short or each.geometry().right() > each.parentWidget().width():
            cut.append(each.text())
    return cut
