"""The Connect step with LSL streams, by keyboard."""

import threading
from dataclasses import replace
from types import SimpleNamespace

import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QApplication

from tests.gui import driving as ui
from tests.sessions import SMALL_SOURCE
from unspoken.acquisition.kinds.lsl import LslKind
from unspoken.acquisition.lsl.description import Description
from unspoken.acquisition.sources import make_source
from unspoken.store.settings import load_settings

AMPLIFIER = Description("Amp", "EEG", 250, 8, host="here", selector="Amp")
CUES = Description("Cues", "Markers", 100, 1, "int32", host="here")
NETWORK = [
    AMPLIFIER,
    CUES,
    replace(CUES, host="next-door"),
    replace(CUES, name="Unspoken-Markers", source_id="unspoken-1"),
]


@pytest.fixture
def lsl(monkeypatch, open_window):
    """A network whose amplifier is the simulator. It notes the markers that are asked for."""
    network = SimpleNamespace(streams=list(NETWORK), asked=[], guesses=(), gate=threading.Event())
    network.gate.set()

    def make(kind, target, clock, options):
        network.asked.append(options.markers)
        network.gate.wait(30)
        source = make_source(SMALL_SOURCE, clock, options._replace(markers=None))
        source.guesses = network.guesses
        return source

    monkeypatch.setattr(LslKind, "make", make)
    monkeypatch.setattr("unspoken.acquisition.lsl.discovery.find_streams", lambda: network.streams)
    yield network
    network.gate.set()


def at_connect(open_window):
    window = open_window()
    window.activateWindow()
    ui.introduce(window)
    step = window.step("Connect")
    ui.wait_for(lambda: "LSL stream" in step.offers.item(0).text() and step.offers.hasFocus(), 30)
    return window, step


def keys(*pressed):
    for key in pressed:
        QTest.keyClick(QApplication.focusWidget(), key)


def rows(step):
    items = map(step.markers.rows.item, range(step.markers.rows.count()))
    return {item.text(): item.checkState() == Qt.CheckState.Checked for item in items}


def test_marker_streams_are_recorded_only_if_ticked_and_the_choice_is_kept(open_window, lsl):
    window, step = at_connect(open_window)
    assert rows(step) == {"Cues · here": False, "Cues · next-door": False}
    keys(Qt.Key.Key_Return)
    ui.wait_for(lambda: window.current == "Fit")
    window.quit()

    window, step = at_connect(open_window)
    keys(Qt.Key.Key_Tab, Qt.Key.Key_Space, Qt.Key.Key_Return)
    ui.wait_for(lambda: window.current == "Fit")
    assert lsl.asked == [(), ("Cues@here",)]
    assert load_settings().marker_streams == {"lsl:Amp": ("Cues@here",)}
    window.quit()

    lsl.streams.remove(CUES)
    window, step = at_connect(open_window)
    assert rows(step) == {"Cues · here · not seen yet": True, "Cues · next-door": False}
    keys(Qt.Key.Key_Down)
    assert not step.markers.isVisible()


def test_a_second_enter_does_not_cancel_but_esc_does(open_window, lsl):
    lsl.gate.clear()
    window, step = at_connect(open_window)
    keys(Qt.Key.Key_Return, Qt.Key.Key_Return)
    ui.wait_for(lambda: window.primary.text() == "Connecting…" and lsl.asked)
    assert (step.cancel_button.isVisible(), window.primary.isEnabled()) == (True, False)
    keys(Qt.Key.Key_Escape)
    ui.wait_for(lambda: window.primary.text() == "Connect")
    assert (len(lsl.asked), step.cancel_button.isVisible()) == (1, False)


def test_a_new_guess_about_a_known_amplifier_is_shown_once(open_window, lsl):
    unit = "It is read as volts, making the signal about {} µV."
    for guesses, shown in (
        ((unit.format("12.5"),), True),
        ((unit.format("9.1"),), False),
        ((unit.format("9.1"), "It delivers 125 samples a second, not 250."), True),
    ):
        lsl.guesses = guesses
        window, step = at_connect(open_window)
        keys(Qt.Key.Key_Return)
        ui.wait_for(lambda window=window: window.state.engine)
        assert (window.current == "Connect") == shown
        if shown:
            assert guesses[-1] in step.wiring.guesses.text()
            ui.wait_for(lambda window=window: window.primary.text() == "Confirm channels")
            keys(Qt.Key.Key_Return)
        assert window.current == "Fit"
        window.quit()
