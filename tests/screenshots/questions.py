"""The bedside page, from the daily calibration to an open question."""

from dataclasses import replace

from PyQt6.QtWidgets import QMessageBox, QPushButton

from tests.gui import driving as ui
from tests.sessions import simulated_session
from unspoken.engine.talk.question import Question


def questions(camera):
    with camera.fresh_window(speed=30) as window:
        window.go("Participant")
        ui.choose(window.step("Participant").protocols, "daily")
        camera.shoot("participant-daily")
        ui.introduce(window)
        ui.connect(window, "sim:strength=2.5,sfreq=250")
        ui.run_session(window)
        camera.shoot("review-daily")
        ui.press(window, "Ask questions")
        page = ui.bedside(window)
        ui.wait_for(window.primary.isEnabled)
        camera.shoot("talk-locked")
        ui.unlock(window)
        camera.shoot("talk-unlocked")
        ui.choose(page.chooser.picker, "What do you need?")
        ui.choose(page.chooser.meant, "Turn me")
        ui.press(window, "Ask")
        camera.shoot("talk-asking", milliseconds=1500)
        ui.wait_for(lambda: window.primary.text() == "Next question")
        camera.shoot("talk")
        _crowded(camera, window, page)
        window.go("Fit")
        camera.dialog("same-fitting", QMessageBox).reject()
        _next_day(camera, window)


def _next_day(camera, window):
    """A top-up, beside a session that cannot be used."""
    simulated_session(camera.data_dir, seed=3).path.rename(camera.data_dir / "P01" / "2026-01-01")
    window.state.disconnect()
    window.go("Review")
    ui.click(window.step("Review").talk_button)
    camera.dialog("top-up-offer", QMessageBox)
    ui.answer(window, "Set up the top-up")
    ui.press(window, "Continue")
    window.step("Connect").typed.clear()
    ui.connect(window, "sim:strength=2.5,sfreq=250,day=2")
    ui.pass_fit(window)
    ui.wait_for(window.primary.isEnabled)
    camera.shoot("earlier-days")
    ui.press(window, "Start session")
    ui.wait_for(lambda: window.state.run and window.state.run.status.trials_done > 4)
    camera.shoot("top-up", milliseconds=50)
    ui.press(window, "Ask questions")
    ui.bedside(window)
    camera.shoot("top-up-talk")


def _crowded(camera, window, page):
    """The longest question, the most options, cautions and an open fold."""
    preparation = window.state.fitting.preparation
    caution = (
        "The classes can be told apart from the muscle band alone, so the detector may have "
        "learned jaw or neck tension and not imagined speech."
    )
    permit = replace(preparation.detector.permit, cautions=(caution,) * 3)
    preparation.detector = replace(preparation.detector, permit=permit)
    options = tuple(f"A rather long option number {number}" for number in range(12))
    page.chooser.offer(Question(("Would you like to hear a longer question? " * 7)[:300], options))
    ui.press(window, "Ask")
    page.escape()
    ui.wait_for(lambda: window.primary.text() == "Next question")
    page.chooser.offer(page.chooser.question())
    ui.click(page.chooser.expert.findChild(QPushButton))
    camera.shoot("talk-crowded")
