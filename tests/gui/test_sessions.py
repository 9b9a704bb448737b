"""Whole sessions, through the window."""

import psutil
from PyQt6.QtCore import Qt
from PyQt6.QtTest import QTest

from tests.bids_validator import validate
from tests.gui import driving as ui
from tests.sessions import (
    SMALL_SOURCE,
    brief_protocol,
    predictions,
    simulated_session,
    tiny_protocol,
)
from unspoken.gui.dialogs.replay_dialog import ReplayDialog
from unspoken.gui.views.block_table import TICK_COLUMN
from unspoken.gui.window import UNMOVED
from unspoken.store import events as ev
from unspoken.store.session import Session
from unspoken.store.settings import LastSetup, update_settings


def start(window, protocol, source=SMALL_SOURCE):
    ui.save_protocol(protocol)
    ui.introduce(window, protocol="tiny")
    ui.connect(window, source)
    ui.pass_fit(window)
    ui.press(window, "Start session")
    return ui.wait_for(lambda: window.state.run)


def reviewed(window):
    ui.wait_for(lambda: window.current == "Review")
    return ui.wait_for(lambda: window.step("Review").session)


def test_both_paradigms_go_from_participant_to_valid_bids(open_window, tmp_path):
    for paradigm in ("colour-change", "sliding"):
        window = open_window(speed=15)
        start(window, tiny_protocol(paradigm))
        assert window.badge.text() == "SIMULATED"
        session = reviewed(window)

        assert session.complete
        assert [len(block.marks) for block in session.blocks] == [0, 4, 4]
        assert [score.trained_on for score in window.step("Review").chart.scores] == [(1,), (1, 2)]
        assert "Simulated data" in window.step("Review").verdict.text()
        assert "read back: 3" in ui.export(window, tmp_path / "bids")
        window.quit()
    assert len(list((tmp_path / "bids").glob("sub-P01/*/eeg/*.vhdr"))) == 6
    assert validate(tmp_path / "bids")[0] == []


def test_a_returning_participant_is_recording_after_four_clicks(open_window):
    ui.save_protocol(tiny_protocol())
    update_settings(participant="P01", habits={"P01": LastSetup("tiny", "sim")})
    window = open_window()
    window.go("Participant")

    ui.press(window, "Continue")
    ui.press(window, "Connect")
    ui.press_other(window, "Skip blinks")
    ui.press(window, "Start session")

    ui.wait_for(lambda: window.state.run and window.state.run.session.blocks)
    assert window.state.run.session.header.subject == "P01"
    assert window.state.run.protocol == tiny_protocol()


def test_the_operator_can_pause_note_exclude_end_and_resume(open_window):
    window = open_window()
    run = start(window, tiny_protocol(calibration=2, feedback=1, blocks={"break_seconds": 600}))
    step = window.step("Run")
    ui.wait_for(lambda: run.status.phase == "block")
    ui.press(window, "Pause")
    ui.wait_for(lambda: step.headline.text() == "Paused")
    step.note.setFocus()
    QTest.keyClicks(step.note, "<b>coughed</b>")
    QTest.keyClick(step.note, Qt.Key.Key_Return)
    ui.press(window, "Resume")
    ui.wait_for(lambda: step.headline.text().startswith("Next: block 2"))
    step.blocks.tree.topLevelItem(0).setCheckState(TICK_COLUMN, Qt.CheckState.Unchecked)
    ui.click(step.skip_button)
    ui.wait_for(lambda: step.headline.text().startswith("Next: block 3"))
    ui.click(step.end_button)
    ui.answer(window, "End session")

    assert reviewed(window).ledger.outcome == "ended-early"
    assert "Note: <b>coughed</b>" in window.step("Review").facts.text()
    assert window.step("Review").facts.textFormat() == Qt.TextFormat.PlainText

    ui.click(window.step("Review").resume_button)
    ui.answer(window, UNMOVED)
    ui.pass_fit(window)
    ui.press(window, "Resume session")
    ui.wait_for(lambda: window.current == "Review")
    session = Session(run.session.path)
    assert session.complete
    assert session.ledger.models[session.blocks[2].model].trained_on == (2,)


