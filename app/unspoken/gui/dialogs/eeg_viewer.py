"""The viewer of a session's recorded EEG. It holds only the stretch in view in memory."""

from collections import Counter
from functools import partial

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QKeySequence, QShortcut, QWheelEvent
from PyQt6.QtWidgets import QComboBox, QScrollBar, QWidget

from unspoken.analysis.data import annotations as found
from unspoken.analysis.data.annotations import Annotation, Kind, Take
from unspoken.analysis.report.wording import counted
from unspoken.gui.help.window import offer_help
from unspoken.gui.tasks import Task
from unspoken.gui.views.recorded_traces import (
    Excerpt,
    RecordedTraces,
    Stretch,
    position,
    read_excerpt,
)
from unspoken.gui.views.timeline import STEPS_PER_SECOND, Timeline
from unspoken.gui.views.traces import FILTERS, SCALES_UV
from unspoken.gui.widgets import STRETCH, Label, Line, Popup, button, choices, every, row
from unspoken.store.session import Session

_SPANS = (2, 5, 10, 30, 60)
_KINDS: tuple[Kind, ...] = ("cue", "mark", "blink", "gap", "block")
_ROW_PIXELS, _AROUND_ROWS_PIXELS = 22, 80
# What is gone to lands this far into the view.
_LEAD = 0.2
_KEYS = "← → Page Up, Page Down: move in time.   ↑ ↓: other channels.   N, P: next, previous."
_STRIP = (
    "The strip is the whole recording: blocks in grey, blinks below them, and marks, such as notes "
    "and pauses, above."
)


