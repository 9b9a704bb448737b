"""The earlier sessions that the coming one will build on, for the operator to check."""

from collections.abc import Callable
from dataclasses import replace

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QListWidget, QListWidgetItem, QWidget

from unspoken.analysis.earlier.choice import Today, choose_earlier
from unspoken.analysis.report.wording import counted
from unspoken.gui.tasks import Task
from unspoken.gui.widgets import STRETCH, Label, card, column
from unspoken.store.events import EarlierChosen, EarlierSession

_UNTICKED = "The operator left it out."


class EarlierDaysPanel(QWidget):
    """Lists the participant's sessions: a tick for each that can be used, or else the reason."""

    def __init__(self) -> None:
        super().__init__()
        self.summary, self.sessions = Label(), QListWidget()
        self.sessions.setAccessibleName("Earlier sessions")
        self.sessions.setWordWrap(True)
        self.sessions.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.sessions.itemChanged.connect(self._summarise)
        self._found: EarlierChosen | None = None
        self._task: Task[EarlierChosen] | None = None
        self._then: Callable[[], object] | None = None
        parts = (Label("Earlier days", "heading"), self.summary, self.sessions, STRETCH)
        inside = column(*parts)
        inside.setStretchFactor(self.sessions, 1000)
        layout = column(card(inside))
        layout.setContentsMargins(0, 0, 0, 0)
        self.setLayout(layout)

    @property
    def busy(self) -> bool:
        return bool(self._task)

    @property
    def chosen(self) -> EarlierChosen | None:
        """The sessions as they are ticked. None if the participant has none."""
        found = self._found
        if not found or not (found.used or found.left_out):
            return None
        items = (self.sessions.item(row) for row in range(len(found.used)))
        ticked = [bool(item and item.checkState() == Qt.CheckState.Checked) for item in items]
        pairs = list(zip(found.used, ticked, strict=True))
        unticked = (replace(each, blocks=(), reason=_UNTICKED) for each, tick in pairs if not tick)
        used = tuple(each for each, tick in pairs if tick)
        return replace(found, used=used, left_out=(*unticked, *found.left_out))

    def clear(self) -> None:
        """Forget the list, and stop working on it."""
        if self._task:
            self._task.cancel()
        self._found = self._task = self._then = None
        self.sessions.clear()

    def look(self, today: Today, *, ticked: bool) -> None:
        """Check the participant's sessions against `today`, in the background."""

        def done(found: EarlierChosen | None, problem: str = "") -> None:
            if task.cancelled:
                return
            self._fill(found, ticked=ticked)
            if problem:
                self.summary.setText(f"Earlier sessions cannot be used. {problem}")
            then, self._task, self._then = self._then, None, None
            if then:
                then()

        self.clear()
        self.sessions.hide()
        self.summary.setText("Checking the participant's earlier sessions…")
        self._task = task = Task(
            self,
            lambda progress: choose_earlier(today, progress=progress),
            done,
            lambda problem: done(None, problem),
        )

    def when_ready(self, then: Callable[[], object]) -> None:
        """Call `then` now, or once the sessions have been checked."""
        if self.busy:
            self._then = then
        else:
            then()

    def _fill(self, found: EarlierChosen | None, *, ticked: bool) -> None:
        for each in (*found.used, *found.left_out) if found else ():
            what = f"left out. {each.reason}" if each.reason else counted(len(each.blocks), "block")
            item = QListWidgetItem(f"{_when(each)}: {what}")
            if not each.reason:
                item.setCheckState(Qt.CheckState.Checked if ticked else Qt.CheckState.Unchecked)
            self.sessions.addItem(item)
        self._found = found
        self.sessions.setVisible(bool(self.sessions.count()))
        self._summarise()

    def _summarise(self) -> None:
        chosen = self.chosen
        if not chosen:
            text = "This is the participant's first session. Later ones will be shorter."
        elif chosen.used:
            text = f"The detector will build on {counted(len(chosen.used), 'earlier session')}."
        else:
            text = "No earlier session will be used, so the detector starts from nothing."
        self.summary.setText(text)


def _when(session: EarlierSession) -> str:
    return session.created[:16].replace("T", " ") or session.name
