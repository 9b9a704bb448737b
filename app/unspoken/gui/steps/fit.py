"""Step 3: get every electrode to give a good signal, and calibrate blinks."""

from collections.abc import Callable
from typing import TypeVar

from PyQt6.QtCore import Qt

from unspoken.engine.checks.photodiode import DisplayDelay
from unspoken.engine.checks.routines import BlinkCalibration, PhotodiodeCheck, Routine
from unspoken.engine.session.plain_recording import record
from unspoken.errors import CancelledError
from unspoken.gui.dialogs.photodiode_dialog import PhotodiodeDialog
from unspoken.gui.dialogs.record_dialog import RecordDialog
from unspoken.gui.dialogs.routine_dialog import RoutineDialog
from unspoken.gui.leads import leads_in_words, placed_leads
from unspoken.gui.sound_check import after_sound_check
from unspoken.gui.state import AppState
from unspoken.gui.steps.step import WAITING_FOR_SIGNAL, Action, Step
from unspoken.gui.tasks import WaitDialog
from unspoken.gui.views.channel_table import impedance_in_words
from unspoken.gui.views.head_map import ElectrodeMarker, HeadMap, State
from unspoken.gui.views.signal_tabs import SignalTabs, link_summary
from unspoken.gui.widgets import (
    STRETCH,
    Label,
    Line,
    button,
    card,
    column,
    fit_to_content,
    row,
    scrolled,
    tell,
    title_row,
)
from unspoken.monitoring.blink_clarity import doubt_about
from unspoken.monitoring.readiness import FAULT_NAMES, NO_SIGNAL, Readiness
from unspoken.progress import Progress
from unspoken.protocols.model import Protocol
from unspoken.store.session import Session

T = TypeVar("T")
_CALIBRATE = "Calibrate blinks (40 s)"
_ADVICE_PIXELS = 88


