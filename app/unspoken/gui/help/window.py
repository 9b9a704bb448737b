"""The help window: the manual's contents, a page of it, and a search."""

from pathlib import Path

from PyQt6.QtCore import QSize, Qt
from PyQt6.QtGui import QKeySequence, QShortcut
from PyQt6.QtWidgets import QLineEdit, QListWidgetItem, QWidget

from unspoken.gui.help.page import ManualPage
from unspoken.gui.widgets import STRETCH, Label, Popup, button, column, contents_list, row
from unspoken.paths import docs_dir

GUIDE = "clinician.md"
SECTIONS = {
    "Participant": "1-participant",
    "Connect": "2-connect",
    "Fit": "3-fit",
    "Run": "4-run",
    "Review": "5-review",
    "Questions": "6-questions",
    "Switch": "7-switch",
}
_FIRST = (GUIDE, "troubleshooting.md", "subject.md", "participants.md", "review.md", "talk.md")
_FILE = Qt.ItemDataRole.UserRole


class HelpWindow(Popup):
    """Shows the manual that is installed with the app. It needs no network."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, "Help")
        # The operator's window is known to fit the screen. A dialog over it may be tiny.
        self.resize(_outermost(parent).size().boundedTo(QSize(1060, 660)))
        self.page, self.search = ManualPage(), QLineEdit()
        self.contents = contents_list("Pages of the manual")
        self._texts: dict[str, str] = {}
        for path in sorted(docs_dir().glob("*.md"), key=_place):
            self._texts[path.name] = text = path.read_text(encoding="utf-8")
            item = QListWidgetItem(text.partition("\n")[0].lstrip("# "), self.contents)
            item.setData(_FILE, path.name)
        self.contents.currentItemChanged.connect(self._choose)
        self.search.setAccessibleName("Search the manual")
        self.search.setPlaceholderText("Search, then press Enter")
        self.search.textChanged.connect(self._filter)
        self.search.returnPressed.connect(self._find_next)
        self.back_button = button("Back", self.page.go_back)
        self.notice = Label("", "muted")
        self.page.moved.connect(self._follow)
        self.page.refused.connect(self.notice.setText)
        keys = QKeySequence.StandardKey
        QShortcut(QKeySequence(keys.Back), self).activated.connect(self.page.go_back)
        QShortcut(QKeySequence(keys.Find), self).activated.connect(self.search.setFocus)
        for narrow in (self.search, self.contents):
            narrow.setFixedWidth(230)
        body = row(column(self.search, self.contents), self.page, grow=self.page, spacing=12)
        close = button("Close", self.reject)
        self.stack(body, row(self.back_button, self.notice, STRETCH, close), grow=body)
        self.notice.setWordWrap(False)

    def show_step(self, step: str) -> None:
        """Come to the front, at the guide's section on `step`."""
        self.show_page(GUIDE, SECTIONS.get(step, ""))

    def show_page(self, name: str, anchor: str) -> None:
        """Come to the front, at a heading of the page in the file `name`."""
        self.show()
        self.raise_()
        self.activateWindow()
        self.page.open(name, anchor)
        self.page.setFocus()

    def _items(self) -> list[QListWidgetItem]:
        return [item for i in range(self.contents.count()) if (item := self.contents.item(i))]

    def _choose(self, item: QListWidgetItem | None) -> None:
        if item and item.data(_FILE) != self.page.name:
            self.page.open(item.data(_FILE))
            self.page.find_words(self.search.text())

    def _follow(self) -> None:
        self.notice.setText("")
        self.back_button.setEnabled(self.page.can_go_back)
        for item in self._items():
            if item.data(_FILE) == self.page.name:
                self.contents.setCurrentItem(item)

    def _matches(self, item: QListWidgetItem) -> bool:
        words = " ".join(self._texts[item.data(_FILE)].replace("*", "").casefold().split())
        return self.search.text().strip().casefold() in words

    def _filter(self) -> None:
        for item in self._items():
            item.setHidden(not self._matches(item))
        found = any(not item.isHidden() for item in self._items())
        self.notice.setText("" if found else "No page has these words.")

    def _find_next(self) -> None:
        """Go to the next match on this page, or else to the first on the next page with one."""
        if not self.search.text().strip() or self.page.find_words(self.search.text()):
            return
        items, after = self._items(), self.contents.currentRow() + 1
        if item := next(filter(self._matches, items[after:] + items[:after]), None):
            self.page.open(item.data(_FILE))
            self.page.find_words(self.search.text())


def offer_help(dialog: QWidget, name: str, anchor: str = "") -> None:
    """Let F1 open that place in the manual from `dialog`, which shuts out the window's own Help."""

    def show() -> None:
        shown = next((each for each in dialog.findChildren(HelpWindow) if each.isVisible()), None)
        (shown or HelpWindow(dialog)).show_page(name, anchor)

    QShortcut(QKeySequence("F1"), dialog).activated.connect(show)


def _outermost(widget: QWidget) -> QWidget:
    outer = widget.parentWidget()
    return widget if outer is None else _outermost(outer)


def _place(path: Path) -> tuple[int, str]:
    return _FIRST.index(path.name) if path.name in _FIRST else len(_FIRST), path.name
