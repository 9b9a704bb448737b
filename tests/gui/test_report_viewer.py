"""The viewer as a report comes in, and the report on paper."""

import json
import re
import threading
from dataclasses import replace
from itertools import pairwise

import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QLabel

from tests.analysis.evaluation.made import made_session
from tests.analysis.report.samples import NOTE
from tests.gui import driving as ui
from unspoken.analysis.report import drawing
from unspoken.analysis.report.content import Lead, Outcome, Report, Score, Section, Table
from unspoken.analysis.report.page import ReportError
from unspoken.cli import main
from unspoken.errors import CancelledError, SessionError
from unspoken.gui.dialogs.report_viewer import GrowingReportViewer, ReportViewer
from unspoken.gui.help.window import HelpWindow
from unspoken.gui.printing import paged, save_pdf
from unspoken.store.participants.record import read_record

SCORES = (Score("Held-out accuracy", "40 trials", 0.8, (0.7, 0.9)),)
LEAD = Lead("Uncertain", "caution", (), SCORES, (Outcome("Blinks", "FLAGGED", "caution"),))
WHOLE = Report("P01", (Section("Summary", lead=LEAD), Section("Notes", (NOTE,))), simulated=True)
EARLY = replace(WHOLE, sections=(WHOLE.sections[0], Section("Notes", pending=True)))


def texts(viewer):
    return " ".join(label.text() for label in viewer.page.widget().findChildren(QLabel))


def growing(tmp_path, ending):
    """A viewer that has the verdict, and the event that lets its work go on to `ending`."""
    go_on = threading.Event()

    def build(progress, so_far):
        so_far(EARLY)
        go_on.wait(60)
        return ending(progress)

    viewer = GrowingReportViewer(None, build, tmp_path)
    viewer.show()
    ui.wait_for(lambda: "Uncertain" in texts(viewer))
    return viewer, go_on


def test_the_verdict_shows_first_and_the_reader_keeps_their_place(qtbot, tmp_path):
    viewer, go_on = growing(tmp_path, lambda _: WHOLE)
    assert "FLAGGED" in texts(viewer) and not viewer.primary.isEnabled()
    viewer.contents.setCurrentRow(1)
    assert "still being made" in texts(viewer)
    go_on.set()
    ui.wait_for(viewer.primary.isEnabled)
    assert NOTE in texts(viewer)
    viewer.reject()


def test_page_down_reads_on_and_f1_explains_the_verdict(qtbot, tmp_path):
    long = Section("Summary", ("A line.",) * 30)
    viewer = ReportViewer(None, Report("P01", (long, Section("Notes"), Section("End"))), tmp_path)
    viewer.open()
    viewer.activateWindow()
    bar = viewer.page.verticalScrollBar()
    ui.wait_for(lambda: viewer.isActiveWindow() and bar.maximum())
    QTest.keyClick(viewer.contents, Qt.Key.Key_PageDown)
    assert bar.value() > 0 and viewer.contents.currentRow() == 0
    bar.setValue(bar.maximum())
    QTest.keyClick(viewer.contents, Qt.Key.Key_PageDown)
    assert viewer.contents.currentRow() == 1

    QTest.keyClick(viewer.contents, Qt.Key.Key_F1)
    assert ui.shown(viewer, HelpWindow).page.name == "report.md"
    viewer.reject()


def test_closing_stops_the_work_and_a_failure_keeps_what_was_made(qtbot, tmp_path):
    stopped = threading.Event()

    def report_progress(progress):
        with pytest.raises(CancelledError):
            progress(0.5)
        stopped.set()

    def fail(_):
        raise SessionError("The disk is gone.")

    viewer, go_on = growing(tmp_path, report_progress)
    viewer.reject()
    go_on.set()
    assert stopped.wait(60)

    viewer, go_on = growing(tmp_path, fail)
    go_on.set()
    assert ui.wait_for(viewer.problem.text) == "The disk is gone."
    assert "Uncertain" in texts(viewer) and not viewer.primary.isEnabled()
    viewer.reject()


def test_no_page_ends_with_a_heading_or_parts_a_figure_from_its_caption(qapp):
    figure = drawing.finished(drawing.new_sheet(2), "Caption", simulated=False)
    table = Table("Caption", ("Heading",), (("Cell",),) * 3)
    sections = [
        Section("Title", ("Line",) * (1 + n % 5), (table,) * (n % 2), (figure,) * (n % 3 == 0))
        for n in range(30)
    ]
    document = paged(Report("P01", (*WHOLE.sections, *sections)), 600)
    assert NOTE in document.toPlainText()
    blocks = map(document.findBlockByNumber, range(document.blockCount()))
    area = document.documentLayout().blockBoundingRect
    places = [(block.text(), area(block).bottom() // 600) for block in blocks if block.text()]
    for (text, page), (following, its_page) in pairwise(places):
        if text in ("Title", "\ufffc", "Heading") or following in ("Heading", "Cell"):
            assert page == its_page, (text, following)


def test_a_pdf_replaces_only_an_earlier_report(qapp, tmp_path):
    (path,) = save_pdf(WHOLE, tmp_path / "report.pdf")
    longer = replace(WHOLE, sections=(*WHOLE.sections, Section("Long", ("Line",) * 60)))
    save_pdf(longer, path)
    assert len(re.findall(rb"/Type /Page\b", path.read_bytes())) == 2
    path.write_bytes(b"%PDF-1.4 A discharge letter")
    with pytest.raises(ReportError, match="exists"):
        save_pdf(WHOLE, path)


def test_the_command_saves_a_pdf_that_a_withdrawal_will_list(qapp, tmp_path, capsys):
    session, to = made_session(tmp_path / "data", [[]], channels=2), tmp_path / "report.pdf"
    assert main(["report", str(session.path), "--to", str(to), "--brief", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["verdict"].startswith("No verdict")
    assert to.read_bytes().startswith(b"%PDF")
    assert [copy.path for copy in read_record(session.path.parent).copies] == [str(to.resolve())]
