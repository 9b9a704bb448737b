"""Step 4: run the blocks."""

from functools import partial

from PyQt6.QtWidgets import QLineEdit

from unspoken.engine.session.run import Run
from unspoken.engine.session.status import Status
from unspoken.engine.training.break_jobs import TUNING
from unspoken.errors import SessionError
from unspoken.gui.sound_check import after_sound_check
from unspoken.gui.state import AppState
from unspoken.gui.steps import run_text
from unspoken.gui.steps.step import WAITING_FOR_SIGNAL, Action, Step, shares_the_screen
from unspoken.gui.tasks import Task
from unspoken.gui.views.accuracy import AccuracyChart
from unspoken.gui.views.blink_panel import blink_indicator
from unspoken.gui.views.block_table import BlockTable
from unspoken.gui.views.earlier_days import EarlierDaysPanel
from unspoken.gui.views.mirror import Mirror
from unspoken.gui.views.signal_tabs import SignalTabs, link_summary
from unspoken.gui.widgets import (
    STRETCH,
    Label,
    Line,
    boxed,
    button,
    card,
    column,
    confirm,
    progress_bar,
    row,
    scrolled,
    tell,
    title_row,
)
from unspoken.monitoring.readiness import NO_SIGNAL, Readiness
from unspoken.protocols.model import Protocol
from unspoken.store.notes import add_note


