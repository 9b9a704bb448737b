from PyQt6.QtWidgets import QPushButton

from tests.bids_validator import validate
from tests.gui import driving as ui
from tests.sessions import tiny_commands
from unspoken.analysis.data.scores import session_score
from unspoken.exchange.bids.export import export_bids
from unspoken.gui.dialogs.report_viewer import ReportViewer
from unspoken.gui.dialogs.selection_dialog import USE, SelectionDialog
from unspoken.gui.window import UNMOVED
from unspoken.store.settings import load_settings

STRONG = ("LEFT HAND", "LEGS", "LEFT", "UP")


def test_commands_are_recorded_chosen_used_online_and_exported(open_window, tmp_path):
    window = open_window(speed=40)
    ui.save_protocol(tiny_commands(calibration=4, feedback=0, words=slice(None), trials=3))
    ui.introduce(window, protocol="tiny")
    ui.connect(window, "sim:strength=0,sfreq=125" + "".join(f",word.{w}=5" for w in STRONG))
    ui.pass_fit(window)
    ui.press(window, "Start session")
    ui.wait_for(lambda: window.current == "Review" and window.step("Review").session)
    window.refresh()

    window.step("Review").menu_items["Find the best commands…"].trigger()
    ui.click(ui.shown(window, SelectionDialog).primary)
    viewer = ui.shown(window, ReportViewer)
    assert len(viewer.report.sections[0].figures) == 3
    ui.click(next(each for each in viewer.findChildren(QPushButton) if each.text() == USE))
    assert "still on P01" in ui.answer(window, UNMOVED)
    ui.wait_for(lambda: len(window.state.sessions) == 2 and window.state.run.ended)

    online = window.state.run
    # One command without a pattern is as distinct as a strong one, so it may stand in for one.
    assert len({word.text for word in online.protocol.words} & set(STRONG)) >= 3
    assert [score.trained_on for score in online.status.scores][1:3] == [(1,), (1, 2)]
    assert session_score(online.session).above_chance
    assert load_settings().habits["P01"].protocol == "P01-commands"
    export_bids(window.state.sessions, tmp_path / "bids")
    assert validate(tmp_path / "bids")[0] == []
