"""Nothing that needs sound starts without it, and no spoken page is cut off."""

from types import SimpleNamespace

import pytest

from tests.gui import driving as ui
from tests.sessions import SMALL_SOURCE
from unspoken.engine.display.screen import Opened, Scene, Sound
from unspoken.engine.session.status import Status
from unspoken.gui.dialogs.routine_dialog import RoutineDialog
from unspoken.gui.last_page import LastPage
from unspoken.gui.sound_check import BY_EYE
from unspoken.gui.steps import run_text


def by_ear(window, problem):
    window.state.screen.check_sound = lambda language: problem
    window.go("Participant")
    step = window.step("Participant")
    ui.choose(step.protocols, "sliding")
    assert not step.senses.isVisible()
    ui.choose(step.protocols, "daily")
    assert "at most" in step.summary.text()
    ui.choose(step.senses, "By ear, for closed eyes")
    ui.introduce(window)
    ui.connect(window, SMALL_SOURCE)


def test_without_sound_nothing_starts_until_the_operator_goes_on_by_eye(open_window):
    window = open_window(speed=1)
    by_ear(window, "No voice was found.")
    ui.calibrate_blinks(window)
    assert "No voice was found." in ui.answer(window, "Cancel")
    assert not window.findChildren(RoutineDialog)
    ui.pass_fit(window)
    ui.press(window, "Start session")
    ui.answer(window, "Cancel")
    assert not window.state.sessions

    ui.press(window, "Start session")
    ui.answer(window, BY_EYE)

    assert ui.wait_for(lambda: window.state.run).protocol.display.senses == "eye"


def test_with_sound_the_session_starts_by_ear(open_window):
    window = open_window(speed=1)
    by_ear(window, None)
    ui.pass_fit(window)
    ui.press(window, "Start session")

    assert ui.wait_for(lambda: window.state.run).protocol.display.senses == "ear"


def test_cues_that_are_timed_by_tones_have_no_note_on_vsync():
    assert "17 ms late" in run_text.details(Status(), Opened(60, False), heard=False)
    assert "late" not in run_text.details(Status(), Opened(60, False), heard=True)


@pytest.mark.parametrize(("speech_seconds", "stays"), [(0.5, 3), (8, 9), (None, 10)])
def test_a_last_page_stays_until_it_is_read_and_spoken(monkeypatch, speech_seconds, stays):
    now = [0.0]
    monkeypatch.setattr("unspoken.gui.last_page.host_time", lambda: now[0])
    scenes = [Scene(0, "text", sounds=(Sound(text="Finished."),))]
    page = LastPage(SimpleNamespace(scenes=scenes, speech_seconds=lambda _: speech_seconds), 3)

    while not page.over:
        now[0] += 0.5

    assert now[0] == stays
