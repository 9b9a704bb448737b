"""Step 3: get every electrode to give a good signal, and calibrate blinks."""

from collections.abc import Callable
from typing import TypeVar

from unspoken.engine.checks.photodiode import DisplayDelay
from unspoken.engine.checks.routines import BlinkCalibration, PhotodiodeCheck, Routine
from unspoken.engine.session.plain_recording import record
from unspoken.errors import CancelledError
from unspoken.gui.dialogs.photodiode_dialog import PhotodiodeDialog
from unspoken.gui.dialogs.record_dialog import RecordDialog
from unspoken.gui.dialogs.routine_dialog import RoutineDialog
from unspoken.gui.sound_check import after_sound_check
from unspoken.gui.state import AppState
from unspoken.gui.steps.step import Action, Step
from unspoken.gui.tasks import WaitDialog
from unspoken.gui.views.blink_panel import blink_indicator
from unspoken.gui.views.head_map import ElectrodeMarker, HeadMap, State
from unspoken.gui.views.signal_tabs import SignalTabs, link_summary
from unspoken.gui.widgets import STRETCH, Label, Line, button, card, column, row, scrolled, tell
from unspoken.monitoring.readiness import FAULT_NAMES, Readiness
from unspoken.progress import Progress
from unspoken.protocols.model import Protocol
from unspoken.store.session import Session

T = TypeVar("T")


