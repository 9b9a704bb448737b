"""One session's results and notes."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Self

from PyQt6.QtWidgets import QWidget

from unspoken.analysis.data.overview import overview
from unspoken.analysis.data.scores import BlockScore, block_scores, live_estimate, session_score
from unspoken.analysis.history.summary import kind_of, state_of
from unspoken.analysis.report.wording import LIVE, counted
from unspoken.analysis.syllables.measures import control_score
from unspoken.analysis.talk.stopping import ENDINGS
from unspoken.errors import SessionError
from unspoken.gui.review.notes_panel import NotesPanel
from unspoken.gui.review.tabs import tabs_of
from unspoken.gui.state import AppState
from unspoken.gui.tasks import Task
from unspoken.gui.views.accuracy import AccuracyChart
from unspoken.gui.views.block_table import BlockTable
from unspoken.gui.widgets import STRETCH, Label, boxed, column, row, scrolled
from unspoken.store.events import REST, CalibrationEnded
from unspoken.store.notes import session_notes
from unspoken.store.session import Session
from unspoken.text import duration_in_words


@dataclass(frozen=True)
class _Reading:
    """All that the pane shows of a session, worked out off the window's thread."""

    session: Session
    title: str
    verdict: str
    scores: tuple[BlockScore, ...]
    summary: dict[str, Any]

    @classmethod
    def of(cls, path: Path) -> Self:
        session = Session(path)
        title = f"{session.header.subject} · {kind_of(session)} · {state_of(session)}"
        return cls(session, title, _verdict(session), block_scores(session), overview(session))


class SessionPane(QWidget):
    """Shows a session, which is `session` once it has been read. `beside` go by its title."""

    def __init__(self, state: AppState, *beside: QWidget) -> None:
        super().__init__()
        self._state = state
        self.session: Session | None = None
        self._summary: dict[str, Any] = {}
        self._wanted: Path | None = None
        self._busy = False
        self.title, self.verdict = Label("", "heading"), Label()
        self.problem, self.facts = Label("", "error"), Label("", "muted")
        self.chart, self.blocks = AccuracyChart(), BlockTable(editable=False)
        self.notes = NotesPanel("this session")
        self.notes.changed.connect(self._show_notes)
        self.chart.setMaximumHeight(170)
        # In a box, as a scrolled layout would otherwise leave the table no height of its own.
        blocks = boxed(column(self.blocks))
        blocks.setMinimumHeight(100)
        results = column(self.verdict, self.chart, blocks, self.facts)
        results.setStretchFactor(self.chart, 4)
        results.setStretchFactor(blocks, 5)
        self.tabs = tabs_of({"Results": scrolled(results), "Notes": self.notes})
        head = row(self.title, *beside, grow=self.title)
        layout = column(head, self.problem, self.tabs, STRETCH, spacing=4)
        layout.setStretchFactor(self.tabs, 1000)
        self.setLayout(layout)

    def load(self, path: Path | None) -> None:
        """Read and show the session in this folder, or else nothing."""
        self.session, self._wanted = None, path
        self.title.setText("Reading the session…")
        self.problem.say("")
        self.tabs.hide()
        self._read()

    def _read(self) -> None:
        # One at a time, as holding an arrow key passes over many.
        if (path := self._wanted) and not self._busy:
            self._busy, done = True, partial(self._arrive, path)
            Task(self, lambda _: _Reading.of(path), done, done)

    def _arrive(self, path: Path, result: _Reading | str) -> None:
        self._busy = False
        # Not equality: a session that was asked for again may have changed since.
        if path is not self._wanted:
            self._read()
        elif isinstance(result, str):
            self.title.setText("This session cannot be opened")
            self.problem.say(result)
        else:
            self._show(result)

    def _show(self, reading: _Reading) -> None:
        self.session, self._summary = session, summary = reading.session, reading.summary
        self.title.setText(reading.title)
        self.verdict.setText(reading.verdict)
        failed = session.ledger.outcome == "failed" and summary["faults"]
        last_run = self._state.run.session.path if self._state.run else None
        failure = self._state.fitting.failure if last_run == session.path else None
        self.problem.say(failure or (summary["faults"][-1] if failed else ""))
        self.chart.show_scores(reading.scores)
        self.chart.setVisible(bool(self.chart.scores))
        self.blocks.show_scores(reading.scores)
        self._show_notes()
        self.tabs.show()

    def _show_notes(self) -> None:
        if not self.session:
            return
        try:
            notes, problem = session_notes(self.session), ""
        except SessionError as error:
            notes, problem = [], str(error)
        self.notes.show_notes(self.session.path, [("", note) for note in notes], problem)
        self.facts.setText(_facts(self._summary, [note.text for note in notes if note.text]))


def _verdict(session: Session) -> str:
    score, estimate = session_score(session), live_estimate(session)
    found = "No live predictions were scored."
    if score and estimate:
        low, high = estimate.interval
        found = f"{LIVE} {score.verdict}. Its 95% interval is {low:.0%} to {high:.0%}."
    control = control_score(session.blocks)
    lines = ["Simulated data. " * session.simulated + found]
    lines += [f"In all: {control.in_words}."] if control else []
    lines += [ENDINGS[each.reason] for each in session.ledger.events(CalibrationEnded)[-1:]]
    return "\n".join(lines)


def _facts(summary: dict[str, Any], notes: list[str]) -> str:
    gaps, length = summary["gaps"], duration_in_words(summary["samples"] / summary["sfreq"])
    lost = counted(len(gaps), "gap")
    if gaps:
        lost += f", {sum(gap['duration'] for gap in gaps):.1f} s"
    signal = f"{len(summary['channels'])} channels at {summary['sfreq']:g} Hz"
    lines = [f"{summary['device']} · {signal} · {length} · {lost}"]
    cues = {f"{REST} (rest)" if word == REST else word: n for word, n in summary["events"].items()}
    for name, counts in (("Cues", cues), ("Markers", summary["markers"])):
        if counts:
            lines.append(f"{name}: " + ", ".join(f"{k} × {n}" for k, n in counts.items()))
    if summary["earlier"]:
        lines.append(f"Built on {counted(len(summary['earlier']), 'earlier session')}.")
    if summary["bad_channels"]:
        lines.append(f"Marked bad: {', '.join(summary['bad_channels'])}")
    lines += [f"Note: {note}" for note in notes]
    return "\n".join(lines + [f"Fault: {fault}" for fault in dict.fromkeys(summary["faults"])])
