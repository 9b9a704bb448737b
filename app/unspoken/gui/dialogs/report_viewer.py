"""A report's sections, with the same figures as in its file."""

from pathlib import Path

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QPixmap
from PyQt6.QtWidgets import QFileDialog, QGridLayout, QListWidget, QWidget

from unspoken.analysis.report.content import Figure, Report, Section, Table
from unspoken.gui.dialogs.dialog import Dialog
from unspoken.gui.widgets import STRETCH, Label, Line, boxed, card, column, row, scrolled, tell

_PAGE_WIDTH = 860


class ReportViewer(Dialog):
    """Shows a report one section at a time, and can save it as HTML."""

    def __init__(self, parent: QWidget | None, report: Report, folder: Path) -> None:
        super().__init__(parent, f"Report: {report.title}")
        self.report, self._folder = report, folder
        self.contents, self.page = QListWidget(), scrolled(column())
        self.contents.setAccessibleName("Sections")
        self.contents.setFixedWidth(250)
        self.contents.setWordWrap(True)
        self.contents.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        for section in report.sections:
            self.contents.addItem(
                " · ".join(filter(None, [section.part.split(":")[0], section.title]))
            )
        self.contents.currentRowChanged.connect(lambda index: self._show(report.sections[index]))
        self.page.setMinimumSize(_PAGE_WIDTH + 24, 400)
        body = row(self.contents, self.page, grow=self.page, spacing=18)
        self.build(body, "Save as HTML…", self._ask_where, dismiss="Close")
        self.contents.setVisible(len(report.sections) > 1)
        self.contents.setCurrentRow(0)
        (self.contents if len(report.sections) > 1 else self.page).setFocus()
        self.resize(self.minimumSizeHint().width(), 640)

    def save(self, path: Path) -> None:
        """Write the report to `path`, and say which files were made."""
        from unspoken.analysis.report.page import write_report

        tell(self, "Saved", "\n".join(map(str, write_report(self.report, path))))

    def _ask_where(self) -> None:
        start = str(self._folder / "report.html")
        path, _ = QFileDialog.getSaveFileName(self, "Save the report", start, "HTML (*.html)")
        if path:
            self.save(Path(path))

    def _show(self, section: Section) -> None:
        badge = [Label("SIMULATED", "badge", wrap=False)] if self.report.simulated else []
        layout = column(
            row(Line(section.title, "title"), STRETCH, *badge),
            *([Label(section.part, "muted")] if section.part else []),
            *(Label(paragraph) for paragraph in section.paragraphs),
            *(self._figure(figure) for figure in section.figures),
            *(_table(table) for table in section.tables),
            STRETCH,
            spacing=12,
        )
        layout.setContentsMargins(6, 4, 8, 4)
        self.page.setWidget(boxed(layout))

    def _figure(self, figure: Figure) -> QWidget:
        pixmap, ratio = QPixmap(), self.devicePixelRatioF()
        pixmap.loadFromData(figure.png)
        width = round(min(_PAGE_WIDTH - 10, pixmap.width()) * ratio)
        pixmap = pixmap.scaledToWidth(width, Qt.TransformationMode.SmoothTransformation)
        pixmap.setDevicePixelRatio(ratio)
        picture = Label(wrap=False)
        picture.setPixmap(pixmap)
        picture.setAccessibleName(figure.caption)
        return boxed(column(picture, Label(figure.caption, "muted"), spacing=4))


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
