"""Step 3: get every electrode to give a good signal, and calibrate blinks."""

from collections.abc import Callable
from typing import TypeVar

from unspoken.engine.photodiode import DisplayDelay
from unspoken.engine.recording import record
from unspoken.engine.routines import BlinkCalibration, PhotodiodeCheck, Routine
from unspoken.errors import CancelledError
from unspoken.gui.desk import Desk
from unspoken.gui.dialogs.photodiode_dialog import PhotodiodeDialog
from unspoken.gui.dialogs.record_dialog import RecordDialog
from unspoken.gui.dialogs.routine_dialog import RoutineDialog
from unspoken.gui.steps.step import Action, Step
from unspoken.gui.tasks import Progress, WaitDialog
from unspoken.gui.views.blink_panel import blink_indicator
from unspoken.gui.views.head_map import Electrode, HeadMap, State
from unspoken.gui.views.signal_tabs import SignalTabs, link_summary
from unspoken.gui.widgets import STRETCH, Label, Line, button, card, column, row, scrolled, tell
from unspoken.monitoring.readiness import FAULT_NAMES, Readiness
from unspoken.store.session import Session

T = TypeVar("T")


class FitStep(Step):
    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self._verdict: Readiness | None = None
        self.headline, self._link = Line("", "title"), Line("", "muted")
        self.map, self.tabs = HeadMap(280), SignalTabs(desk)
        self.map.clicked.connect(lambda name: desk.mark_bad(name, bad=name not in desk.bad))
        self.advice, self._blink = Label(), Label("", "muted", wrap=False)
        self.blink_button = button("Calibrate blinks (40 s)", self._calibrate_blinks)
        self.impedance_button = button("Measure impedances", self._measure_impedances)
        self.photodiode_button = button("Photodiode check…", self._ask_photodiode)
        self.record_button = button("Record without cues…", self._ask_seconds)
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
        if rig := self.desk.rig:
            self.impedance_button.setVisible(rig.source.measures_impedance)
            self.photodiode_button.setVisible(not rig.recording and rig.clock.speed == 1)
            self.record_button.setVisible(not rig.recording)
            self.blink_button.setVisible(not rig.recording)

    def action(self) -> Action:
        if not self._verdict:
            return Action("Continue")
        if self._verdict.ready:
            return Action("Continue", lambda: self.go.emit("Run"))
        usable = self.desk.decoded and self.desk.rig and not self.desk.rig.feed.link_lost
        return Action("Go on anyway", (lambda: self.go.emit("Run")) if usable else None)

    def refresh(self) -> None:
        desk = self.desk
        self._verdict = verdict = desk.readiness()
        mark = "" if not verdict else "✓ " if verdict.ready else "⚠ "
        self.headline.setText(mark + (verdict.headline if verdict else "Checking the signal…"))
        self._link.setText(link_summary(desk))
        self.advice.setText(self._advice(verdict))
        faulty = {name for each in verdict.problems for name in each.channels} if verdict else set()
        sound: State = "good" if verdict else "unknown"
        self.map.show_electrodes(
            [
                Electrode(name, "bad" if name in desk.bad else "fault" if name in faulty else sound)
                for name in desk.chosen
            ]
        )
        self._blink.say(*blink_indicator(desk))
        for tool in (self.blink_button, self.impedance_button, self.photodiode_button):
            tool.setEnabled(not desk.running and bool(verdict and desk.decoded))
        self.record_button.setEnabled(not desk.running)
        self.tabs.refresh()

    def _advice(self, verdict: Readiness | None) -> str:
        if not verdict:
            return "Ask the participant to sit still, with a loose jaw."
        if not verdict.ready:
            return "\n\n".join(
                f"{FAULT_NAMES[each.fault]}{_listed(each.channels)}. {each.remedy}"
                for each in verdict.problems
            )
        if self.desk.rig and self.desk.rig.recording:
            return "This is the first block of the recording, played in a loop."
        if self.desk.monitor and self.desk.monitor.blink_model:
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
        RoutineDialog(self, title, routine, self.desk.screen, finish).open()

    def _calibrate_blinks(self) -> None:
        desk = self.desk

        def use(_: None) -> None:
            self.tabs.setCurrentWidget(self.tabs.blinks)

        if desk.rig:
            desk.dress_screen()
            routine = BlinkCalibration(desk.rig.feed, desk.screen, desk.protocol.language)
            self._play("Calibrating blinks", routine, lambda: desk.fit_blinks(routine), use)

    def _measure_impedances(self) -> None:
        desk, rig = self.desk, self.desk.rig
        if not rig or desk.running:
            return

        def show(kilohms: tuple[float, ...]) -> None:
            desk.impedances = dict(zip(rig.feed.device.eeg.eeg_names, kilohms, strict=False))
            self.tabs.setCurrentWidget(self.tabs.channels)

        WaitDialog(self, "Measuring impedances", lambda _: desk.measure_impedances(), show)

    def _ask_photodiode(self) -> None:
        if rig := self.desk.rig:
            dialog = PhotodiodeDialog(self, rig.feed.device.eeg, self.desk.display_delay)
            dialog.started.connect(self._check_photodiode)
            dialog.forgotten.connect(lambda: self.desk.store_display_delay(None))
            dialog.open()

    def _check_photodiode(self, channel: str) -> None:
        desk = self.desk

        def use(delay: DisplayDelay) -> None:
            desk.store_display_delay(delay.seconds)
            tell(
                self,
                "Photodiode check",
                f"Cues reach the signal {delay.seconds * 1000:.1f} ms after the screen's stamp, "
                f"with {delay.jitter_seconds * 1000:.1f} ms of jitter in {delay.flashes} flashes. "
                "The delay is stored, and added to every cue from now on.",
            )

        if desk.rig:
            desk.dress_screen()
            routine = PhotodiodeCheck(desk.rig.feed, desk.screen)
            self._play("Photodiode check", routine, lambda: routine.result(channel), use)

    def _ask_seconds(self) -> None:
        RecordDialog(self, self.record).open()

    def record(self, seconds: float) -> None:
        desk, rig = self.desk, self.desk.rig
        if not rig:
            return

        def work(progress: Progress) -> Session:
            def carry_on(done: float) -> bool:
                try:
                    progress(done / seconds)
                except CancelledError:
                    return False
                return True

            place = (desk.data_dir, desk.participant)
            return rig.call(
                lambda: record(rig, *place, seconds, decoded=desk.decoded, carry_on=carry_on)
            ).result()

        def review(session: Session) -> None:
            desk.sessions.append(session.path)
            self.go.emit("Review")

        WaitDialog(self, "Recording", work, review, cancel_text="Stop")


def _listed(channels: tuple[str, ...]) -> str:
    more = f" and {len(channels) - 10} more" if len(channels) > 10 else ""
    return f" on {', '.join(channels[:10])}{more}" if channels else ""