class RunStep(Step):
    """Shows the running session's signal, progress and scores, with its controls."""

    per_fitting = True

    def __init__(self, state: AppState) -> None:
        super().__init__(state)
        self._starting: Task[Run] | None = None
        self._verdict: Readiness | None = None
        self._watched: Run | None = None
        self.headline, self._clock = Line("", "title"), Label("", "muted")
        self.notice, self.verdict, self._detail = Label("", "warning"), Label(), Label("", "muted")
        self._blink, self._health = Label("", "muted", wrap=False), Label("", "muted")
        self.progress = progress_bar()
        self.tabs, self.mirror = SignalTabs(state), Mirror(256)
        self.chart, self.blocks = AccuracyChart(), BlockTable(editable=True)
        self.blocks.excluded.connect(self._exclude)
        self.note = QLineEdit()
        self.note.setAccessibleName("Note")
        self.note.setPlaceholderText("Type a note, and press Enter to store it with the time")
        self.note.returnPressed.connect(self._add_note)
        self._notes = Line("", "muted")
        self.skip_button = button("Skip the wait", self._skip)
        self.repeat_button = button("Repeat block", self._repeat)
        self.tune_button = button("Tune", self._tune)
        self.tune_button.setToolTip(
            "Choose how fast the detector adapts, from the blocks so far. "
            "The break lasts until that is done, unless you skip the wait."
        )
        self.end_button = button("End early…", self._end)
        signal = card(column(self.tabs, row(self._health, self._blink, grow=self._health)))
        left = column(signal, self._notes, self.note, grow=signal, spacing=10)
        # These scroll where an alarm and warnings leave too little room on a small laptop.
        self.earlier = EarlierDaysPanel()
        self._offers_earlier = False
        self._results = card(
            column(scrolled(column(self.chart, self.verdict, self.blocks, grow=self.blocks)))
        )
        results = boxed(column(self._results, self.earlier, spacing=0))
        self.earlier.hide()
        detail = scrolled(column(self._detail, STRETCH))
        detail.setFixedHeight(self.mirror.height())
        self.chart.setFixedHeight(116)
        right = boxed(
            column(
                card(row(self.mirror, detail, spacing=14)),
                results,
                row(
                    self.skip_button, self.repeat_button, self.tune_button, STRETCH, self.end_button
                ),
                grow=results,
                spacing=10,
            )
        )
        right.setFixedWidth(530)
        body = row(left, right, grow=left, spacing=12)
        heading = title_row(self.headline, self._clock)
        self.setLayout(column(heading, self.progress, self.notice, body, grow=body))

    def enter(self) -> None:
        if not self.state.running:
            self._watched = None
            self.notice.say("")
            self.state.configure_screen()
            self.state.open_outlets()
            self.earlier.clear()
            today = self.state.today()
            self._offers_earlier = bool(today)
            if today:
                # Questions and a switch need the best detector. Other protocols study one day.
                facts = today.protocol.facts
                self.earlier.look(today, ticked=facts.paired or facts.self_paced)

    def leave(self) -> bool:
        if not self._starting:
            self._add_note()
            self.earlier.clear()
        return not self._starting

    def action(self) -> Action:
        run = self.state.run
        if not run or not self.state.running:
            return self._first_action()
        if run.status.paused == "link":
            return WAITING_FOR_SIGNAL
        if run.status.paused:
            return Action("Resume", self._resume)
        return Action("Pause", run.pause)

    def _first_action(self) -> Action:
        state, verdict = self.state, self._verdict
        if verdict is NO_SIGNAL:
            return WAITING_FOR_SIGNAL
        verb = "Resume" if state.resume else "Start"
        start = (
            self.start
            if state.can_record and not self._starting and not self.earlier.busy
            else None
        )
        accepted = state.fitting.overridden or state.replaying or self._starting
        if verdict and not verdict.ready and not accepted:
            return Action(
                "Back to Fit", lambda: self.go.emit("Fit"), Action(f"{verb} anyway", start)
            )
        return Action(f"{verb} session", start)

    def start(self) -> None:
        """Check the sound, begin the session, and then open the subject's screen."""
        state = self.state
        check = partial(after_sound_check, self, state, state.protocol, self._begin)
        self.earlier.when_ready(partial(check, resuming=bool(state.resume)))

    def _begin(self, protocol: Protocol) -> None:
        self.state.protocol, earlier = protocol, self.earlier.chosen
        self._add_note()

        def started(run: Run) -> None:
            self._starting = None
            self.open_subject_screen()

        def failed(message: str) -> None:
            self._starting = None
            self.notice.say(message, "error")
            self.state.fitting.failure = message

        self._starting = Task(self, lambda _: self.state.begin(earlier), started, failed)

    def refresh(self) -> None:
        state, run = self.state, self.state.run if self.state.running else None
        status, self._watched = run.status if run else Status(), run or self._watched
        self.tabs.refresh()
        self.mirror.follow(state.screen)
        self._blink.say(*blink_indicator(state))
        self._verdict = state.fitting.readiness()
        poor = run_text.signal_trouble(self._verdict)
        self._health.say(poor or link_summary(state), "warning" if poor else "muted")
        self.chart.show_scores(status.scores)
        self.blocks.show_scores(status.scores, running=True)
        self.verdict.say(run_text.verdict(status))
        self.progress.setRange(0, max(status.trial_count, 1))
        self.progress.setValue(status.trials_done)
        self.skip_button.setEnabled(bool(run) and status.phase == "break" and not status.paused)
        self.repeat_button.setEnabled(bool(run and run.can_repeat and status.scores))
        comparing = bool(run and run.protocol.decoder.compare_with_static)
        self.tune_button.setVisible(bool(status.model and status.model.pair) and not comparing)
        idle = status.phase == "break" and status.break_job != TUNING
        self.tune_button.setEnabled(status.can_tune and idle)
        self.end_button.setEnabled(bool(run))
        self._notes.say(run_text.waiting_notes(state.fitting.notes))
        choosing = self._offers_earlier and not run
        self.earlier.setVisible(choosing)
        self._results.setVisible(not choosing)
        if run:
            at_most = run.protocol.blocks.end_when_enough
            self.headline.setText(run_text.headline(status, at_most=at_most))
            self._clock.setText(run_text.time_left(status, at_most=at_most))
            screen = state.screen.opened if run.can_repeat else None
            self._detail.setText(run_text.details(status, screen, heard=run.protocol.display.heard))
            self.notice.say(run_text.notices(status), "warning")
        else:
            self.headline.setText(run_text.waiting_headline(state.participant, ready=not poor))
            self._clock.setText(run_text.plan(state, self.earlier.chosen))
            self._detail.setText(run_text.before_start(shared=shares_the_screen(state)))

    def _resume(self) -> None:
        if run := self.state.run:
            if run.status.paused == "screen":
                self.state.screen.shut_down()
            self.open_subject_screen()
            run.resume()

    def _skip(self) -> None:
        if self.state.run:
            self.state.run.skip_break()

    def _tune(self) -> None:
        if self.state.run:
            self.state.run.tune_adaptation()

    def _exclude(self, block: int, excluded: bool) -> None:
        if self.state.run:
            self.state.run.exclude_block(block, excluded=excluded)

    def _add_note(self) -> None:
        """Store the typed note, or keep it for the session that is about to start."""
        state, text = self.state, self.note.text().strip()
        if not text or self._starting:
            return
        if state.run and state.running:
            state.run.add_note(text)
            self.note.setPlaceholderText(f"Stored: {text}")
        elif self._watched:
            # The session ended while the note was being typed.
            try:
                add_note(self._watched.session.path, text)
            except SessionError as error:
                tell(self.window(), "Note", f"This note was not stored: {text}\n\n{error}")
        else:
            state.fitting.notes += (text,)
        self.note.clear()

    def _repeat(self) -> None:
        if run := self.state.run:
            question = (
                "Start this block again? Its trials so far are kept, but not trained on."
                if run.status.phase == "block"
                else "Run the last block once more? Untick its first attempt if that was spoiled."
            )
            confirm(self, "Repeat block", question, "Repeat block", run.repeat_block)

    def _end(self) -> None:
        self._add_note()
        if run := self.state.run:
            question = "End the session now? All that was recorded is kept, and it can be resumed."
            confirm(self, "End early", question, "End session", run.end_early)
