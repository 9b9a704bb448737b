"""Participant, Connect and Fit."""

import numpy as np
import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtTest import QTest

from tests.gui import driving as ui
from tests.lsl_amplifier import Amplifier
from tests.sessions import SMALL_SOURCE, tiny_protocol
from unspoken.acquisition.explore.standin import StandIn
from unspoken.acquisition.lsl import discovery
from unspoken.acquisition.montage import montages
from unspoken.acquisition.source import Chunk
from unspoken.electrodes import SPEECH8
from unspoken.gui.dialogs.montage_editor import MontageEditor
from unspoken.gui.dialogs.record_dialog import RecordDialog
from unspoken.gui.window import STEPS
from unspoken.store import events as ev
from unspoken.store.settings import load_settings

find_streams = discovery.find_streams


def click_electrode(head_map, name):
    QTest.mouseClick(head_map, Qt.MouseButton.LeftButton, pos=head_map.centre_of(name).toPoint())


def flatten_first_channel(source):
    read = source.read

    def flattened():
        readings = read()
        for chunk in readings:
            if isinstance(chunk, Chunk) and chunk.stream == "eeg":
                chunk.values[:, 0] = 0
        return readings

    source.read = flattened


def test_the_very_first_code_can_be_typed(open_window):
    window = open_window()
    window.go("Participant")
    window.refresh()
    QTest.keyClicks(window.focusWidget(), "P01")
    assert window.step("Participant").code.currentText() == "P01"


@pytest.mark.parametrize(("code", "said"), [("", "Type a participant"), ("../x", "cannot be")])
def test_a_bad_code_is_explained_and_goes_no_further(open_window, code, said):
    window = open_window()
    ui.introduce(window, code)

    assert window.current == "Participant"
    assert said in window.step("Participant").problem.text()


def test_expert_settings_are_checked_at_once_and_reach_the_session(open_window):
    window = open_window(speed=1)
    window.go("Participant")
    step = window.step("Participant")
    ui.choose(step.protocols, "syllables")
    ui.wait_for(lambda: step.decoder.count() > 1)
    ui.choose(step.decoder, "fbcsp")
    ui.introduce(window)
    assert "cannot drive a battery" in step.problem.text()

    step.seed.setValue(7)
    ui.choose(step.speed, "10 times as fast")
    ui.introduce(window, protocol="demo")
    ui.connect(window, SMALL_SOURCE)
    ui.pass_fit(window)
    ui.press(window, "Start session")
    assert ui.wait_for(lambda: window.state.run).session.header.seed == 7
    assert window.state.engine.clock.speed == 10


def test_the_simulator_is_never_chosen_for_a_new_operator(open_window):
    window = open_window()
    ui.introduce(window)
    QTest.qWait(300)

    assert window.step("Connect").offers.count() == 2
    assert not window.primary.isEnabled()


def test_a_flat_electrode_gets_a_remedy_and_an_override_is_stored(open_window):
    window = open_window()
    ui.introduce(window)
    ui.connect(window, SMALL_SOURCE)
    flatten_first_channel(window.state.engine.source)
    fit = window.step("Fit")

    ui.wait_for(lambda: "Flat on F5" in fit.advice.text())
    assert "lead is plugged in" in fit.advice.text()
    assert fit.map.electrodes[0].state == "fault"
    assert (window.primary.text(), window.primary.isEnabled()) == (
        "Waiting for a good signal…",
        False,
    )
    ui.press_other(window, "Go on anyway")
    ui.press(window, "Start session")

    (check,) = ui.wait_for(lambda: window.state.run).session.ledger.events(ev.SignalChecked)
    assert (check.ready, check.overridden, check.faults["F5"]) == (False, True, "flat")


def test_a_channel_marked_bad_leaves_the_decoder(open_window):
    window = open_window()
    ui.introduce(window)
    ui.connect(window, "sim")
    flatten_first_channel(window.state.engine.source)
    fit = window.step("Fit")
    ui.wait_for(lambda: "Flat on F5" in fit.advice.text())

    click_electrode(fit.map, "F5")
    ui.press_other(window, "Skip blinks")
    ui.press(window, "Start session")

    chosen = ui.wait_for(lambda: window.state.run).session.ledger.channels
    assert (chosen.decoded, chosen.bad) == (SPEECH8[1:], ("F5",))


