"""A report's sections, with the same figures as in its file."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QColor, QKeySequence, QPageLayout, QPixmap, QShortcut
from PyQt6.QtWidgets import QFileDialog, QGridLayout, QListWidgetItem, QWidget

from unspoken.analysis.report.content import Figure, Report, Section, Table
from unspoken.gui import theme
from unspoken.gui.dialogs.dialog import Dialog
from unspoken.gui.help.window import offer_help
from unspoken.gui.tasks import Task
from unspoken.gui.views.verdict import verdict_card
from unspoken.gui.widgets import (
    STRETCH,
    Label,
    Line,
    boxed,
    card,
    column,
    contents_list,
    every,
    progress_bar,
    row,
    scrolled,
    tell,
)
from unspoken.progress import Progress

_PAGE_WIDTH = 860
_KINDS = {".pdf": "PDF (*.pdf)", ".html": "Web page (*.html)"}
_NOT_BEGUN = Report("", (Section("Summary", is_summary=True, pending=True),))


class ReportViewer(Dialog):
    """Shows a report one section at a time, and can print it, or save it as PDF or HTML."""

    def __init__(self, parent: QWidget | None, report: Report, folder: Path) -> None:
        super().__init__(parent, "Report")
        self.report, self._folder = report, folder
        self._shown: Section | None = None
        self._given_up = False
        self.contents, self.page = contents_list("Sections"), scrolled(column())
        self.contents.setFixedWidth(250)
        self.contents.currentRowChanged.connect(lambda _: self._show_chosen())
        self.page.setMinimumSize(_PAGE_WIDTH + 24, 400)
        body = row(self.contents, self.page, grow=self.page, spacing=18)
        self.build(body, "Save as PDF…", lambda: self._ask_where(".pdf"), dismiss="Close")
        self._outputs = (
            self.primary,
            self.offer("Save as web page…", lambda: self._ask_where(".html")),
            self.offer("Print…", self._ask_printer),
        )
        for key, direction in (("PgUp", -1), ("PgDown", 1)):
            QShortcut(QKeySequence(key), self).activated.connect(partial(self._turn, direction))
        offer_help(self, "report.md", "the-verdict")
        self.show_report(report)
        (self.page if self.contents.isHidden() else self.contents).setFocus()
        self.resize(self.minimumSizeHint().width(), 640)

    @property
    def is_whole(self) -> bool:
        """Whether no section is still being made."""
        return not any(section.pending for section in self.report.sections)

    def show_report(self, report: Report) -> None:
        """Show a report, or a later state of the same one. The reader keeps their place."""
        self.report = report
        self.setWindowTitle(": ".join(filter(None, ["Report", report.title])))
        for place, section in enumerate(report.sections):
            item = self.contents.item(place) or QListWidgetItem(self.contents)
            name = " · ".join(filter(None, [section.part.split(":")[0], section.title]))
            item.setText(name + " …" * section.pending)
            item.setForeground(QColor(theme.FAINT if section.pending else theme.TEXT))
        self.contents.setHidden(len(report.sections) == 1 and self.is_whole)
        for output in self._outputs:
            output.setEnabled(self.is_whole)
        self.contents.setCurrentRow(max(self.contents.currentRow(), 0))
        self._show_chosen()

    def save(self, path: Path) -> None:
        """Write the report to `path`, as its suffix says, and say which files were made."""
        from unspoken.analysis.report.page import is_pdf, write_report
        from unspoken.gui.printing import save_pdf

        written = (save_pdf if is_pdf(path) else write_report)(self.report, path)
        self.problem.say("")
        tell(self, "Saved", "\n".join(["The report is saved as:", *map(str, written)]))

    def _turn(self, direction: int) -> None:
        """Scroll by a page, and from a section's end go on to its neighbour."""
        bar, place = self.page.verticalScrollBar(), self.contents.currentRow() + direction
        if bar and bar.value() != (bar.maximum() if direction > 0 else 0):
            bar.setValue(bar.value() + direction * bar.pageStep())
        elif 0 <= place < self.contents.count():
            self.contents.setCurrentRow(place)

    def _ask_where(self, suffix: str) -> None:
        name = self.report.sessions[0] if len(self.report.sessions) == 1 else None
        stem = f"{name.header.subject} {name.path.name}" if name else "report"
        start = str(self._folder / f"{stem}{suffix}")
        path, _ = QFileDialog.getSaveFileName(self, "Save the report", start, _KINDS[suffix])
        if path:
            named = Path(path).suffix.lower() in (*_KINDS, ".htm")
            self.save(Path(path if named else path + suffix))

    def _ask_printer(self) -> None:
        from PyQt6.QtPrintSupport import QPrintDialog, QPrinter

        from unspoken.gui.printing import MARGINS_MM, print_report
        from unspoken.store.participants.record import note_copy

        printer = QPrinter(QPrinter.PrinterMode.HighResolution)
        printer.setDocName(self.report.title)
        printer.setPageMargins(MARGINS_MM, QPageLayout.Unit.Millimeter)
        if QPrintDialog(printer, self).exec():
            first, last = printer.fromPage(), printer.toPage()
            print_report(self.report, printer, range(first, last + 1) if first else None)
            if printer.outputFileName():
                note_copy(self.report.sessions, "report", Path(printer.outputFileName()))

    def _show_chosen(self) -> None:
        section = self.report.sections[max(self.contents.currentRow(), 0)]
        if section == self._shown:
            return
        self._shown = section
        badge = [Label("SIMULATED", "badge", wrap=False)] if self.report.simulated else []
        title = (section.part or self.report.title) if section.lead else section.title
        layout = column(
            row(Line(title, "heading" if section.lead else "title"), STRETCH, *badge),
            *([Label(section.part, "muted")] if section.part and not section.lead else []),
            *([verdict_card(section.lead)] if section.lead else []),
            *([Label(self._awaited(section), "muted")] if section.pending else []),
            *(_paragraph(text, section) for text in section.paragraphs),
            *(self._figure(figure) for figure in section.figures),
            *(_table(table) for table in section.tables),
            STRETCH,
            spacing=12,
        )
        layout.setContentsMargins(6, 4, 4, 4)
        self.page.setWidget(boxed(layout))

    def _awaited(self, section: Section) -> str:
        if self._given_up:
            return "This section was not made."
        if section.lead:
            return "This verdict is final. The rest of the report is still being made."
        if not section.is_summary:
            return "This section is still being made."
        if len(self.report.sessions) > 1 and not section.part:
            return "The joint verdict comes last. Each session's own can be read as it comes."
        return "Testing the signal, and checking for other causes. The verdict needs both."

    def _figure(self, figure: Figure) -> QWidget:
        pixmap, ratio = QPixmap(), self.devicePixelRatioF()
        pixmap.loadFromData(figure.png)
        width = round((_PAGE_WIDTH - 10) * ratio)
        pixmap = pixmap.scaledToWidth(width, Qt.TransformationMode.SmoothTransformation)
        pixmap.setDevicePixelRatio(ratio)
        picture = Label(wrap=False)
        picture.setPixmap(pixmap)
        picture.setAccessibleName(figure.caption)
        return boxed(column(picture, Label(figure.caption, "muted"), spacing=4))


