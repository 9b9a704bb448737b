"""The blue button, Enter and the keyboard's focus, in the Fit and Run steps."""

import numpy as np
from PyQt6.QtCore import Qt
from PyQt6.QtGui import QImage
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QAbstractButton, QAbstractSpinBox, QComboBox, QLineEdit

from tests.gui import driving as ui
from tests.sessions import SMALL_SOURCE, tiny_protocol
from unspoken.acquisition.source import Trouble
from unspoken.store import events as ev
from unspoken.store.notes import note_texts
from unspoken.store.session import Session


def fitted(open_window, speed=10, **tables):
    window = open_window(speed)
    window.activateWindow()
    ui.save_protocol(tiny_protocol(**tables))
    ui.introduce(window, protocol="tiny")
    ui.connect(window, SMALL_SOURCE)
    ui.wait_for(lambda: window.primary.text() == "Calibrate blinks (40 s)")
    return window


def key(window, pressed):
    QTest.keyClick(window.focusWidget(), pressed)


def test_enter_alone_leads_through_the_blink_calibration_to_a_session(open_window):
    window = fitted(open_window, speed=30)
    for text in ("Calibrate blinks (40 s)", "Continue", "Start session"):
        ui.wait_for(lambda: window.focusWidget() is window.primary)
        ui.wait_for(lambda text=text: window.primary.text() == text and window.primary.isEnabled())
        key(window, Qt.Key.Key_Return)

    assert ui.wait_for(lambda: window.state.run) and window.state.monitor.blink_model


def test_a_signal_is_not_called_good_beside_lost_samples_or_an_alarm(open_window):
    window = fitted(open_window)
    fit, source = window.step("Fit"), window.state.engine.source
    read, turn = source.read, iter(range(10**9))

    def said():
        window.refresh()
        return fit.headline.text(), "good" in fit.hint.text(), window.primary.isEnabled()

    source.read = lambda: [*read(), Trouble("junk", "Junk.")]
    ui.wait_for(lambda: window.state.engine.feed.alarm)
    assert said() == ("⚠ Not ready: see the alarm above", False, False)

    source.read = lambda: read()[: 99 * bool(next(turn) % 3)]
    ui.wait_for(lambda: said() == ("⚠ Not ready: samples are being lost", False, False))
    assert "close to the computer" in fit.advice.text()
    key(window, Qt.Key.Key_Return)
    assert window.current == "Fit", "The focus has not slipped to Go on anyway."
    window.go("Run")
    ui.wait_for(lambda: window.primary.text() == "Back to Fit")
    ui.press_other(window, "Start anyway")
    run = ui.wait_for(lambda: window.state.run)
    assert run.session.ledger.events(ev.SignalChecked)[0].overridden

    # Run cannot be left until it has seen the session start.
    ui.wait_for(lambda: window.go("Fit") or window.current == "Fit")
    source.read = lambda: read()[:0]
    ui.wait_for(lambda: window.state.engine.feed.link_lost)
    ui.wait_for(lambda: said()[0] == "⚠ Not ready: no signal is arriving")
    assert {each.state for each in fit.map.electrodes} == {"unknown"}
    window.go("Review")
    assert window.alarm.isVisible()
    run.end_early()
    ui.wait_for(lambda: not window.alarm.isVisible())
    assert window.state.engine.feed.link_lost


def test_no_note_is_lost_and_none_starts_the_session(open_window):
    window = fitted(open_window, blocks={"welcome_seconds": 600})
    ui.pass_fit(window)
    window.step("Run").note.setFocus()
    QTest.keyClicks(window.focusWidget(), "slept badly\r")
    window.state.start_afresh()
    window.refresh()
    note = window.step("Run").note
    QTest.keyClicks(note, "not entered")
    assert not window.state.run
    ui.press(window, "Start session")
    run = ui.wait_for(lambda: window.primary.text() == "Pause" and window.state.run)
    QTest.keyClicks(note, "still typing")
    run.end_early()
    ui.wait_for(lambda: window.current == "Review")

    stored = note_texts(Session(run.session.path))
    assert stored == ["slept badly", "not entered", "still typing"]
    assert window.state.fitting.notes == ()


def test_the_keyboard_marks_an_electrode_bad(open_window):
    window = fitted(open_window)
    window.step("Fit").map.setFocus()
    key(window, Qt.Key.Key_Down)
    key(window, Qt.Key.Key_Space)

    assert window.state.fitting.bad == {"FC5"}


def picture(widget):
    image = widget.grab().toImage().convertToFormat(QImage.Format.Format_RGB32)
    return np.frombuffer(image.constBits().asstring(image.sizeInBytes()), np.uint8).astype(int)


def test_tab_reaches_every_control_of_every_step_and_each_shows_the_focus(open_window):
    window = fitted(open_window)
    kinds = (QAbstractButton, QComboBox, QAbstractSpinBox, QLineEdit)
    for name in ("Fit", "Run", "Review", "Participant", "Connect"):
        window.go(name)
        window.activateWindow()
        QTest.qWait(50)
        reached = []
        while (focus := window.focusWidget()) not in reached:
            assert focus.hasFocus()
            reached.append(focus)
            lit = picture(focus)
            key(window, Qt.Key.Key_Tab)
            if focus is not window:
                changed = np.count_nonzero(abs(lit - picture(focus)) > 60)
                assert changed > 100, (name, focus, focus.accessibleName())
        controls = [
            each
            for each in window.findChildren(kinds)
            if each.isVisible() and each.isEnabled() and not isinstance(each.parent(), kinds)
        ]
        assert [each for each in controls if each not in reached] == [], name
