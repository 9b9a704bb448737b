"""Lays a report out on pages, for a printer or a PDF. It needs no browser."""

import sys
from functools import cache
from pathlib import Path

from PyQt6.QtCore import QBuffer, QMarginsF, QRectF, QSizeF, Qt, QUrl
from PyQt6.QtGui import (
    QAbstractTextDocumentLayout,
    QColor,
    QFont,
    QFontDatabase,
    QImage,
    QPagedPaintDevice,
    QPageLayout,
    QPageSize,
    QPainter,
    QPdfWriter,
    QTextBlock,
    QTextCursor,
    QTextDocument,
    QTextFormat,
    QTextTable,
)
from PyQt6.QtSvg import QSvgRenderer
from PyQt6.QtWidgets import QApplication

from unspoken.analysis.report import picture
from unspoken.analysis.report.content import Lead, Report
from unspoken.analysis.report.page import CREATOR, ReportError, rendered, write_pdf

MARGINS_MM = QMarginsF(15, 10, 15, 10)
# A page is laid out this many pixels wide, and then scaled to the paper.
_WIDTH, _EDGE = 820, 34
_PICTURE_SCALE = 4
_FOOTER = "Unspoken: research software, not a medical device"
# A heading needs this much of its section below it, and a table this short is not divided.
_LEAST_ROOM, _SHORT_TABLE = 110, 420
_SHORT_OPENING, _SPACING = 190, 12
# What stands for an image in a document's text.
_IMAGE = "\ufffc"


@cache
def start_without_window() -> object:
    """Start Qt for `save_pdf`, if no window has. The cache keeps it alive."""
    # Only on Linux may there be no display, and only there does "offscreen" find the fonts.
    arguments = ["unspoken", *("-platform", "offscreen") * (sys.platform == "linux")]
    application: object = QApplication.instance() or QApplication(arguments)
    if not QFontDatabase.families():
        raise ReportError("A PDF needs a font, and none was found. Install one, or save as .html.")
    return application


def save_pdf(report: Report, to: Path) -> list[Path]:
    """Save a report as a PDF of A4 pages. Only an earlier report is ever replaced."""
    buffer = QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(buffer)
    writer.setCreator(CREATOR)
    writer.setTitle(report.title)
    writer.setPageSize(QPageSize(QPageSize.PageSizeId.A4))
    writer.setPageMargins(MARGINS_MM, QPageLayout.Unit.Millimeter)
    print_report(report, writer)
    return write_pdf(report, buffer.data().data(), to)


def print_report(report: Report, device: QPagedPaintDevice, pages: range | None = None) -> None:
    """Paint the report's pages, or those in `pages`, which count from 1."""
    scale = device.width() / _WIDTH
    height = int(device.height() / scale) - 2 * _EDGE
    document, painter = paged(report, height), QPainter()
    count = document.pageCount()
    if not (wanted := [page for page in range(1, count + 1) if not pages or page in pages]):
        raise ReportError(f"The report has {count} pages. Choose among those.")
    if not painter.begin(device):
        raise ReportError("The printer did not start. Check it, or save the report as a PDF.")
    try:
        painter.setRenderHint(QPainter.RenderHint.LosslessImageRendering)
        painter.scale(scale, scale)
        for page in wanted:
            if page != wanted[0] and not device.newPage():
                raise ReportError("The printer stopped. Check it, and print again.")
            _draw_edges(painter, report, f"{page} of {count}", height)
            painter.save()
            painter.translate(0, _EDGE - (page - 1) * height)
            document.drawContents(painter, QRectF(0, (page - 1) * height, _WIDTH, height))
            painter.restore()
    finally:
        painter.end()