class GrowingReportViewer(ReportViewer):
    """A viewer that opens at once, and fills in as `build` hands it the report so far.

    Closing it stops the work.
    """

    def __init__(
        self,
        parent: QWidget,
        build: Callable[[Progress, Callable[[Report], object]], Report],
        folder: Path,
    ) -> None:
        super().__init__(parent, _NOT_BEGUN, folder)
        self._bar, self._status = progress_bar(), Label("Making the report…", "muted", wrap=False)
        self._bar.setRange(0, 100)
        self._bar.setFixedWidth(180)
        for place, widget in enumerate((self._bar, self._status), len(self._outputs) - 1):
            self.buttons.insertWidget(place, widget)
        # The working thread only fills this, so it touches no Qt object.
        self._latest = latest = {"report": _NOT_BEGUN}
        self._timer = every(self, 100, self._catch_up)
        self._task = task = Task(
            self,
            lambda progress: build(progress, lambda report: latest.update(report=report)),
            self._finish,
            self._fail,
        )
        self.finished.connect(lambda: task.cancel())
        self.destroyed.connect(lambda: task.cancel())

    def _catch_up(self) -> None:
        self._bar.setValue(round(100 * (self._task.fraction or 0)))
        # The last state is not shown before the work ends, as it may lack the spreadsheet.
        latest = self._latest["report"]
        if latest is not self.report and any(section.pending for section in latest.sections):
            self.show_report(latest)

    def _finish(self, report: Report) -> None:
        self._stop()
        self.show_report(report)

    def _fail(self, message: str) -> None:
        self._stop()
        self._shown, self._given_up = None, True
        self._show_chosen()
        self.refuse(message)

    def _stop(self) -> None:
        self._timer.stop()
        self._bar.hide()
        self._status.hide()


def _paragraph(text: str, section: Section) -> QWidget:
    question, answer = section.question_and_answer(text)
    if not question:
        return Label(text)
    return boxed(column(Label(question, "heading"), Label(answer), spacing=2))


def _table(table: Table) -> QWidget:
    grid = QGridLayout()
    grid.setHorizontalSpacing(18)
    for line, cells in enumerate([table.headings, *table.rows]):
        for place, text in enumerate(cells):
            cell = Label(text, "" if line else "muted")
            cell.setAlignment(Qt.AlignmentFlag.AlignTop)
            grid.addWidget(cell, line, place)
    for place, texts in enumerate(zip(table.headings, *table.rows, strict=False)):
        grid.setColumnStretch(place, min(max(map(len, texts)), 60) + 4)
    return card(column(Label(table.caption, "heading"), grid))
