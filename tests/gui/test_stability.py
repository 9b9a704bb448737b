"""What the operator sees when something goes wrong that no step foresaw."""

import sys
import threading
import weakref
from types import SimpleNamespace

from tests.gui import driving as ui
from tests.gui.test_sessions import start
from tests.sessions import begin, simulated_engine, tiny_protocol
from unspoken.gui import garbage
from unspoken.gui.launch import report_errors
from unspoken.log import keeping_a_log, log_path
from unspoken.store.unfinished import cut_short


def broken(*_):
    raise ZeroDivisionError("planted")


def test_errors_give_a_dialog_and_a_log_and_the_session_goes_on(open_window, monkeypatch):
    window = open_window(speed=15)
    monkeypatch.setattr(sys, "excepthook", sys.excepthook)
    report_errors(window)
    with keeping_a_log():
        run = start(window, tiny_protocol(feedback=1, blocks={"welcome_seconds": 600}))
        with monkeypatch.context() as patch:
            patch.setattr(window.step("Run").tabs, "refresh", broken)
            assert str(log_path()) in ui.answer(window)
        assert not run.status.paused
        with monkeypatch.context() as patch:
            patch.setattr("unspoken.engine.trials.tracker.TrialTracker.update", broken)
            ui.click(window.step("Run").skip_button)
            assert "The recording goes on" in ui.answer(window)
        assert not window.state.screen.visible
        ui.press(window, "Resume")
        ui.wait_for(lambda: run.ended)

    assert run.session.complete
    assert log_path().read_text().count("ZeroDivisionError: planted") == 3


def test_on_one_screen_a_shortage_pauses_once_to_be_seen(open_window, monkeypatch):
    monkeypatch.setattr("shutil.disk_usage", lambda _: SimpleNamespace(free=150e6))
    window = open_window(speed=15)
    run = start(window, tiny_protocol(feedback=1))
    ui.wait_for(lambda: run.status.paused and "150 MB" in window.step("Run").notice.text())
    assert not window.state.screen.visible

    ui.press(window, "Resume")
    ui.wait_for(lambda: run.ended)
    assert run.session.complete


def test_the_start_after_a_crash_offers_that_session_but_never_a_live_one(open_window, tmp_path):
    engine = simulated_engine()
    run = begin(engine, tmp_path / "data")
    engine.tick()
    assert cut_short(tmp_path / "data") is None
    engine.feed.writer.close()

    window = open_window()
    window.state.participant = "someone-else"
    window.go("Participant")
    window.step("Participant").offer_the_latest_session()
    ui.press(window, "Resume session")
    assert window.state.resume == run.session.path


def test_freed_memory_is_handed_back_between_blocks_only(qapp, monkeypatch):
    asked, handed_back = [], []
    monkeypatch.setattr(garbage, "_STEP_MILLISECONDS", 1)
    monkeypatch.setattr(garbage, "hand_back_freed_memory", lambda: handed_back.append(len(asked)))

    def in_a_break():
        asked.append(True)
        return len(asked) > 2

    with garbage.collecting_here(in_a_break):
        assert ui.wait_for(lambda: handed_back)[0] == 3


def test_garbage_is_collected_on_the_windows_thread_alone(qapp):
    class Cycle:
        def __init__(self):
            self.itself = self

    def litter():
        for _ in range(5000):
            weakref.finalize(Cycle(), lambda: collectors.add(threading.current_thread()))

    collectors = set()
    with garbage.collecting_here(lambda: False):
        thread = threading.Thread(target=litter)
        thread.start()
        thread.join()
        assert ui.wait_for(lambda: collectors) == {threading.current_thread()}