def paged(report: Report, height: int) -> QTextDocument:
    """The report as a document with pages of this height."""
    document = QTextDocument()
    document.setDefaultFont(_font(14))
    document.setDocumentMargin(0)
    document.setUseDesignMetrics(True)
    document.setHtml(rendered(report, "print.html", width=_WIDTH, palette=picture.ON_PAPER))
    for number, section in enumerate(report.sections):
        images: dict[str, QImage] = {
            f"figure-{number}-{place}": QImage.fromData(figure.png)
            for place, figure in enumerate(section.figures)
        }
        if section.lead and section.lead.scores:
            images[f"lead-{number}"] = _picture(section.lead)
        for name, image in images.items():
            opaque = image.convertToFormat(QImage.Format.Format_RGB32)
            document.addResource(QTextDocument.ResourceType.ImageResource.value, QUrl(name), opaque)
    document.setPageSize(QSizeF(_WIDTH, height))
    _keep_together(document, height)
    return document


def _keep_together(document: QTextDocument, height: int) -> None:
    """Start a page early where it would part a heading, a figure or a caption from what follows."""
    layout, block, heading = document.documentLayout(), document.begin(), None
    while layout and block.isValid():
        top, needed = layout.blockBoundingRect(block).top(), _room_needed(layout, block)
        if block.blockFormat().headingLevel():
            heading = block
        if height - top % height < needed < height:
            # A section's opening goes along with its first figure or table, unless it is long.
            near = heading and top - layout.blockBoundingRect(heading).top() < _SHORT_OPENING
            first = QTextCursor(heading if heading and near else block)
            style = first.blockFormat()
            style.setPageBreakPolicy(QTextFormat.PageBreakFlag.PageBreak_AlwaysBefore)
            first.setBlockFormat(style)
        if needed and block != heading:
            heading = None
        block = block.next()


def _room_needed(layout: QAbstractTextDocumentLayout, block: QTextBlock) -> float:
    """How much of a page must be left where the block starts. Zero if it may be divided."""
    following = block.next()
    if block.blockFormat().headingLevel():
        return _LEAST_ROOM
    if not following.isValid() or _table_of(block):
        return 0
    if block.text() == _IMAGE:
        image = block.begin().fragment().charFormat().toImageFormat().height()
        return image + layout.blockBoundingRect(following).height() + _SPACING
    if table := _table_of(following):
        tall = layout.frameBoundingRect(table).height()
        kept = tall if tall < _SHORT_TABLE else _LEAST_ROOM
        return layout.blockBoundingRect(block).height() + _SPACING + kept
    return 0


def _table_of(block: QTextBlock) -> QTextTable | None:
    return QTextCursor(block).currentTable()


def _picture(lead: Lead) -> QImage:
    size = (_PICTURE_SCALE * each for each in (picture.WIDTH, picture.height_of(lead)))
    image = QImage(next(size), next(size), QImage.Format.Format_RGB32)
    image.fill(Qt.GlobalColor.white)
    with QPainter(image) as painter:
        QSvgRenderer(picture.picture(lead).encode()).render(painter)
    return image


def _draw_edges(painter: QPainter, report: Report, number: str, height: int) -> None:
    """Draw what every page says: whose report it is, that it is simulated, and its number."""
    left, right = Qt.AlignmentFlag.AlignLeft, Qt.AlignmentFlag.AlignRight
    top, bottom = QRectF(0, 0, _WIDTH, 20), QRectF(0, height + 2 * _EDGE - 20, _WIDTH, 20)
    painter.setFont(_font(12))
    painter.setPen(QColor(picture.ON_PAPER.soft))
    painter.drawText(top, left, f"Unspoken report · {report.title}")
    painter.drawText(bottom, left, _FOOTER)
    painter.drawText(bottom, right, number)
    painter.setFont(_font(14, bold=True))
    painter.setPen(QColor(picture.ON_PAPER.tones["caution"]))
    painter.drawText(top, right, report.warning)


def _font(pixels: int, *, bold: bool = False) -> QFont:
    font = QFont()
    font.setPixelSize(pixels)
    font.setBold(bold)
    # Hinting for the screen's pixels would space the letters unevenly on paper.
    font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
    return font
