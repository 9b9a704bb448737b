"""The bedside page, through the window."""

import numpy as np
import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtTest import QTest

from tests.gui import driving as ui
from tests.sessions import SMALL_SOURCE, simulated_session
from tests.talking import calibrated, tiny_daily
from unspoken.analysis.talk.record import exchanges
from unspoken.analysis.talk.sitting import Lock
from unspoken.engine.talk.question import preset_questions
from unspoken.gui.bedside.checks import next_check
from unspoken.gui.bedside.chooser import QuestionChooser
from unspoken.gui.views.mirror import Mirror
from unspoken.protocols.files import changed
from unspoken.store import events as ev
from unspoken.store.session import Session
from unspoken.store.settings import load_settings


def calibrate(window, code="P01", source=SMALL_SOURCE):
    ui.save_protocol(tiny_daily())
    ui.introduce(window, code, protocol="tiny")
    ui.connect(window, source)
    return ui.run_session(window)


@pytest.fixture
def window(open_window):
    window = open_window(speed=30)
    calibrate(window)
    ui.press(window, "Ask questions")
    ui.bedside(window)
    return window


def test_known_answers_unlock_open_questions_and_a_wrong_one_locks_again(window):
    page = window.step("Questions")
    assert (page.code.text(), window.badge.text()) == ("P01", "SIMULATED")
    assert "locked" in page.lock.text()
    ui.wait_for(lambda: "in 3 tries" in page.stage.status.text())
    ui.choose(page.chooser.picker, "Are you in pain?")
    ui.press(window, "Known-answer question first")
    ui.unlock(window)

    assert "can be asked" in page.lock.text()
    assert page.stage.question.text() == "Are you in pain?"
    ui.wait_for(lambda: "1% chance of an answer, unless their brain" in page.stage.status.text())
    assert "unless their brain" in page.safeguards.chance.text()
    ui.shrink(window)
    assert ui.cut_texts(window) == []
    ui.choose(page.chooser.meant, "No")
    assert ui.ask(window) == "No"
    assert "at most 3%" in page.safeguards.chance.text()

    ui.choose(page.chooser.picker, "Do cows fly?   (known: No)")
    ui.choose(page.chooser.meant, "Yes")
    assert ui.ask(window) == "Yes"
    assert "Wrong" in page.stage.status.text()
    assert "in doubt" in page.lock.text()

    ui.click(page.finish_button)
    assert Session(window.state.sessions[0]).complete
    ui.click(window.step("Review").talk_button)
    page = ui.bedside(window)
    assert "in doubt" in page.lock.text()
    assert "at most 4%" in page.safeguards.chance.text()
    assert "2 right, 1 wrong" in page.safeguards.score.text()
    assert not page.stage.answer.text()


def test_an_answer_never_stays_beside_another_question(window):
    page, screen = window.step("Questions"), window.state.screen
    changes = (
        lambda: QTest.keyClicks(page.chooser.text, "x"),
        lambda: page.chooser.options.appendPlainText("Maybe"),
        lambda: ui.choose(page.chooser.picker, "Are you in pain?"),
        lambda: ui.press(window, "Next question"),
    )
    for index, change in enumerate(changes):
        page.chooser.offer(page.chooser.presets[index])
        assert ui.ask(window) == "Yes"
        ui.wait_for(lambda: page.findChild(Mirror)._scene.title == "Yes")

        change()

        assert not page.stage.answer.text()
        ui.wait_for(lambda: not screen.scenes and page.findChild(Mirror)._scene.kind == "blank")


def test_the_keyboard_asks_and_stops_and_a_repeat_shows_what_came_before(window):
    page, text = window.step("Questions"), "Is grass <b>green</b>?"
    page.chooser.text.clear()
    QTest.keyClicks(page.chooser.text, text)
    ui.choose(page.chooser.known, "Yes")
    ui.choose(page.chooser.meant, "Nothing")
    ui.wait_for(lambda: window.primary.text() == "Ask" and window.primary.isEnabled())
    QTest.keyClick(page.chooser.text, Qt.Key.Key_Return)
    ui.wait_for(lambda: "Rounds done" in page.stage.status.text())
    QTest.keyClick(page, Qt.Key.Key_Escape)
    ui.wait_for(lambda: page.stage.answer.text() == "Stopped")
    assert not window.state.screen.visible
    assert not page.stage.earlier.text()
    assert page.stage.question.textFormat() == Qt.TextFormat.PlainText

    ui.choose(page.chooser.meant, "Nothing")
    assert page.stage.earlier.text() == "Asked once before: Stopped."
    ui.press(window, "Ask again")
    ui.wait_for(lambda: window.state.engine.conversation.asking)
    window.close()

    session = Session(window.state.sessions[0])
    assert [(each.asked.text, each.result) for each in exchanges(session)] == [
        (text, "Stopped")
    ] * 2
    assert session.complete


