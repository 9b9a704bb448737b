"""The Switch step, through the window."""

from PyQt6.QtCore import Qt
from PyQt6.QtTest import QTest

from tests.gui import driving as ui
from tests.switching import short_protocol
from unspoken.gui.steps.step import shares_the_screen
from unspoken.store.session import Session


class PlayedKeys:
    """Stands in for the system's keyboard."""

    def __init__(self, own):
        self.pressed = []

    def press(self, key):
        self.pressed.append(key)
        return True

    def stopped(self):
        return False

    def close(self):
        self.pressed.append("closed")


def test_a_switch_is_armed_calls_and_sends_keys_only_while_they_are_on(open_window, monkeypatch):
    monkeypatch.setattr("unspoken.gui.steps.switch.open_keys", PlayedKeys)
    window = open_window(speed=80)
    ui.save_protocol(short_protocol())
    ui.introduce(window, protocol="tiny")
    ui.connect(window, "sim:strength=3,sfreq=125")
    ui.run_session(window)
    ui.press(window, "Set up the switch")
    page, engine = window.step("Switch"), window.state.engine
    ui.wait_for(lambda: "of 12 attempts (95% interval" in page.figures["Detected"].text())
    # At this speed, a slow computer's signal would count as late.
    monkeypatch.setattr("unspoken.engine.switch.armed._STALE_SECONDS", 1e3)

    ui.press(window, "Arm the switch")
    ui.wait_for(page.meant.isEnabled)
    assert not page.keys.isEnabled() and "Never rely on it as an alarm" in page.detail.text()
    assert "not ruled out" in page.cautions.text()
    with monkeypatch.context() as patch:
        patch.setattr("unspoken.gui.steps.switch._DEAF_BELOW", 2)
        patch.setattr("unspoken.gui.steps.switch._HEARING_ABOVE", 2)
        ui.wait_for(lambda: "cannot fire" in page.notice.text())
        assert not (window.state.screen.visible and shares_the_screen(window.state))
    ui.wait_for(lambda: window.state.screen.visible and not page.notice.text())
    ui.choose(page.meant, "The simulator wants: to fire it")
    ui.wait_for(lambda: page.latest.text() == "P01 may be calling")
    assert window.primary.text() == "Ask a question"
    ui.shrink(window)
    assert ui.cut_texts(window) == [] and ui.fits_a_laptop(window.minimumSizeHint())
    QTest.keyClick(page, Qt.Key.Key_Escape)
    ui.wait_for(page.choices.isEnabled)

    ui.choose(page.choices.drives, "A key press")
    ui.click(page.keys)
    ui.press(window, "Arm the switch")
    ui.wait_for(page.banner.isVisible)
    assert page.banner.windowFlags() & Qt.WindowType.X11BypassWindowManagerHint
    raised = []
    monkeypatch.setattr(window, "raise_", lambda: raised.append(True))
    engine.call(lambda: engine.switch.disarm("link", "The signal was lost."))
    ui.wait_for(lambda: raised and page.choices.isEnabled())
    ui.press(window, "Arm the switch")
    ui.wait_for(page.meant.isEnabled)
    assert not page.banner.isVisible() and "Keys are off" in page.status.text()
    page.keys.click()
    keys = ui.wait_for(lambda: engine.switch.keys)
    ui.choose(page.meant, "The simulator wants: to fire it")
    ui.wait_for(lambda: keys.pressed and page.banner.isVisible())
    banner = page.banner
    ui.click(page.finish_button)
    assert (keys.pressed[0], keys.pressed[-1]) == ("space", "closed") and not banner.isVisible()
    assert Session(window.state.sessions[0]).complete
