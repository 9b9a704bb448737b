"""The stored sessions, by participant."""

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

from PyQt6.QtCore import QItemSelectionModel, Qt
from PyQt6.QtWidgets import QApplication, QLineEdit, QTreeWidgetItem, QWidget

from unspoken.analysis.history.index import History, read_history
from unspoken.analysis.history.summary import SessionSummary
from unspoken.analysis.report.wording import LIVE, counted
from unspoken.gui.signals import Signal
from unspoken.gui.tasks import Task
from unspoken.gui.views.rows import DETAIL, TwoLines, filled
from unspoken.gui.widgets import Label, column, table
from unspoken.progress import Progress
from unspoken.store.codes import code_of
from unspoken.store.folders import find_sessions

# Up to so many sessions, every participant is unfolded.
_FEW = 20
# How long sessions are read before the list shows them.
_READING_SECONDS = 0.3
# Each participant's folder, with their sessions' folders by name.
_Listing: TypeAlias = dict[Path, dict[str, Path]]
_ROWS = QItemSelectionModel.SelectionFlag.Rows


class _Participant(QTreeWidgetItem):
    """A participant's row. Those of the sessions, newest first, are made when needed."""

    def __init__(self, folder: Path, paths: dict[str, Path]) -> None:
        super().__init__()
        self.folder, self.paths, self.names = folder, paths, list(paths)
        self.history: History | None = None
        self.rows: dict[str, _Session] = {}
        filled(self, [(folder.name, counted(len(paths), "session"))])
        self.setChildIndicatorPolicy(self.ChildIndicatorPolicy.ShowIndicator)

    @property
    def unread(self) -> int:
        return len(self.history.waiting if self.history else self.names)

    def fill(self) -> None:
        if not self.rows:
            self.rows = {name: _Session(path) for name, path in self.paths.items()}
        for name, row in self.rows.items():
            row.summary = self.history.summary(name) if self.history else None
        if not self.childCount():
            self.addChildren(self.rows.values())


