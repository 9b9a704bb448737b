"""The parts of the import dialog that show what was found: events, and lists to tick."""

import re
from collections.abc import Iterable, Mapping

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QCheckBox, QComboBox, QListWidget, QListWidgetItem, QWidget

from unspoken.errors import ExchangeError
from unspoken.gui.widgets import STRETCH, Label, Line, column, row, scrolled
from unspoken.store.events import REST

TASK, RESTING, NO_CUE = "A task", "Rest", "Not a cue"
_NAMES_REST = re.compile(r"(.*\W)?(rest(ing)?|none|idle|relax(ed)?|t0)(\W.*)?", re.IGNORECASE)
# Fewer cannot be evaluated, so such events are most likely a start, an end or a remark.
_FEWEST_CUES = 4
_MOST_CODES = 200


class EventMeanings(QWidget):
    """Each event's label and count, with a choice of rest, a task, or no cue."""

    def __init__(self, counts: Mapping[str, int]) -> None:
        super().__init__()
        commonest = set(sorted(counts, key=lambda code: -counts[code])[:_MOST_CODES])
        fewest = min(_FEWEST_CUES, max(counts.values(), default=0))
        self.boxes = {
            code: _meaning(code, common=counts[code] >= fewest)
            for code in sorted(commonest, key=lambda code: (counts[code] < fewest, code))
        }
        self.no_rest = QCheckBox("There is no rest: compare the tasks with each other")
        self.no_rest.setVisible(False)
        rows = []
        for code, box in self.boxes.items():
            label = Line(code)
            rows.append(
                row(label, Label(f"× {counts[code]:,}", "muted", wrap=False), box, grow=label)
            )
            box.currentTextChanged.connect(self._offer_no_rest)
        if rarer := len(counts) - len(commonest):
            rows.append(row(Label(f"{rarer:,} rarer events are no cues.", "muted")))
        advice = (
            "Tasks are compared with rest. To rename a task, type its word."
            if counts
            else "These files hold no events. You can add a table of them."
        )
        listed = scrolled(column(*rows, STRETCH, spacing=4))
        heading = Label("Which events are rest?" if counts else "Events", "heading")
        self.setLayout(column(heading, Label(advice, "muted"), listed, self.no_rest, grow=listed))
        self._offer_no_rest()

    def code_map(self) -> dict[str, str]:
        """The word for each event that is a cue. Raises ExchangeError until rest is settled."""
        words = self._words()
        if words and REST not in words.values() and not self.no_rest.isChecked():
            raise ExchangeError(
                f"Choose {RESTING} beside the events in which the participant did nothing, or "
                "tick “There is no rest”."
            )
        if set(words.values()) == {REST}:
            raise ExchangeError(f"Choose “{TASK}” beside the events to compare with rest.")
        return words

    def _words(self) -> dict[str, str]:
        chosen = {code: box.currentText().strip() for code, box in self.boxes.items()}
        return {code: _word(code, text) for code, text in chosen.items() if text != NO_CUE}

    def _offer_no_rest(self) -> None:
        words = self._words().values()
        self.no_rest.setVisible(bool(words) and REST not in words)


class TickList(QListWidget):
    """Names that can each be ticked. `remark` follows those that are not ticked at first."""

    def __init__(
        self, title: str, names: Iterable[str], ticked: Iterable[str], remark: str = ""
    ) -> None:
        super().__init__()
        self.setAccessibleName(title)
        self._items, chosen = {}, set(ticked)
        for name in names:
            item = QListWidgetItem(name if name in chosen else f"{name}{remark}", self)
            self._items[name] = item
            self.tick(name, name in chosen)

    def tick(self, name: str, wanted: bool = True) -> None:
        """Tick a name, or clear it."""
        state = Qt.CheckState.Checked if wanted else Qt.CheckState.Unchecked
        self._items[name].setCheckState(state)

    def ticked(self) -> tuple[str, ...]:
        """The names that are ticked, in order."""
        checked = Qt.CheckState.Checked
        return tuple(name for name, item in self._items.items() if item.checkState() == checked)


def _word(code: str, chosen: str) -> str:
    if chosen.upper() in (RESTING.upper(), REST):
        return REST
    return code if chosen in (TASK, "") else chosen


def _meaning(code: str, *, common: bool) -> QComboBox:
    box = QComboBox()
    box.setEditable(True)
    box.setAccessibleName(f"What {code} means")
    box.setFixedWidth(150)
    box.addItems([TASK, RESTING, NO_CUE])
    box.setCurrentText(NO_CUE if not common else RESTING if _NAMES_REST.fullmatch(code) else TASK)
    return box
