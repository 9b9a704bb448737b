"""The manual in the window, and the window's own words."""

import ast
import re
from pathlib import Path

import pytest
from PyQt6.QtCore import QPoint, Qt, QUrl
from PyQt6.QtGui import QTextDocument
from PyQt6.QtTest import QTest

import unspoken.gui
from tests.gui import driving as ui
from unspoken.gui.help.page import anchor_of
from unspoken.gui.help.window import HelpWindow
from unspoken.gui.window import STEPS
from unspoken.paths import docs_dir
from unspoken.text import duration_in_words

_JARGON = re.compile(r"vsync|\bLDA\b|\b[KC] = |^Accuracy\b")


def top_line(page):
    return page.cursorForPosition(QPoint(30, 12)).block().text()


def parts(page):
    block = page.document().begin()
    while block.isValid():
        yield from (each.format for each in block.textFormats())
        block = block.next()


@pytest.fixture
def helped(open_window):
    window = open_window()
    window.go("Participant")
    window.activateWindow()
    ui.wait_for(window.isActiveWindow)
    QTest.keyClick(window, Qt.Key.Key_F1)
    return window, ui.shown(window, HelpWindow)


def test_help_opens_at_the_step_in_view_and_goes_back_from_a_link(helped):
    window, manual = helped
    assert top_line(manual.page) == "1. Participant"
    window.go("Review")
    ui.click(window.help_button)
    assert window.findChildren(HelpWindow) == [manual] and top_line(manual.page) == "5. Review"
    for number, step in enumerate(STEPS, 1):
        manual.show_step(step)
        # The last section is too short to reach the top.
        bar, at_top = manual.page.verticalScrollBar(), top_line(manual.page) == f"{number}. {step}"
        assert at_top or (step == "Switch" and bar.value() == bar.maximum())

    manual.show_step("Questions")
    manual.page.anchorClicked.emit(QUrl("troubleshooting.md#electrodes"))
    assert top_line(manual.page) == "Electrodes"
    assert manual.contents.currentItem().text() == "Troubleshooting"
    manual.page.anchorClicked.emit(QUrl("../pyproject.toml"))
    assert "not part of the installed manual" in manual.notice.text()
    ui.click(manual.back_button)
    assert top_line(manual.page) == "6. Questions"

    manual.search.setFocus()
    QTest.keyClicks(manual.search, "kruskal\r")
    assert manual.page.textCursor().selectedText() == "Kruskal"


def test_every_page_has_its_headings_links_and_pictures(helped):
    page = helped[1].page
    anchors, links, pictures = set(), set(), 0
    for path in docs_dir().glob("*.md"):
        page.open(path.name)
        anchors.add((path.name, ""))
        for style in parts(page):
            anchors |= {(path.name, name) for name in style.anchorNames()}
            if (link := QUrl(style.anchorHref())).isRelative() and not link.isEmpty():
                links.add((link.path() or path.name, link.fragment()))
            if style.isImageFormat():
                kind = QTextDocument.ResourceType.ImageResource.value
                assert page.document().resource(kind, QUrl(style.toImageFormat().name())).width()
                pictures += 1

    assert len(links) > 50 and pictures > 10
    assert {link for link in links - anchors if not link[0].startswith("../")} == set()
    assert anchor_of("Questions: `talk`") == "questions-talk"


def test_the_window_has_no_words_that_a_clinician_would_not_know():
    found = []
    for path in Path(unspoken.gui.__file__).parent.rglob("*.py"):
        nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        texts = (n.value for n in nodes if isinstance(n, ast.Constant) and n not in docstrings)
        found += [(path.name, t) for t in texts if isinstance(t, str) and _JARGON.search(t)]
    assert found == []


@pytest.mark.parametrize(
    ("seconds", "words"),
    [(0, "0 s"), (48, "48 s"), (59.7, "1 min"), (150, "2 min 30 s"), (3890, "1 h 5 min")],
)
def test_a_length_is_never_a_fraction_of_a_minute(seconds, words):
    assert duration_in_words(seconds) == words