class _Session(QTreeWidgetItem):
    """A session's row. Its text is worded only when it is looked at."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self.path = path
        self.summary: SessionSummary | None = None

    def data(self, column: int, role: int) -> object:
        if role not in (Qt.ItemDataRole.DisplayRole, DETAIL):
            return None
        return _cells(self.path.name, self.summary)[column][role == DETAIL]


class SessionBrowser(QWidget):
    """A searchable tree of participants and their sessions.

    It reads only the participants who are unfolded, selected or searched, off the window's thread.
    It emits `chosen` when the selection changes, and `read` when more is known of a participant.
    """

    chosen = Signal()
    read = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._people: dict[str, _Participant] = {}
        self._known: dict[Path, History] = {}
        self._selection: list[Path] = []
        self._task: object = None
        self.listed = False
        self.search = QLineEdit()
        self.search.setAccessibleName("Search")
        self.search.setPlaceholderText("Search by code, date, protocol or note")
        self.search.textChanged.connect(self._searched)
        self.tree = table(("Session", LIVE), "Sessions")
        self.tree.setRootIsDecorated(True)
        self.tree.setIndentation(14)
        self.tree.setUniformRowHeights(True)
        self.tree.setItemDelegate(TwoLines(self.tree))
        if header := self.tree.header():
            header.setStretchLastSection(False)
            header.setSectionResizeMode(0, header.ResizeMode.Stretch)
            header.setSectionResizeMode(1, header.ResizeMode.Fixed)
            header.resizeSection(1, 108)
        self.tree.setSelectionMode(self.tree.SelectionMode.ExtendedSelection)
        self.tree.itemSelectionChanged.connect(self._selected)
        self.tree.itemExpanded.connect(self._unfolded)
        self._message = Label("", "muted")
        self.setLayout(column(self.search, self.tree, self._message, grow=self.tree))

    @property
    def empty(self) -> bool:
        """Whether the save location was found to hold no session."""
        return self.listed and not self._people

    def load(self, data_dir: Path, select: Path | str | None) -> None:
        """List the sessions in `data_dir`, and select a session's folder or a participant's code.

        Failing that, the newest session is selected.
        """
        known = dict(self._known)

        def listed(_: object) -> tuple[_Listing, Path | None, History | None]:
            paths = find_sessions(data_dir.resolve())
            folders: _Listing = {}
            for path in paths:
                folders.setdefault(path.parent, {})[path.name] = path
            wanted = [each for each in folders if code_of(each) == select] or [
                each for each in paths if isinstance(select, Path) and each == select
            ]
            if not (first := next(iter(wanted or paths), None)):
                return folders, None, None
            own = first if first in folders else first.parent
            return folders, first, read_history(own, list(folders[own]), known.get(own), seconds=0)

        # The old rows go at once, as their folders may have been moved or removed.
        self._people, self.listed = {}, False
        self._start(listed, lambda found: self._show(*found))
        self.tree.clear()
        self.search.clear()
        self._selected()

    def keep_reading(self) -> None:
        """Read on, if a participant in view has unread sessions.

        Not behind a dialog, which may be about to move or remove their folder.
        """
        if self._task or not self.isVisible() or QApplication.activeModalWidget():
            return
        searching = bool(self.search.text().split())
        shown = (each for each in self._people.values() if searching or each.isExpanded())
        in_view = {each.folder.name: each for each in (*self._chosen(), *shown)}
        wanted = [each for each in in_view.values() if each.unread]
        left = sum(each.unread for each in wanted)
        self._message.say(f"Reading {counted(left, 'session')}…" if left > _FEW else self._remark())
        if jobs := [(each.folder, each.names, self._known.get(each.folder)) for each in wanted]:
            self._start(lambda _: _read_some(jobs), lambda found: self.adopt(*found))

    def reread(self, code: str) -> None:
        """Look again at a participant, as after a new note."""
        if person := self._people.get(code):
            folder, names, known = person.folder, person.names, self._known.get(person.folder)
            self._start(lambda _: read_history(folder, names, known, 0), self.adopt)

    def adopt(self, *histories: History) -> None:
        """Show what is now known of these participants."""
        for history in histories:
            if person := self._people.get(history.folder.name):
                person.history = self._known[history.folder] = history
                if person.rows:
                    person.fill()
        if self.search.text():
            self._filter()
        if viewport := self.tree.viewport():
            viewport.update()
        self.read.emit()
        self.keep_reading()

    def selection(self) -> list[Path]:
        """The folders of the selected sessions.

        A selected participant stands for all their sessions that the search leaves in view.
        """
        return self._selection

    def participants(self) -> list[str]:
        """The codes of those who are selected, or whose sessions are."""
        return [each.folder.name for each in self._chosen()]

    def only_participants(self) -> bool:
        """Whether the selection holds participants' own rows, and no session's."""
        items = self.tree.selectedItems()
        return bool(items) and all(isinstance(each, _Participant) for each in items)

    def history(self, code: str) -> History | None:
        """What is known of that participant so far."""
        return self._people[code].history if code in self._people else None

    def is_latest(self, path: Path) -> bool:
        """Whether that session is its participant's newest."""
        person = self._people.get(path.parent.name)
        return bool(person and person.names[0] == path.name)

    def select(self, code: str, name: str | None = None) -> None:
        """Select a participant, or their session in the folder `name`."""
        if not (person := self._people.get(code)):
            return
        if name:
            person.setExpanded(True)
        item = person.rows[name] if name else person
        if item.isHidden():
            self.search.clear()
        self.tree.setCurrentItem(item, 0, QItemSelectionModel.SelectionFlag.ClearAndSelect | _ROWS)

    def _start(self, work: Callable[[Progress], Any], done: Callable[[Any], object]) -> None:
        """Run `work` in place of whatever was running, whose result is dropped."""

        def finish(deliver: Callable[[Any], object], result: object) -> None:
            if self._task is task:
                self._task = None
                deliver(result)

        self._task = task = Task(self, work, partial(finish, done), partial(finish, self._fail))

    def _fail(self, message: str) -> None:
        self._message.say(message)
        # Until the next listing, or the same error would come ten times a second.
        self._task, self.listed = message, True

    def _show(self, folders: _Listing, select: Path | None, history: History | None) -> None:
        self.listed = True
        self._known = {folder: each for folder, each in self._known.items() if folder in folders}
        for folder in sorted(folders, key=lambda each: each.name.casefold()):
            self._people[folder.name] = _Participant(folder, folders[folder])
        if history:
            self._people[history.folder.name].history = self._known[history.folder] = history
        self.tree.addTopLevelItems(self._people.values())
        # Until the selection is made, so that it is read first.
        self._task = self
        if sum(map(len, folders.values())) <= _FEW:
            for person in self._people.values():
                person.setExpanded(True)
        if select and select in folders:
            self.select(select.name)
        elif select:
            self.select(select.parent.name, select.name)
        else:
            self._selected()
        self._task = None
        if self.search.text():
            self._filter()
        self.keep_reading()

    def _remark(self) -> str:
        found = any(not each.isHidden() for each in self._people.values())
        return "No session matches the search." if self._people and not found else ""

    def _chosen(self) -> list[_Participant]:
        items = (each.parent() or each for each in self.tree.selectedItems())
        people = {each.folder.name: each for each in items if isinstance(each, _Participant)}
        return list(people.values())

    def _selected(self) -> None:
        self._selection = self._selected_paths()
        self.chosen.emit()
        self.keep_reading()

    def _selected_paths(self) -> list[Path]:
        paths: list[Path] = []
        for item in (each for each in self.tree.selectedItems() if not each.isHidden()):
            if isinstance(item, _Participant):
                paths += [item.paths[name] for name in self._matches(item)]
            elif isinstance(item, _Session) and (own := item.parent()) and not own.isSelected():
                paths.append(item.path)
        return paths

    def _unfolded(self, item: QTreeWidgetItem) -> None:
        if isinstance(item, _Participant) and not item.rows:
            item.fill()
            self.keep_reading()

    def _searched(self) -> None:
        self._filter()
        self.keep_reading()

    def _filter(self) -> None:
        searching = bool(self.search.text().split())
        for person in self._people.values():
            matches = set(self._matches(person))
            person.setHidden(not matches)
            if searching and matches:
                person.setExpanded(True)
            for name, row in person.rows.items():
                row.setHidden(name not in matches)
        if self._selected_paths() != self._selection:
            self._selected()

    def _matches(self, person: _Participant) -> list[str]:
        words, history = self.search.text().casefold().split(), person.history
        if not words:
            return person.names
        own = [person.folder.name, *(note.text for note in (history.own_notes if history else ()))]
        found = []
        for name in person.names:
            summary = history.summary(name) if history else None
            cells = [line for cell in _cells(name, summary) for line in cell]
            more = [summary.state, *(note.text for note in summary.notes)] if summary else []
            text = " ".join([*own, *cells, *more]).casefold()
            if all(word in text for word in words):
                found.append(name)
        return found


def _read_some(jobs: list[tuple[Path, list[str], History | None]]) -> list[History]:
    deadline, found = time.monotonic() + _READING_SECONDS, []
    for folder, names, known in jobs:
        found.append(read_history(folder, names, known, deadline - time.monotonic()))
        if time.monotonic() > deadline:
            break
    return found


def _cells(name: str, summary: SessionSummary | None) -> tuple[tuple[str, str], tuple[str, str]]:
    if not summary:
        return (name, "reading…"), ("", "")
    state = "" if summary.state == "complete" else summary.state
    first = " · ".join(filter(None, (summary.when, state))), summary.kind
    if not (live := summary.live):
        return first, ("", "")
    return first, (f"{live.estimate.accuracy:.0%}", "" if live.above_chance else "may be luck")
