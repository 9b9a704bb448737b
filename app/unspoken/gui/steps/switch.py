"""The bedside page of a self-paced switch, once a session has calibrated it."""

from concurrent.futures import wait
from contextlib import ExitStack, closing
from functools import partial

from PyQt6.QtWidgets import QApplication, QCheckBox

from unspoken.analysis.report.wording import counted
from unspoken.analysis.switch import wording
from unspoken.analysis.switch.calibration import SwitchCalibration, calibrate
from unspoken.analysis.switch.record import Arming, latest_arming
from unspoken.analysis.talk.record import CAUTION
from unspoken.engine.switch.armed import ArmedSwitch
from unspoken.engine.switch.keys import Keys, open_keys
from unspoken.errors import SessionError
from unspoken.gui import theme
from unspoken.gui.bedside.stage import LargeLabel
from unspoken.gui.sound_check import after_sound_check
from unspoken.gui.state import AppState
from unspoken.gui.steps.step import WAITING_FOR_SIGNAL, Action, Step, shares_the_screen
from unspoken.gui.switch.banner import KeysBanner
from unspoken.gui.switch.choices import SwitchChoices
from unspoken.gui.tasks import Task, WaitDialog
from unspoken.gui.views.mirror import Mirror
from unspoken.gui.widgets import (
    STRETCH,
    Label,
    Line,
    button,
    card,
    choices,
    clock_time,
    column,
    form,
    row,
    scrolled,
    tell,
)
from unspoken.progress import Progress
from unspoken.protocols.model import Protocol
from unspoken.store.session import Session

_ENDING_SECONDS = 3.0
_DEAF_BELOW, _HEARING_ABOVE = 0.4, 0.6
_DEAF = "The switch cannot fire, as the signal is not clean. Check the electrodes and the jaw."


