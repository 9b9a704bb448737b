"""The command line's analyses and options, from the Review step."""

import pytest
from PyQt6.QtWidgets import QPushButton

from tests.gui import driving as ui
from tests.sessions import simulated_session, tiny_protocol, tiny_syllables
from unspoken.analysis.audit.audit import audit
from unspoken.gui.dialogs.adaptation_dialog import SAVE_OWN
from unspoken.gui.dialogs.analysis_dialog import AnalysisDialog
from unspoken.gui.dialogs.replay_dialog import ReplayDialog
from unspoken.gui.dialogs.report_viewer import ReportViewer
from unspoken.store.adaptations import all_adaptations


@pytest.fixture
def review_of(open_window, tmp_path):
    def build(protocol):
        simulated_session(tmp_path / "data", protocol)
        window = open_window()
        window.go("Review")
        ui.wait_for(lambda: window.step("Review").session)
        window.refresh()
        return window.step("Review")

    return build


def asked(review, item):
    review.menu_items[item].trigger()
    return ui.shown(review, AnalysisDialog)


def result(review, dialog=None):
    if dialog:
        ui.click(dialog.primary)
    viewer = ui.shown(review, ReportViewer)
    report = viewer.report
    viewer.reject()
    assert report.simulated
    return report.sections[0]


def test_the_audit_the_buffers_and_the_replay_follow_their_settings(review_of):
    review = review_of(tiny_protocol(calibration=8, feedback=0))
    dialog = asked(review, "Audit…")
    ui.choose(dialog.classes, "LEFT against RIGHT")
    expected = audit(review.session, classes=("LEFT", "RIGHT"))
    findings = [row[3] for row in result(review, dialog).tables[0].rows]
    assert findings == [check.verdict for check in expected.checks]

    dialog = asked(review, "Compare training buffers…")
    dialog.calibration.setValue(6)
    assert "Mean, blocks 7–8" in result(review, dialog).tables[0].headings

    review.menu_items["Count blinks"].trigger()
    assert result(review).title == "Blinks"

    replay = ReplayDialog(review, review.state, review.session)
    ui.choose(replay.decoder, "tangent")
    replay.primary.click()
    assert review.state.protocol.decoder.name == "tangent"


def test_an_adaptation_is_shown_with_its_maps_and_saved_only_when_asked(review_of):
    review = review_of(tiny_syllables())
    ui.click(asked(review, "Tune how the detector adapts").primary)
    viewer, folder = ui.shown(review, ReportViewer), review.session.path.parent

    assert viewer.report.simulated
    maps = viewer.report.sections[1].tables
    assert [{len(row) for row in (each.headings, *each.rows)} for each in maps] == [{16}] * 3
    assert not all_adaptations(folder)
    ui.click(next(each for each in viewer.findChildren(QPushButton) if each.text() == SAVE_OWN))
    assert all_adaptations(folder)[0].simulated