def test_closing_during_a_run_asks_first_and_ends_it_in_order(open_window):
    window = open_window()
    run = start(window, tiny_protocol(feedback=50))

    window.close()
    ui.answer(window, "Cancel")
    assert window.isVisible()
    assert not run.ended

    window.close()
    ui.answer(window, "End session and quit")
    assert not window.isVisible()
    assert Session(run.session.path).ledger.outcome == "ended-early"


def test_link_loss_raises_the_alarm_and_the_session_goes_on_by_itself(open_window):
    window = open_window()
    run = start(window, tiny_protocol(calibration=1, feedback=0))
    source = window.state.engine.source
    ui.wait_for(lambda: run.status.phase == "block")
    read, source.read = source.read, lambda: read()[:0]

    ui.wait_for(lambda: window.primary.text() == "Waiting for the signal…")
    assert window.alarm.isVisible()
    assert "No signal" in window.alarm.text()
    source.read = read

    session = reviewed(window)
    assert session.complete
    assert len(session.samples(1).gaps()) == 1


def test_a_dead_subject_screen_pauses_the_run_and_resume_reopens_it(open_window):
    window = open_window(speed=1)
    run = start(window, brief_protocol(calibration=1, feedback=0))
    psutil.Process(ui.wait_for(lambda: window.state.screen.process_id)).kill()
    ui.wait_for(lambda: window.state.screen.visible)
    if process := window.state.screen.process_id:
        psutil.Process(process).kill()

    ui.wait_for(lambda: "not responding" in window.step("Run").headline.text())
    while not run.ended:
        # On a busy machine the new screen may miss its first cue too.
        if window.primary.text() == "Resume":
            ui.click(window.primary)
        QTest.qWait(200)

    block = run.session.blocks[0]
    assert run.session.complete
    assert [cue.timing for cue in block.whole_cues] == ["presented"] * 4


def test_a_session_is_replayed_from_the_browser_with_the_same_predictions(open_window, tmp_path):
    original = simulated_session(tmp_path / "data")
    window = open_window()
    window.go("Review")
    reviewed(window)
    ui.click(window.step("Review").replay_button)
    dialog = ui.shown(window, ReplayDialog)
    ui.choose(dialog.speed, "As fast as can be shown")
    ui.click(dialog.primary)
    ui.pass_fit(window)
    assert window.badge.text() == "SIMULATED · REPLAY"
    ui.press(window, "Start session")
    ui.wait_for(lambda: window.state.run and window.state.run.ended)

    assert predictions(window.state.run.session) == predictions(original)


def test_a_session_that_was_cut_short_is_offered_again(open_window, tmp_path):
    path = simulated_session(tmp_path / "data").path
    lines = (path / "events.jsonl").read_text().splitlines(keepends=True)
    cut = [i for i, line in enumerate(lines) if '"block_started"' in line][-1] + 2
    (path / "events.jsonl").write_text("".join(lines[:cut]))
    window = open_window()
    window.state.participant = "simulated"
    window.go("Participant")

    ui.press(window, "Resume session")
    ui.press(window, "Connect")
    ui.pass_fit(window)
    ui.press(window, "Resume session")

    session = reviewed(window)
    assert (session.path, session.complete) == (path, True)
    assert [block.outcome for block in session.blocks][2:] == ["stopped", "completed"]
    assert len(session.ledger.events(ev.TakeStarted)) == 2


def test_a_folder_that_cannot_be_written_is_named_and_nothing_starts(open_window, tmp_path):
    (tmp_path / "data").write_text("a file where the folder should be")
    window = open_window()
    ui.introduce(window)
    ui.connect(window, SMALL_SOURCE)
    ui.pass_fit(window)
    ui.press(window, "Start session")

    ui.wait_for(lambda: "Cannot write to" in window.step("Run").notice.text())
    assert not window.state.running
