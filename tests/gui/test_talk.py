from PyQt6.QtTest import QTest

from tests.gui import driving as ui
from tests.sessions import SMALL_SOURCE, tiny_protocol
from unspoken.analysis.talk.record import exchanges
from unspoken.gui.dialogs.talk_dialog import TalkDialog
from unspoken.store.session import Session


def test_a_question_is_asked_answered_and_spoken(open_window):
    window = open_window(speed=30)
    ui.save_protocol(tiny_protocol(calibration=8, feedback=0))
    ui.introduce(window, protocol="tiny")
    ui.connect(window, SMALL_SOURCE)
    ui.pass_fit(window)
    ui.press(window, "Start session")
    ui.wait_for(lambda: window.current == "Review")
    ui.click(window.step("Review").talk_button)
    dialog, spoken = ui.shown(window, TalkDialog), []
    dialog.voice.say = spoken.append

    QTest.keyClicks(dialog.form.text, "Is grass <b>green</b>?")
    ui.choose(dialog.form.known, "Yes")
    ui.choose(dialog.form.pretended, "Yes")
    ui.click(dialog.primary)
    assert dialog.expected.text().startswith("Expect about")
    ui.wait_for(dialog.history.topLevelItemCount)

    assert (dialog.answer.text(), spoken) == ("Yes", ["Yes"])
    assert "1 right, 0 wrong" in dialog.score.text()
    assert window.state.screen.scenes[-1].title == "Yes"
    dialog.reject()
    ui.wait_for(lambda: not window.state.engine.talking)
    (stored,) = exchanges(Session(window.state.sessions[0]))
    assert stored.asked.text == "Is grass <b>green</b>?"