class FitStep(Step):
    """Shows each electrode's quality with advice, and offers the checks before a session."""

    per_fitting = True

    def __init__(self, state: AppState) -> None:
        super().__init__(state)
        self._verdict: Readiness | None = None
        self.headline, self._link = Line("", "title"), Label("", "muted")
        self.map, self.tabs = HeadMap(240, clickable=True), SignalTabs(state)
        self.map.clicked.connect(
            lambda name: state.fitting.mark_bad(name, bad=name not in state.fitting.bad)
        )
        self.advice, self.hint, self.leads = Label(), Label(), Label("", "muted")
        self.blink_button = button(_CALIBRATE, self._calibrate_blinks)
        self.impedance_button = button("Measure impedances", self._measure_impedances)
        self.photodiode_button = button("Photodiode check…", self._ask_photodiode)
        self.record_button = button(
            "Record without cues…", lambda: RecordDialog(self, self.record).open()
        )
        self._key = Label("", "muted")
        left = card(column(self.map, self.leads, self._key, grow=self.map, spacing=2))
        left.setFixedWidth(470)
        self._advice_area = scrolled(column(self.advice, STRETCH, spacing=0))
        self._advice_card = card(column(self._advice_area))
        self._advice_card.hide()
        signal = card(column(self.tabs))
        right = column(self._advice_card, signal, grow=signal, spacing=12)
        body = row(left, right, grow=right, spacing=12)
        self.hint.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        tools = row(
            self.impedance_button,
            self.photodiode_button,
            self.record_button,
            self.blink_button,
            self.hint,
            grow=self.hint,
        )
        heading = title_row(self.headline, self._link)
        self.setLayout(column(heading, body, tools, grow=body, spacing=12))

    def enter(self) -> None:
        if engine := self.state.engine:
            self.impedance_button.setVisible(engine.source.measures_impedance)
            self.photodiode_button.setVisible(not engine.recording and engine.clock.speed == 1)
            self.record_button.setVisible(not engine.recording)
        self.state.fitting.overridden &= self.state.running

    def action(self) -> Action:
        state, verdict = self.state, self._verdict
        if state.running:
            return Action("Back to the session", self._go_on)
        if verdict is NO_SIGNAL:
            return WAITING_FOR_SIGNAL
        if not verdict:
            return Action("Checking the signal…")
        if state.replaying:
            return Action("Continue", self._go_on if state.can_record else None)
        if not verdict.ready:
            anyway = Action("Go on anyway", self._go_on_anyway) if state.can_record else None
            # Gel changes an impedance only once it has been measured again.
            if any(each.fault == "impedance" for each in verdict.problems):
                return Action("Measure impedances again", self._measure_impedances, anyway)
            return Action("Waiting for a good signal…", other=anyway)
        if state.monitor and not state.monitor.blink_model:
            return Action(_CALIBRATE, self._calibrate_blinks, Action("Skip blinks", self._go_on))
        return Action("Continue", self._go_on)

    def refresh(self) -> None:
        state = self.state
        self._verdict = verdict = state.fitting.readiness()
        mark = "" if not verdict else "✓ " if verdict.ready else "⚠ "
        self.headline.setText(mark + (verdict.headline if verdict else "Checking the signal…"))
        self._link.setText(link_summary(state))
        self.advice.setText(
            "\n\n".join(
                f"{FAULT_NAMES[each.fault]}{_listed(each.channels)}. {each.remedy}"
                for each in (verdict.problems if verdict else ())
            )
        )
        self._advice_card.setVisible(bool(self.advice.text()))
        fit_to_content(self._advice_area, _ADVICE_PIXELS // (1 if self.height() > 480 else 2))
        self.hint.setText(self._hint(verdict))
        self._draw_map(verdict)
        arriving = bool(verdict) and state.can_record
        for tool in (self.blink_button, self.impedance_button, self.photodiode_button):
            tool.setEnabled(arriving and not state.running)
        self.blink_button.setVisible(not state.replaying and self.action().text != _CALIBRATE)
        self.record_button.setEnabled(not state.running)
        self.tabs.refresh()

    def _draw_map(self, verdict: Readiness | None) -> None:
        fitting, engine = self.state.fitting, self.state.engine
        if not engine:
            return
        faulty = {name for each in verdict.problems for name in each.channels} if verdict else set()
        # With a bad ground, no electrode can be judged.
        judged = verdict not in (None, NO_SIGNAL) and not (
            verdict and any(each.fault == "ground" for each in verdict.problems)
        )
        sound: State = "good" if judged else "unknown"
        readings = {
            name: impedance_in_words(kilohms, open_lead="∞")
            for name, kilohms in fitting.impedances.items()
        }
        markers = (
            ElectrodeMarker(
                name,
                "bad" if name in fitting.bad else "fault" if name in faulty else sound,
                reading=readings.get(name, ""),
            )
            for name in fitting.chosen
        )
        self.map.show_electrodes(markers, placed_leads(engine.feed.device))
        self.leads.setText(leads_in_words(engine.feed.device))
        self._key.setText(
            "● good    ■ needs attention    ⊘ marked bad (click to change)"
            + "\nThe numbers are impedances in kΩ, as last measured." * bool(readings)
        )

    def _hint(self, verdict: Readiness | None) -> str:
        """The reason for the blue button."""
        state = self.state
        model = state.monitor.blink_model if state.monitor else None
        if state.replaying:
            return "This is the first block of the recording, played in a loop."
        if state.running or verdict is NO_SIGNAL:
            return ""
        if not verdict:
            return "Ask the participant to sit still, with a loose jaw."
        if not verdict.ready:
            if not state.fitting.decoded:
                return "Click an electrode to use it again."
            return "Follow the advice above. A fix takes a few seconds to show."
        if not model:
            return "The signal is good. Next, calibrate blinks: they can be mistaken for the task."
        if model.component is None or doubt_about(model.clarity):
            return "The signal is good, but blinks are not found reliably: see the Blinks tab."
        return "The signal is good. Continue when the participant is comfortable."

    def _go_on(self) -> None:
        self.go.emit("Run")

    def _go_on_anyway(self) -> None:
        self.state.fitting.overridden = True
        self._go_on()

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