class SwitchStep(Step):
    """Shows how the switch did on held-out blocks, arms it, and shows what it does."""

    per_fitting = True

    def __init__(self, state: AppState) -> None:
        super().__init__(state)
        if not state.engine or not state.run:
            raise SessionError("A switch needs a calibration with this fitting. Run one first.")
        self._fitting, self._engine, run = state.fitting, state.engine, state.run
        self._path = run.session.path
        self._switch: ArmedSwitch | None = None
        self._arming, self._problem, self._calls_seen = False, "", 0
        # Keys can be asked for before arming, as the subject's screen may then cover this page.
        self._keys_next = self._opening_keys = self._deaf = False
        self._described: object = None
        self.choices = SwitchChoices(state, run.protocol)
        self.keys = QCheckBox("Send keys to other programs")
        self.keys.clicked.connect(self._turn_keys)
        self.meant = choices({})
        self.meant.setAccessibleName("What the simulated participant wants")
        self.meant.activated.connect(self._simulate)
        self.meant.setVisible(run.session.simulated)
        self.mirror, self.banner = Mirror(208), KeysBanner(self)
        self.finish_button = button("Finish", lambda: self.go.emit("Review"))
        inputs = scrolled(column(self.choices, self.keys, self.meant, STRETCH))
        foot = row(self.mirror, STRETCH, column(STRETCH, self.finish_button))
        code = Line(state.participant, "title")
        left = card(column(code, inputs, foot, grow=inputs), margins=(14, 10))
        left.setFixedWidth(410)
        self.status, self.notice = Label("", "locked"), Label("", "error")
        self.latest, self.detail = LargeLabel(68, "What the switch did"), Label("", "muted")
        self.figures = {name: Label() for name in wording.FIGURES}
        self.cautions = Label("", "warning")
        measured = column(
            Label("On blocks that it had not learnt from", "heading"),
            form(*self.figures.items()),
            self.cautions,
            Label(f"{wording.ESTIMATE} {CAUTION}", "muted"),
            STRETCH,
        )
        stage = card(column(self.latest, self.detail, grow=self.latest))
        right = column(self.status, self.notice, stage, card(column(scrolled(measured))))
        right.setStretch(2, 2)
        right.setStretch(3, 3)
        self.setLayout(row(left, right, grow=right, spacing=12))

    def enter(self) -> None:
        self._fitting.switch_tried = True
        if self._fitting.switch:
            return

        def failed(message: str) -> None:
            tell(self.window(), "Switch", message)
            self.go.emit("Review")

        WaitDialog(
            self,
            "Measuring the switch",
            lambda progress: calibrate(Session(self._path), progress),
            partial(setattr, self._fitting, "switch"),
            failed=failed,
        )

    def leave(self) -> bool:
        if self._arming:
            return False
        # Whatever comes next reads the session's files, so they have to be closed first.
        wait([self._engine.call(self._engine.end_conversation)], _ENDING_SECONDS)
        self.banner.hide()
        self.state.clear_screen()
        return True

    def escape(self) -> None:
        if self._switch:
            self._engine.call(self._switch.disarm)

    def action(self) -> Action:
        calibration, disarm = self._fitting.switch, Action("Disarm (Esc)", self.escape)
        if self._armed and self._unanswered_call():
            answer = Action("I have seen it", self._acknowledge)
            return Action("Ask a question", lambda: self.go.emit("Questions"), answer)
        if self._armed:
            return disarm
        if not calibration or self._arming:
            return Action("Arm the switch")
        if calibration.objection(self.choices.use.false_per_minute):
            return Action("Back to Review", self.finish_button.click)
        if self._engine.feed.link_lost:
            return WAITING_FOR_SIGNAL
        return Action("Arm the switch", partial(self._check_sound, calibration))

    def refresh(self) -> None:
        switch, armed = self._switch, self._armed
        keys_on = bool(switch and switch.keys)
        self.choices.setEnabled(not armed and not self._arming)
        has_keys = self.choices.use.drives in ("directions", "key")
        self._keys_next &= has_keys
        self.keys.setEnabled(has_keys and not self._arming and not self._opening_keys)
        self.keys.setChecked(keys_on or self._keys_next or self._opening_keys)
        self.meant.setEnabled(armed)
        if self.banner.isVisible() and switch and switch.ended and switch.notice:
            # The other program may cover the reason that it gets no more keys.
            self.hide_subject_screen()
        self.banner.keep_shown(keys_on)
        for mirror in (self.mirror, self.banner.mirror):
            mirror.follow(self.state.screen)
        self._follow_deafness()
        notices = (_DEAF * self._deaf, switch.notice if switch else "", self._problem)
        self.notice.say(" ".join(filter(None, notices)))
        objection = self._describe()
        if armed:
            self.status.say(
                f"✓ The switch is armed. Keys are {'ON' if keys_on else 'off'}.", "unlocked"
            )
        else:
            useless = f" At this rate it is of no use. {objection}" if objection else ""
            self.status.say(f"The switch is not armed.{useless}", "locked")
        self._show_latest(latest_arming(switch.session) if switch else None)
        needed = (switch and not armed) or self._unanswered_call() or self._deaf
        if needed and self.state.screen.visible and shares_the_screen(self.state):
            self.hide_subject_screen()

    @property
    def _armed(self) -> bool:
        return bool(self._switch and not self._switch.ended)

    def _follow_deafness(self) -> None:
        switch, was_deaf = self._switch, self._deaf
        least = _HEARING_ABOVE if was_deaf else _DEAF_BELOW
        self._deaf = bool(switch and self._armed and switch.listener.switch.clean_share < least)
        if was_deaf and not self._deaf and self._armed and not self._unanswered_call():
            self._show_the_bar()

    def _show_the_bar(self) -> None:
        """Open the subject's screen, unless it would cover the program that is to get the keys."""
        switch = self._switch
        for_keys = switch and (switch.keys or switch.use.drives == "key")
        if for_keys and shares_the_screen(self.state):
            self.state.screen.hide()
        else:
            self.open_subject_screen()

    def _calls(self) -> int:
        arming = latest_arming(self._switch.session) if self._switch else None
        if not arming or arming.armed.drives != "call":
            return 0
        return sum(not each.late for each in arming.activations)

    def _unanswered_call(self) -> bool:
        return self._calls() > self._calls_seen

    def _acknowledge(self) -> None:
        self._calls_seen = self._calls()
        self.open_subject_screen()

    def _describe(self) -> str | None:
        """Show the held-out figures for the chosen rate. Returns any objection to arming."""
        calibration, rate = self._fitting.switch, self.choices.use.false_per_minute
        if calibration and self._described != rate:
            self._described = rate
            for name, text in wording.figures(calibration.tallies[rate]).items():
                self.figures[name].setText(text)
            self.cautions.say("\n".join(f"⚠ {each}" for each in calibration.cautions))
        return calibration.objection(rate) if calibration else None

    def _show_latest(self, arming: Arming | None) -> None:
        drives = self.choices.use.drives
        said = [wording.NO_ALARM] * (drives == "call")
        text, colour = ("Listening…" if self._armed else "Off"), theme.FAINT
        if arming and (self._armed or arming.armed.drives == drives):
            now, count = self._engine.clock.now(), len(arming.activations)
            said.insert(0, f"{counted(count, 'activation')} since it was armed.")
            if self._unanswered_call():
                text, colour = f"{self.state.participant} may be calling", theme.ACCENT
                said.insert(0, f"{clock_time(now - arming.activations[-1].time)} ago.")
                QApplication.alert(self.window())
            elif arming.choices:
                (time, text), colour = arming.choices[-1], theme.ACCENT
                said.insert(0, f"Chosen and confirmed {clock_time(now - time)} ago.")
        self.latest.show_text(text, colour)
        self.detail.setText(" ".join(said))

    def _check_sound(self, calibration: SwitchCalibration) -> None:
        after_sound_check(self, self.state, self.choices.protocol, partial(self._arm, calibration))

    def _arm(self, calibration: SwitchCalibration, protocol: Protocol) -> None:
        state, use = self.state, self.choices.use
        self._arming, self._problem = True, ""
        senses = self.choices.senses
        senses.setCurrentIndex(senses.findData(protocol.display.senses))
        arm = partial(self._engine.arm, calibration, use, protocol, state.screen, state.listeners())

        with_keys = self._keys_next

        def start(_: Progress) -> ArmedSwitch:
            with ExitStack() as on_failure:
                keys = on_failure.enter_context(closing(self._open_keys())) if with_keys else None
                switch = self._engine.call(arm).result()
                self._engine.call(partial(switch.use_keys, keys)).result()
                on_failure.pop_all()
            return switch

        def armed(switch: ArmedSwitch) -> None:
            self._switch, self._arming, self._calls_seen = switch, False, 0
            self._keys_next = False
            self.meant.clear()
            self.meant.addItem("The simulator is idle", None)
            for wish in use.options(protocol.language) or ("to fire it",):
                self.meant.addItem(f"The simulator wants: {wish}", wish)
            self._show_the_bar()

        Task(self, start, armed, self._refuse)

    def _refuse(self, message: str) -> None:
        self._arming, self._opening_keys, self._problem = False, False, message

    def _open_keys(self) -> Keys:
        screen = self.state.screen
        return open_keys(lambda: [screen.process_id])

    def _turn_keys(self, wanted: bool) -> None:
        switch, self._problem = self._switch, ""
        if not switch or switch.ended:
            self._keys_next = wanted
            return

        def hand_over(_: Progress) -> None:
            # Not on the window's thread: if this page had gone, Esc would stay taken.
            keys = self._open_keys() if wanted else None
            self._engine.call(partial(switch.use_keys, keys)).result()

        def done(_: None) -> None:
            self._opening_keys = False
            if self._armed:
                self._show_the_bar()

        self._opening_keys = wanted
        self.keys.setEnabled(False)
        Task(self, hand_over, done, self._refuse)

    def _simulate(self) -> None:
        if switch := self._switch:
            self._engine.call(partial(setattr, switch.wish, "meant", self.meant.currentData()))
            self.meant.setCurrentIndex(0)
