"""The stored sessions, by participant."""

from dataclasses import dataclass
from pathlib import Path

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QLineEdit, QTreeWidgetItem, QWidget

from unspoken.analysis.data.scores import session_score
from unspoken.errors import UnspokenError
from unspoken.gui.signals import Signal
from unspoken.gui.tasks import Task
from unspoken.gui.widgets import Label, column, table
from unspoken.protocols.files import load_protocol
from unspoken.store.events import Note
from unspoken.store.folders import find_sessions
from unspoken.store.header import EVENTS_FILE
from unspoken.store.session import Session

_PATH, _SEARCHED = Qt.ItemDataRole.UserRole, Qt.ItemDataRole.UserRole + 1
_STATES = {"complete": "complete", "ended-early": "ended early", "failed": "cut short"}


@dataclass(frozen=True)
class _SessionRow:
    """One session's line in the browser."""

    path: Path
    participant: str
    cells: tuple[str, ...]
    notes: str = ""


def state_of(session: Session) -> str:
    """How the session ended, in words."""
    return _STATES.get(session.ledger.outcome or "", "incomplete")


def kind_of(session: Session) -> str:
    """The session's protocol name, or else its origin."""
    origin = session.header.origin
    name = load_protocol(session.protocol_path).name if session.protocol_path else "recording"
    kind = name if origin == "live" else origin
    return f"{kind} (simulated)" if session.simulated else kind


def _read_row(path: Path) -> _SessionRow:
    try:
        session = Session(path)
        score = session_score(session)
        result = (
            f"{score.accuracy:.0%}{'' if score.above_chance else ' (may be luck)'}" if score else ""
        )
        when = session.header.created[:16].replace("T", " ")
        notes = " ".join(note.text for note in session.ledger.events(Note))
        cells = (when, kind_of(session), state_of(session), result)
        return _SessionRow(path, session.header.subject, cells, notes)
    except UnspokenError:
        return _SessionRow(path, path.parent.name, (path.name, "", "unreadable", ""))


class SessionBrowser(QWidget):
    """A searchable tree of sessions, which emits `chosen` when the selection changes."""

    chosen = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._known: dict[tuple[Path, int], _SessionRow] = {}
        self.search = QLineEdit()
        self.search.setAccessibleName("Search")
        self.search.setPlaceholderText("Search by participant, date, protocol, state or note")
        self.search.textChanged.connect(self._filter)
        self.tree = table(("Session", "Protocol", "State", "Accuracy"), "Sessions")
        self.tree.setRootIsDecorated(True)
        self.tree.setIndentation(14)
        self.tree.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        if header := self.tree.header():
            header.setStretchLastSection(False)
            header.setSectionResizeMode(1, header.ResizeMode.Stretch)
        self.tree.setSelectionMode(self.tree.SelectionMode.ExtendedSelection)
        self.tree.itemSelectionChanged.connect(self.chosen)
        self._message = Label("", "muted")
        self.setLayout(column(self.search, self._message, self.tree, grow=self.tree))

    def load(self, data_dir: Path, select: Path | None) -> None:
        """List the sessions in `data_dir`, off the window's thread, and select `select`."""
        self._message.say("Reading the sessions…")
        Task(
            self,
            lambda _: [self._cached(path) for path in find_sessions(data_dir.resolve())],
            lambda entries: self._show(entries, select),
            self._message.say,
        )

    def selection(self) -> list[Path]:
        """The folders of the selected sessions.

        A selected participant stands for all their sessions that are in view.
        """
        items = [
            each
            for item in self.tree.selectedItems()
            for each in (_children(item) or [item])
            if not each.isHidden()
        ]
        return list(dict.fromkeys(item.data(0, _PATH) for item in items))

    def _cached(self, path: Path) -> _SessionRow:
        events = path / EVENTS_FILE
        key = (path, events.stat().st_size if events.exists() else -1)
        if key not in self._known:
            self._known[key] = _read_row(path)
        return self._known[key]

    def _show(self, entries: list[_SessionRow], select: Path | None) -> None:
        self._message.say("" if entries else "No sessions yet. Run one, or import recordings.")
        self.tree.clear()
        people = sorted({entry.participant for entry in entries})
        groups = {name: QTreeWidgetItem(self.tree, [name]) for name in people}
        for group in groups.values():
            # A long code must not push the other columns out of sight.
            group.setFirstColumnSpanned(True)
        items = {}
        for entry in entries:
            items[entry.path] = item = QTreeWidgetItem(groups[entry.participant], entry.cells)
            item.setData(0, _PATH, entry.path)
            item.setData(0, _SEARCHED, " ".join([entry.participant, *entry.cells, entry.notes]))
        self.tree.expandAll()
        self._filter()
        if entries:
            self.tree.setCurrentItem(items.get(select or entries[0].path))

    def _filter(self) -> None:
        words = self.search.text().casefold().split()
        for group in _children(self.tree.invisibleRootItem()):
            for item in _children(group):
                item.setHidden(
                    not all(word in item.data(0, _SEARCHED).casefold() for word in words)
                )
            group.setHidden(all(item.isHidden() for item in _children(group)))


def _children(item: QTreeWidgetItem | None) -> list[QTreeWidgetItem]:
    found = [item.child(index) for index in range(item.childCount())] if item else []
    return [child for child in found if child is not None]
