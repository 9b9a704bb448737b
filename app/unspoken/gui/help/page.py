"""One page of the manual, drawn from its Markdown."""

import re
from collections.abc import Iterator

from PyQt6.QtCore import Qt, QUrl
from PyQt6.QtGui import (
    QColor,
    QDesktopServices,
    QImage,
    QTextBlock,
    QTextCharFormat,
    QTextCursor,
    QTextDocument,
    QTextFormat,
    QTextTable,
)
from PyQt6.QtWidgets import QTextBrowser

from unspoken.gui import theme
from unspoken.gui.signals import Signal
from unspoken.paths import docs_dir

_PICTURE_PIXELS = 700
# Without HTML, so that a placeholder such as <code> in a page stays text.
_MARKDOWN = (
    QTextDocument.MarkdownFeature.MarkdownDialectGitHub
    | QTextDocument.MarkdownFeature.MarkdownNoHTML
)


class ManualPage(QTextBrowser):
    """Shows a page, and follows its links. It emits `moved` after each, or `refused` with why."""

    moved = Signal()
    refused = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.name = ""
        self._before: list[tuple[str, int]] = []
        self._page = QTextDocument(self)
        self._page.setUndoRedoEnabled(False)
        self._page.setDocumentMargin(14)
        self.setDocument(self._page)
        self.setAccessibleName("Page of the manual")
        self.setOpenLinks(False)
        self.anchorClicked.connect(self.follow)

    @property
    def can_go_back(self) -> bool:
        """Whether another place was shown before this one."""
        return bool(self._before)

    def open(self, name: str, anchor: str = "") -> None:
        """Show the page in the file `name`, at the heading with that anchor."""
        bar = self.verticalScrollBar()
        before = (self.name, bar.value() if bar else 0)
        if self._load(name):
            self._before += [before] * bool(before[0])
            self.scrollToAnchor(anchor)
            self.moved.emit()

    def follow(self, link: QUrl) -> None:
        """Go where a link leads. Only one to the web leaves the app, for the browser."""
        if link.scheme() == "https":
            QDesktopServices.openUrl(link)
        else:
            self.open(link.path() or self.name, link.fragment())

    def go_back(self) -> None:
        """Return to the place that was shown before."""
        if self._before:
            name, place = self._before.pop()
            if self._load(name) and (bar := self.verticalScrollBar()):
                bar.setValue(place)
                self.moved.emit()

    def find_words(self, words: str) -> bool:
        """Select the next match on this page. False if there is none."""
        return bool(words.strip()) and self.find(words.strip())

    def _load(self, name: str) -> bool:
        path = next((each for each in docs_dir().glob("*.md") if each.name == name), None)
        if not path:
            self.refused.emit(f"{name} is not part of the installed manual.")
            return False
        self.name = name
        self._page.setMarkdown(path.read_text(encoding="utf-8"), _MARKDOWN)
        editor = QTextCursor(self._page)
        editor.beginEditBlock()
        for block in self._blocks():
            self._style(block)
        self._style_tables()
        editor.endEditBlock()
        # A page is otherwise laid out bit by bit, and a place far down cannot be reached yet.
        if layout := self._page.documentLayout():
            layout.blockBoundingRect(self._page.lastBlock())
        self.moveCursor(QTextCursor.MoveOperation.Start)
        return True

    def _blocks(self) -> Iterator[QTextBlock]:
        block = self._page.begin()
        while block.isValid():
            yield block
            block = block.next()

    def _style(self, block: QTextBlock) -> None:
        cursor, spacing = QTextCursor(block), block.blockFormat()
        if not cursor.currentTable() and not spacing.hasProperty(
            QTextFormat.Property.BlockCodeFence
        ):
            spacing.setTopMargin(18 if spacing.headingLevel() else 3)
            spacing.setBottomMargin(3 if block.textList() else 9)
        spacing.setNonBreakableLines(False)
        cursor.setBlockFormat(spacing)
        for part in block.textFormats():
            cursor.setPosition(block.position() + part.start)
            cursor.setPosition(cursor.position() + part.length, cursor.MoveMode.KeepAnchor)
            style = QTextCharFormat(part.format)
            if style.isImageFormat():
                style = self._picture(style)
            elif style.isAnchor():
                style.setForeground(QColor(theme.ACCENT))
                style.setFontUnderline(True)
            if spacing.headingLevel() and not part.start:
                style.setAnchor(True)
                style.setAnchorNames([anchor_of(block.text())])
            cursor.setCharFormat(style)

    def _picture(self, style: QTextCharFormat) -> QTextCharFormat:
        """Load a picture, scaled smoothly to the page's width."""
        picture, ratio = style.toImageFormat(), self.devicePixelRatioF()
        image = QImage(str(docs_dir() / picture.name()))
        if not image.isNull():
            width = min(image.width(), _PICTURE_PIXELS, self.width() - 60)
            smooth = Qt.TransformationMode.SmoothTransformation
            image = image.scaledToWidth(round(width * ratio), smooth)
            kind = QTextDocument.ResourceType.ImageResource.value
            self._page.addResource(kind, QUrl(picture.name()), image)
            picture.setWidth(width)
            picture.setHeight(image.height() / ratio)
        return picture

    def _style_tables(self) -> None:
        root = self._page.rootFrame()
        for table in root.childFrames() if root else ():
            if isinstance(table, QTextTable):
                style = table.format()
                style.setBorder(1)
                style.setBorderCollapse(True)
                style.setBorderBrush(QColor(theme.LINE))
                style.setCellPadding(5)
                style.setBottomMargin(10)
                table.setFormat(style)


def anchor_of(heading: str) -> str:
    """The name by which links know a heading, as GitHub makes it."""
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")