class FitStep(Step):
    """Shows each electrode's quality with advice, and offers the checks before a session."""

    per_fitting = True

    def __init__(self, state: AppState) -> None:
        super().__init__(state)
        self._verdict: Readiness | None = None
        self.headline, self._link = Line("", "title"), Line("", "muted")
        self.map, self.tabs = HeadMap(280), SignalTabs(state)
        self.map.clicked.connect(
            lambda name: state.fitting.mark_bad(name, bad=name not in state.fitting.bad)
        )
        self.advice, self._blink = Label(), Label("", "muted", wrap=False)
        self.blink_button = button("Calibrate blinks (40 s)", self._calibrate_blinks)
        self.impedance_button = button("Measure impedances", self._measure_impedances)
        self.photodiode_button = button("Photodiode check…", self._ask_photodiode)
        self.record_button = button(
            "Record without cues…", lambda: RecordDialog(self, self.record).open()
        )
        key = Label(
            "● good    ■ needs attention    ⊘ marked bad\n"
            "To mark one bad, click it, or untick it under Channels.",
            "muted",
        )
        left = card(column(self.map, key, grow=self.map))
        left.setFixedWidth(470)
        advice = scrolled(column(self.advice, STRETCH))
        advice.setFixedHeight(88)
        signal = card(column(self.tabs))
        right = column(card(column(advice)), signal, grow=signal, spacing=12)
        body = row(left, right, grow=right, spacing=12)
        tools = row(
            self.blink_button,
            self.impedance_button,
            self._blink,
            STRETCH,
            self.photodiode_button,
            self.record_button,
        )
        heading = row(self.headline, STRETCH, self._link)
        self.setLayout(column(heading, body, tools, grow=body, spacing=12))

    def enter(self) -> None:
        if engine := self.state.engine:
            self.impedance_button.setVisible(engine.source.measures_impedance)
            self.photodiode_button.setVisible(not engine.recording and engine.clock.speed == 1)
            self.record_button.setVisible(not engine.recording)
            self.blink_button.setVisible(not engine.recording)

    def action(self) -> Action:
        if not self._verdict:
            return Action("Continue")
        if self._verdict.ready:
            return Action("Continue", lambda: self.go.emit("Run"))
        usable = self.state.can_record
        return Action("Go on anyway", (lambda: self.go.emit("Run")) if usable else None)

    def refresh(self) -> None:
        state = self.state
        self._verdict = verdict = state.fitting.readiness()
        mark = "" if not verdict else "✓ " if verdict.ready else "⚠ "
        self.headline.setText(mark + (verdict.headline if verdict else "Checking the signal…"))
        self._link.setText(link_summary(state))
        self.advice.setText(self._advice(verdict))
        faulty = {name for each in verdict.problems for name in each.channels} if verdict else set()
        sound: State = "good" if verdict else "unknown"
        self.map.show_electrodes(
            ElectrodeMarker(
                name, "bad" if name in state.fitting.bad else "fault" if name in faulty else sound
            )
            for name in state.fitting.chosen
        )
        self._blink.say(*blink_indicator(state))
        for tool in (self.blink_button, self.impedance_button, self.photodiode_button):
            tool.setEnabled(not state.running and bool(verdict and state.fitting.decoded))
        self.record_button.setEnabled(not state.running)
        self.tabs.refresh()

    def _advice(self, verdict: Readiness | None) -> str:
        if not verdict:
            return "Ask the participant to sit still, with a loose jaw."
        if not verdict.ready:
            return "\n\n".join(
                f"{FAULT_NAMES[each.fault]}{_listed(each.channels)}. {each.remedy}"
                for each in verdict.problems
            )
        if self.state.replaying:
            return "This is the first block of the recording, played in a loop."
        if self.state.monitor and self.state.monitor.blink_model:
            return "The signal is good. Continue when the participant is comfortable."
        return (
            "The signal is good. Next, calibrate blinks: Unspoken can then flag the epochs that "
            "hold one, and warn you if blinking could explain a result."
        )

    def _play(
        self, title: str, routine: Routine, result: Callable[[], T], use: Callable[[T], None]
    ) -> None:
        def finish() -> None:
            WaitDialog(self, title, lambda _: result(), use)

        self.open_subject_screen()
        RoutineDialog(self, title, routine, self.state.screen, finish).open()

    def _calibrate_blinks(self) -> None:
        state, fitting = self.state, self.state.fitting

        def use(_: None) -> None:
            self.tabs.setCurrentWidget(self.tabs.blinks)

        def play(protocol: Protocol) -> None:
            if state.engine:
                state.configure_screen()
                routine = BlinkCalibration(state.engine.feed, state.screen, protocol)
                self._play("Calibrating blinks", routine, lambda: fitting.fit_blinks(routine), use)

        after_sound_check(self, state, state.protocol, play)

    def _measure_impedances(self) -> None:
        state, engine, fitting = self.state, self.state.engine, self.state.fitting
        if not engine or state.running:
            return

        def show(kilohms: tuple[float, ...]) -> None:
            fitting.impedances = dict(zip(engine.feed.device.eeg.eeg_names, kilohms, strict=False))
            self.tabs.setCurrentWidget(self.tabs.channels)

        WaitDialog(self, "Measuring impedances", lambda _: state.measure_impedances(), show)

    def _ask_photodiode(self) -> None:
        if engine := self.state.engine:
            dialog = PhotodiodeDialog(self, engine.feed.device.eeg, self.state.display_delay)
            dialog.started.connect(self._check_photodiode)
            dialog.forgotten.connect(lambda: self.state.store_display_delay(None))
            dialog.open()

    def _check_photodiode(self, channel: str) -> None:
        state = self.state

        def use(delay: DisplayDelay) -> None:
            state.store_display_delay(delay.seconds)
            tell(
                self,
                "Photodiode check",
                f"Cues reach the signal {delay.seconds * 1000:.1f} ms after the screen's stamp, "
                f"with {delay.jitter_seconds * 1000:.1f} ms of jitter in {delay.flashes} flashes. "
                "The delay is stored, and added to every cue from now on.",
            )

        if state.engine:
            state.configure_screen()
            routine = PhotodiodeCheck(state.engine.feed, state.screen, state.protocol)
            self._play("Photodiode check", routine, lambda: routine.result(channel), use)

    def record(self, seconds: float) -> None:
        """Record for `seconds` without cues, as a session of its own, and go to Review."""
        state, engine = self.state, self.state.engine
        if not engine:
            return

        def work(progress: Progress) -> Session:
            def carry_on(done: float) -> bool:
                try:
                    progress(done / seconds)
                except CancelledError:
                    return False
                return True

            place = (state.data_dir, state.participant)
            return engine.call(
                lambda: record(
                    engine, *place, seconds, decoded=state.fitting.decoded, carry_on=carry_on
                )
            ).result()

        def review(session: Session) -> None:
            state.fitting.recorded = True
            state.sessions.append(session.path)
            self.go.emit("Review")

        WaitDialog(self, "Recording", work, review, cancel_text="Stop")


def _listed(channels: tuple[str, ...]) -> str:
    more = f" and {len(channels) - 10} more" if len(channels) > 10 else ""
    return f" on {', '.join(channels[:10])}{more}" if channels else ""