def test_blink_calibration_picks_a_component_that_the_operator_can_change(open_window):
    window = open_window(speed=4)
    ui.introduce(window)
    ui.connect(window, "sim:channels=64,sfreq=125")
    fit, monitor = window.step("Fit"), window.state.monitor
    ui.calibrate_blinks(window)
    picked = ui.wait_for(lambda: monitor.blink_model)
    panel = fit.tabs.blinks
    ui.wait_for(lambda: panel.isVisible() and panel.component.count())

    strongest = picked.channels[int(np.argmax(picked.pattern(picked.component)))]
    assert strongest.startswith(("Fp", "AF"))
    assert panel.component.currentIndex() == picked.component
    ui.wait_for(lambda: monitor.blink_count)

    other = (picked.component + 1) % picked.component_count
    ui.choose(panel.component, f"Component {other + 1}")
    ui.wait_for(lambda: panel.threshold.value() == round(monitor.blink_model.threshold, 1))
    panel.threshold.setValue(77)
    ui.wait_for(lambda: "cannot be trusted" in panel.message.text())
    ui.pass_fit(window)
    ui.press(window, "Start session")
    stored = ui.wait_for(lambda: window.state.run).session.ledger.blink_model.model
    assert (stored["component"], stored["threshold"]) == (other, 77)


def test_an_explore_is_named_by_its_montage_measured_and_remembered(open_window):
    with StandIn(kilohms=(10, 10, 10, 200, 10, 10, 10, 10)) as headset:
        window = open_window(speed=1)
        ui.introduce(window)
        ui.connect(window, f"explore:{headset.target}")
        assert window.step("Connect").wiring.montages.currentText() == "speech8"
        ui.press(window, "Confirm channels")
        fit = window.step("Fit")
        ui.click(fit.impedance_button)

        ui.wait_for(lambda: "High impedance on TP7" in fit.advice.text())
        assert window.state.engine.feed.lost == 0
        assert window.state.fitting.lost_share == 0
        assert window.primary.text() == "Measure impedances again"
        readings = [float(each.reading) for each in fit.map.electrodes]
        assert readings == pytest.approx([10, 10, 10, 200, 10, 10, 10, 10], rel=0.2)
        assert fit.map.leads == (("Fpz", "GND+REF"),)
        assert "one lead for both ground and reference, at Fpz" in fit.leads.text()
        fit.tabs.setCurrentWidget(fit.tabs.channels)
        ui.wait_for(
            lambda: (
                (item := fit.tabs.channels.tree.topLevelItem(3))
                and item.text(1) == "High impedance"
            )
        )
        assert window.state.engine.feed.device.eeg.eeg_names == SPEECH8
        assert window.state.engine.feed.device.ground == "Fpz"
        assert window.state.engine.feed.device.reference == "Fpz"
        assert load_settings().source == f"explore:{headset.target}"
        assert load_settings().wirings[f"explore:{headset.target}"].sites == SPEECH8
        window.quit()


def test_lsl_is_offered_when_no_explore_answers_and_a_subset_is_chosen(open_window, monkeypatch):
    with Amplifier(channels=64, sfreq=125) as amplifier:
        own = lambda: [each for each in find_streams() if each.name == amplifier.name]  # noqa: E731
        monkeypatch.setattr(discovery, "find_streams", own)
        window = open_window(speed=1)
        ui.introduce(window)
        connect = window.step("Connect")
        ui.wait_for(lambda: connect.offers.count() == 3)
        QTest.keyClicks(connect.typed, "/dev/no-such-port")
        ui.press(window, "Connect")
        ui.wait_for(lambda: f"can be used instead: {amplifier.name}" in connect.message.text())

        ui.press(window, "Connect")
        ui.wait_for(lambda: window.state.engine)
        window.go("Connect")
        ui.click(connect.wiring.edit_button)
        editor = ui.shown(window, MontageEditor)
        for site in ("C3", "Cz", "C4", "Cz"):
            click_electrode(editor.map, site)
        QTest.keyClicks(editor.name, "hands")
        ui.click(editor.primary)
        ui.press(window, "Confirm channels")

        assert window.state.fitting.decoded == montages()["hands"].sites == ("C3", "C4")
        assert len(window.state.engine.feed.device.eeg.eeg_names) == 64
        window.quit()


def test_recording_without_cues_makes_a_session(open_window):
    window = open_window(speed=3)
    ui.introduce(window)
    ui.connect(window, SMALL_SOURCE)
    ui.click(window.step("Fit").record_button)
    dialog = ui.shown(window, RecordDialog)
    QTest.keyClicks(dialog.seconds, "8\r")

    ui.wait_for(lambda: window.current == "Review")
    session = ui.wait_for(lambda: window.step("Review").session)
    assert session.complete
    assert len(session.samples(1)) in range(8 * 125, 20 * 125)


def test_every_step_fits_a_small_laptop_under_an_alarm_and_with_long_names(open_window):
    window = open_window()
    ui.save_protocol(tiny_protocol(name="a protocol with a long name, " * 2))
    ui.introduce(window, "W" * 40, protocol="tiny")
    ui.connect(window, "sim:channels=64,sfreq=125")
    for name in STEPS[:5]:
        window.go(name)
        QTest.qWait(50)
        window.alarm.say("No signal")
        window.layout().activate()
        assert ui.fits_a_laptop(window.minimumSizeHint()), (name, window.minimumSizeHint())
        ui.shrink(window)
        assert ui.cut_texts(window) == [], name
