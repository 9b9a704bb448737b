"""Nothing of one participant, or of one fitting, reaches the next."""

import threading
from types import SimpleNamespace

import pytest
from PyQt6.QtWidgets import QFileDialog, QPushButton

from tests.gui import driving as ui
from tests.gui.test_talk import calibrate
from tests.sessions import SMALL_SOURCE, simulated_session, tiny_protocol
from unspoken.acquisition.montage import Montage
from unspoken.analysis.talk.record import exchanges
from unspoken.gui.dialogs.replay_dialog import ReplayDialog
from unspoken.gui.launch import start_demo
from unspoken.gui.window import AFRESH, UNMOVED
from unspoken.store import events as ev
from unspoken.store.session import Session


def fit_and_record(window):
    """A1, with impedances, a bad channel, a blink model and a finished session."""
    ui.save_protocol(tiny_protocol(feedback=0))
    ui.introduce(window, "A1", protocol="tiny")
    ui.connect(window, "sim:sfreq=125")
    fitting = window.state.fitting
    fitting.impedances = {"F5": 7.0}
    fitting.mark_bad("TP7", bad=True)
    ui.calibrate_blinks(window)
    ui.wait_for(lambda: fitting.monitor.blink_model)
    ui.wait_for(lambda: window.step("Fit").tabs.blinks.isVisible())
    assert stored(ui.run_session(window)) == ({"F5": 7.0}, ("TP7",), True)
    return fitting


def stored(run):
    ledger = run.session.ledger
    (check,) = ledger.events(ev.SignalChecked)
    by_operator = any(each.origin == "operator" for each in ledger.events(ev.BlinkModelChosen))
    return check.impedances_kohm, ledger.channels.bad, by_operator


def start_another(window, code):
    ui.introduce(window, code)
    ui.press(window, "Confirm channels")


@pytest.mark.parametrize("committed", [True, False])
def test_the_next_participant_cannot_be_asked_with_the_last_ones_detector(open_window, committed):
    window = open_window(speed=30)
    first = calibrate(window, "A1").session.path
    ui.press(window, "Ask questions")
    ui.bedside(window)
    ui.ask(window)
    if committed:
        ui.introduce(window, "B2")
    else:
        window.go("Participant")
        window.step("Participant").code.setCurrentText("B2")

    window.go("Review")
    ui.wait_for(
        lambda: (
            window.step("Review").session.path == first if window.step("Review").session else None
        )
    )
    window.refresh()

    shown = [each.text() for each in window.findChildren(QPushButton) if each.isVisible()]
    assert not [text for text in shown if "questions" in text.lower()]
    window.go("Questions")
    assert (window.current, window.state.participant) == ("Review", "B2")
    assert not window.state.fitting.sitting.exchanges
    ui.wait_for(lambda: window.state.engine.run is None)
    assert len(exchanges(Session(first))) == 1


def test_the_next_participant_inherits_and_stores_nothing_of_the_fitting(open_window):
    window = open_window(speed=15)
    fit_and_record(window)
    old_steps = window.step("Fit"), window.step("Run")

    start_another(window, "B2")

    assert window.step("Fit") not in old_steps
    assert window.step("Run") not in old_steps
    assert (window.state.monitor.blink_count, window.state.screen.scenes) == (0, [])
    run = ui.run_session(window)
    assert (run.session.header.subject, stored(run)) == ("B2", ({}, (), False))


def test_a_fitting_is_used_again_only_if_the_operator_says_that_it_is_unmoved(open_window):
    window = open_window(speed=15)
    fitting = fit_and_record(window)

    ui.click(window.tabs["Run"])
    ui.answer(window, "Cancel")
    assert (window.current, window.state.fitting) == ("Review", fitting)

    start_another(window, "A1")
    assert "still on A1, unmoved" in ui.answer(window, UNMOVED)
    assert stored(ui.run_session(window)) == ({"F5": 7.0}, ("TP7",), True)

    ui.click(window.tabs["Run"])
    ui.answer(window, AFRESH)
    assert (window.current, window.state.can_ask) == ("Fit", False)
    assert stored(ui.run_session(window)) == ({}, (), False)


def resume(window, other, _):
    window.step("Review").resume_asked.emit(other)


def use_protocol(window, other, _):
    window.step("Review").protocol_chosen.emit(other.header.subject, "demo")


def replay(window, other, _):
    window.step("Review").replay_asked.emit(other)
    ui.click(ui.shown(window, ReplayDialog).primary)
    ui.wait_for(lambda: window.state.replaying)


def demo(window, *_):
    window.state.disconnect()
    start_demo(window, "A1")
    ui.wait_for(lambda: window.state.engine)


def another_folder(window, other, monkeypatch):
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(other.path.parent))
    window.go("Participant")
    buttons = window.step("Participant").findChildren(QPushButton)
    next(each for each in buttons if each.text() == "Choose folder…").click()


def another_montage(window, *_):
    window.state.apply_montage(Montage("two", ("F5", "TP7")))


@pytest.mark.parametrize(
    "way_in", [resume, use_protocol, replay, demo, another_folder, another_montage]
)
def test_each_way_in_starts_an_empty_fitting(open_window, tmp_path, monkeypatch, way_in):
    other = simulated_session(tmp_path / "data", tiny_protocol(feedback=1))
    window = open_window(speed=30)
    ui.save_protocol(tiny_protocol(feedback=0))
    ui.introduce(window, "A1", protocol="tiny")
    ui.connect(window, SMALL_SOURCE)
    ui.run_session(window)
    old = window.state.fitting
    old.impedances, old.bad, old.failure = {"F5": 7.0}, frozenset({"TP7"}), "The disk is full."

    way_in(window, other, monkeypatch)

    new = ui.wait_for(lambda: window.state.fitting is not old and window.state.fitting)
    assert (new.impedances, new.bad, new.run, new.failure) == ({}, frozenset(), None, None)
    assert (window.state.can_ask, window.state.screen.scenes) == (False, [])


def test_a_refit_that_ends_late_stays_with_its_own_fitting(open_window):
    window = open_window()
    ui.introduce(window, "A1")
    ui.connect(window, SMALL_SOURCE)
    go_on, model = threading.Event(), SimpleNamespace(component=None)
    slow = SimpleNamespace(result=lambda _: go_on.wait() and model)
    refit = threading.Thread(target=window.state.fitting.fit_blinks, args=(slow,), daemon=True)
    refit.start()

    ui.introduce(window, "B2")
    go_on.set()
    refit.join()

    assert window.state.monitor.blink_model is None