class EegViewer(Popup):
    """Shows a session's signal with its cues, marks, blinks and gaps, all read in the background.

    `busy` says what is still being looked for, and is empty once all has been.
    """

    def __init__(self, parent: QWidget | None, session: Session) -> None:
        super().__init__(parent, "Recorded EEG")
        self.setWindowFlag(Qt.WindowType.WindowMaximizeButtonHint)
        self._session = session
        self._names = tuple(
            each.name for each in session.eeg.channels if each.kind in ("eeg", "eog", "ecg", "emg")
        )
        self._takes: list[Take] = []
        self.annotations: list[Annotation] = []
        self.excerpt: Excerpt | None = None
        self._asked: Stretch | None = None
        self._reading = False
        self._reached: tuple[Annotation, int] | None = None
        self.busy, self._remark = "Opening…", ""
        self.traces, self.timeline = RecordedTraces(), Timeline()
        self.channels = QScrollBar(Qt.Orientation.Vertical)
        self.channels.setAccessibleName("Channels shown")
        self.status, self.problem = Label("", "muted"), Label("", "error")
        self.place = Label("", wrap=False)
        self._build()
        offer_help(self, "review.md", "recorded-eeg")
        self.timeline.setFocus()
        self.timeline.valueChanged.connect(self._follow)
        self.channels.valueChanged.connect(self._follow)
        # The number of rows follows the window's height.
        every(self, 200, self._follow)
        Task(self, lambda _: _opened(session), lambda both: self._start(*both), self._fail)

    def go(self, direction: int) -> None:
        """Move to the next annotation of the chosen kind, or with -1 to the one before."""
        if not self._takes:
            return
        take, lead = self._take(), _LEAD * self.span.currentData()
        here = take.start + self.timeline.value() / STEPS_PER_SECOND + lead * (direction < 0)
        # At either end the view cannot move on, so its position does not say what was reached.
        if self._reached and self._reached[1] == self.timeline.value():
            here = self._reached[0].time if self._reached[0].take == take.number else here
        kind, numbers = self.kind.currentData(), [each.number for each in self._takes]
        own = [each for each in self.annotations if each.kind == kind and each.take in numbers]
        if direction > 0:
            target = next((e for e in own if (e.take, e.time) > (take.number, here)), None)
        else:
            target = next((e for e in own[::-1] if (e.take, e.time) < (take.number, here)), None)
        if not target:
            self._say(f"There is no {'later' if direction > 0 else 'earlier'} {kind}.")
            return
        self.take.setCurrentIndex(numbers.index(target.take))
        offset = target.time - self._take().start - lead
        self.timeline.setValue(round(offset * STEPS_PER_SECOND))
        self._reached = target, self.timeline.value()
        self._say()

    def wheelEvent(self, event: QWheelEvent | None) -> None:
        if event:
            (self.channels if self.channels.maximum() else self.timeline).wheelEvent(event)

    def _build(self) -> None:
        header = self._session.header
        labels = ["SIMULATED"] * self._session.simulated
        labels += {"replay": ["REPLAYED"], "import": ["IMPORTED"]}.get(header.origin, [])
        self.badge = Label("", "badge", wrap=False)
        title = Line(f"{header.subject} · {header.created[:16].replace('T', ' ')}", "heading")
        self.take = QComboBox()
        self.take.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.span = choices({f"{seconds} s": seconds for seconds in _SPANS})
        self.filter = choices({name: name for name in FILTERS})
        self.scale = choices({f"{scale} µV": scale for scale in SCALES_UV})
        self.kind = choices({kind: kind for kind in _KINDS})
        self.span.setCurrentIndex(_SPANS.index(10))
        self.scale.setCurrentIndex(1)
        for box, name, changed in (
            (self.take, "Part of the recording", self._show_take),
            (self.span, "Seconds shown", self._show_take),
            (self.filter, "Filter, for this view only", self._follow),
            (self.scale, "Distance between traces", self._draw),
            (self.kind, "What to go to", self._say),
        ):
            box.setAccessibleName(name)
            box.setToolTip(name)
            box.currentIndexChanged.connect(lambda _, changed=changed: changed())
        self.previous_button = button("Previous", partial(self.go, -1))
        self.next_button = button("Next", partial(self.go, 1))
        for key, direction in (("N", 1), ("P", -1)):
            QShortcut(QKeySequence(key), self).activated.connect(partial(self.go, direction))
        for key, rows in (("Up", -4), ("Down", 4)):
            shortcut = QShortcut(QKeySequence(key), self.timeline)
            shortcut.setContext(Qt.ShortcutContext.WidgetShortcut)
            shortcut.activated.connect(partial(self._scroll, rows))
        plot = row(self.traces, self.channels, grow=self.traces, spacing=2)
        moves = self.previous_button, self.kind, self.next_button
        self.stack(
            row(title, self.badge, self.take, self.span, self.filter, self.scale, grow=title),
            self.problem,
            plot,
            self.timeline,
            row(*moves, self.place, STRETCH, button("Close", self.reject, "primary")),
            self.status,
            grow=plot,
        )
        self.badge.say(" · ".join(labels))
        self.problem.hide()
        self.take.hide()
        self._say()
        window = parent.window() if (parent := self.parentWidget()) else None
        self.resize(*((window.width() - 30, window.height() - 20) if window else (1300, 660)))

    def _start(self, takes: list[Take], logged: list[Annotation]) -> None:
        if not takes:
            self._fail("This session holds no samples.")
            return
        self._takes = takes
        self.take.addItems(f"Part {place} of {len(takes)}" for place in range(1, len(takes) + 1))
        self.take.setVisible(len(takes) > 1)
        self._add(logged, "Looking for gaps…")
        session = self._session
        Task(self, lambda _: found.gap_annotations(session), self._add_gaps, self._fail)

    def _add_gaps(self, gaps: list[Annotation]) -> None:
        def add_blinks(result: tuple[list[Annotation], str]) -> None:
            self._remark = result[1]
            self._add(result[0], "")

        self._add(gaps, "Looking for blinks…")
        session = self._session
        Task(self, lambda _: found.blink_annotations(session), add_blinks, self._fail)

    def _add(self, annotations: list[Annotation], busy: str) -> None:
        self.annotations = sorted(self.annotations + annotations, key=lambda e: (e.take, e.time))
        self.busy = busy
        self._show_take()
        self._say()

    def _fail(self, message: str) -> None:
        self.busy = ""
        self.problem.say(message)
        self._say()

    def _say(self, news: str = "") -> None:
        counts = Counter(each.kind for each in self.annotations)
        known = ", ".join(counted(counts[kind], kind) for kind in _KINDS if counts[kind])
        parts = news, known and f"{known}.", self.busy, self._remark
        self.status.setText(f"{' '.join(filter(None, parts))}\n{_STRIP}\n{_KEYS}")

    def _take(self) -> Take:
        return self._takes[self.take.currentIndex()]

    def _within(self, take: Take) -> list[Annotation]:
        return [each for each in self.annotations if each.take == take.number]

    def _scroll(self, rows: int) -> None:
        self.channels.setValue(self.channels.value() + rows)

    def _show_take(self) -> None:
        if self._takes:
            take = self._take()
            self.timeline.show_take(take, self._within(take), self.span.currentData())
            self._draw()
            self._follow()

    def _follow(self) -> None:
        """Read the stretch that the controls ask for, unless another is still being read."""
        if not self._takes or self._reading:
            return
        rows = max((self.traces.height() - _AROUND_ROWS_PIXELS) // _ROW_PIXELS, 1)
        # Changing the scroll bar's range calls this again.
        self._reading = True
        self.channels.setPageStep(rows)
        self.channels.setMaximum(max(len(self._names) - rows, 0))
        self.channels.setVisible(len(self._names) > rows)
        stretch = Stretch(
            self._take(),
            self.timeline.value() / STEPS_PER_SECOND,
            self.span.currentData(),
            self._names[self.channels.value() :][:rows],
            FILTERS[self.filter.currentData()],
        )
        self._reading = stretch != self._asked
        if self._reading:
            self._asked, samples = stretch, self._session.samples(stretch.take.number)
            Task(self, lambda _: read_excerpt(samples, stretch), self._arrive, self._arrive)

    def _arrive(self, result: Excerpt | str) -> None:
        self._reading = False
        if isinstance(result, str):
            self.problem.say(result)
        else:
            self.excerpt = result
            self._draw()
        self._follow()

    def _draw(self) -> None:
        if not self.excerpt:
            return
        stretch, chosen = self.excerpt.stretch, self._session.ledger.channels
        self.traces.draw(self.excerpt, self.scale.currentData(), chosen.bad if chosen else ())
        self.traces.annotate(stretch, self._within(stretch.take))
        text = f"  {position(stretch.offset)} of {position(round(stretch.take.seconds))}"
        if len(stretch.names) < len(self._names):
            first = self._names.index(stretch.names[0])
            text += f" · channels {first + 1}–{first + len(stretch.names)} of {len(self._names)}"
        self.place.setText(text)


def _opened(session: Session) -> tuple[list[Take], list[Annotation]]:
    takes = found.recorded_takes(session)
    return takes, found.logged_annotations(session, takes)