def test_other_senses_reopen_the_conversation_and_one_monitor_waits_for_the_voice(
    window, monkeypatch
):
    monkeypatch.setattr("unspoken.gui.steps.questions._ANSWER_SECONDS", 0)
    page, screen = window.step("Questions"), window.state.screen
    first = window.state.engine.conversation
    ui.choose(page.chooser.senses, "By ear, for closed eyes")
    ui.wait_for(lambda: window.state.engine.conversation is not first and ui.bedside(window))
    screen.speech_seconds = lambda text: 1e6 if text.startswith("Result") else 0.3

    assert ui.ask(window) == page.chooser.known.currentText()
    assert screen.scenes[-1].sounds
    QTest.qWait(1500)
    assert screen.visible

    ui.press(window, "Next question")
    screen.speech_seconds = lambda text: 0.3
    ui.ask(window)
    ui.wait_for(lambda: not screen.visible)
    gates = window.state.engine.conversation.session.ledger.events(ev.GatePassed)
    assert [gate.senses for gate in gates] == ["eye", "ear"]


def test_a_detector_at_chance_leads_back_to_review(open_window):
    window = open_window(speed=30)
    calibrate(window, source="sim:strength=0,channels=4,sfreq=125")
    ui.press(window, "Ask questions")

    assert "No question can be asked" in ui.answer(window)
    assert (window.current, window.state.talking) == ("Review", False)
    ui.wait_for(lambda: window.primary.text() == "Open the report")


def test_presets_bring_their_answers_which_an_edit_drops_and_the_board_is_kept(open_window, qtbot):
    chooser = QuestionChooser(open_window().state, "en", simulated=True)
    qtbot.addWidget(chooser)
    ui.choose(chooser.picker, "Is snow hot?   (known: No)")
    assert (chooser.question().known, chooser.question().simulated_answer) == ("No", "No")
    assert chooser.question().false_chance == 0.01

    QTest.keyClicks(chooser.text, "Not: ")
    assert (chooser.question().known, chooser.question().simulated_answer) == (None, None)
    for typed, chance in ((20, 0.05), (0, 0.001)):
        chooser.chance.setValue(typed)
        assert chooser.question().false_chance == chance

    ui.choose(chooser.picker, "What do you need?")
    chooser.options.setPlainText("Tea\n\n Radio ")
    chooser.remember_board(chooser.question())
    ui.choose(chooser.picker, "Which way?")
    chooser.remember_board(chooser.question())
    ui.choose(chooser.picker, "What do you need?")
    assert chooser.question().options == load_settings().boards["en"] == ("Tea", "Radio")


def test_the_offered_check_is_the_needed_one_and_otherwise_drawn():
    presets, rng = preset_questions("en"), np.random.default_rng(0)

    def offered(*needed):
        return [next_check(presets, Lock("", needed), [], rng) for _ in range(100)]

    assert {each.known for each in offered(False)} == {"No"}
    assert len({each.text for each in offered(True, False)}) == 10


def test_after_a_restart_review_leads_through_a_top_up_to_the_questions(open_window, tmp_path):
    engine, before = calibrated(tmp_path / "data")
    engine.close()
    simulated_session(tmp_path / "data", options="channels=2,sfreq=125", seed=2)
    window = open_window(speed=30)
    window.state.sessions.append(before.path)
    window.go("Review")
    ui.click(window.step("Review").talk_button)
    assert "top-up" in ui.answer(window, "Set up the top-up")
    ui.press(window, "Continue")
    assert (window.state.participant, window.state.protocol.name) == ("simulated", "daily")
    window.state.protocol = changed(window.state.protocol, display={"senses": "eye"})
    ui.connect(window, f"{SMALL_SOURCE},day=2")
    ui.pass_fit(window)
    panel = window.step("Run").earlier
    ui.wait_for(lambda: "build on 1 earlier session" in panel.summary.text())
    assert "left out. It has another montage" in panel.sessions.item(1).text()
    panel.sessions.item(0).setCheckState(Qt.CheckState.Unchecked)
    assert not panel.chosen.used
    panel.sessions.item(0).setCheckState(Qt.CheckState.Checked)
    ui.press(window, "Start session")
    ui.press(window, "Ask questions")
    assert "locked" in ui.bedside(window).lock.text()
    assert window.state.run.session.blocks[0].feedback
    assert len(window.state.run.session.blocks) <= 3
