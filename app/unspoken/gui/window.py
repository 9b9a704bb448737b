"""The operator's window: five steps, the bedside pages, an alarm bar, and one next action."""

from collections.abc import Callable
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

from PyQt6 import sip
from PyQt6.QtCore import QMargins, QSize, Qt
from PyQt6.QtGui import QCloseEvent, QKeyEvent, QKeySequence, QShortcut
from PyQt6.QtWidgets import QAbstractSpinBox, QLineEdit, QPushButton, QStackedWidget, QWidget

from unspoken.errors import UnspokenError
from unspoken.gui.last_page import LastPage
from unspoken.gui.signals import Signal
from unspoken.gui.state import AppState
from unspoken.gui.steps.step import Step, shares_the_screen
from unspoken.gui.tasks import WaitDialog
from unspoken.gui.widgets import (
    STRETCH,
    Label,
    Line,
    ask,
    button,
    card,
    column,
    confirm,
    every,
    row,
    tell,
)
from unspoken.log import where_details_are
from unspoken.store.session import Session

STEPS = ("Participant", "Connect", "Fit", "Run", "Review", "Questions", "Switch")
UNMOVED, AFRESH = "Yes, unmoved", "No, start afresh"
_ON_THE_HEADSET = ("Fit", "Run")
# These are offered once a session has calibrated them, and are built anew for each visit.
_BEDSIDE = ("Questions", "Switch")
_FAREWELL_SECONDS = 3.0
_USUAL_SIZE, _FRAME = QSize(1340, 680), QMargins(8, 32, 8, 8)
# With the bars, this still fits a 1366×768 laptop that is scaled to 125%.
_SMALLEST_PAGE = QSize(1060, 440)


class MainWindow(QWidget):
    """Switches between the steps, and refreshes the current one ten times a second."""

    # Emitted once the subject has had the end page.
    session_ended = Signal()

    def __init__(self, state: AppState) -> None:
        super().__init__()
        self.state, self.current = state, ""
        self.setWindowTitle("Unspoken")
        room = screen.availableSize().shrunkBy(_FRAME) if (screen := self.screen()) else _USUAL_SIZE
        self.resize(_USUAL_SIZE.boundedTo(room))
        self._steps: dict[str, Step] = {}
        self._built_for = state.fitting
        self._reviewed: object = None
        self._paused: str | None = None
        self._announced: set[tuple[Path, str]] = set()
        self._farewell: LastPage | None = None
        self._focus: QWidget | None = None
        self._pages = QStackedWidget()
        self._pages.setContentsMargins(18, 12, 18, 12)
        self.tabs = {name: self._tab(number, name) for number, name in enumerate(STEPS, 1)}
        self.badge, self.alarm = Label("", "badge", wrap=False), Label("", "alarm")
        self._location = Line("", "muted")
        self.primary = button("", self._act, "primary")
        self.primary.setMinimumWidth(190)
        self.other = button("", self._act_otherwise)
        self.other.hide()
        brand = Label("Unspoken", "heading", wrap=False)
        brand.setContentsMargins(0, 0, 20, 0)
        self.help_button = button("Help (F1)", self.show_help)
        QShortcut(QKeySequence("F1"), self).activated.connect(self.show_help)
        heading = row(brand, *self.tabs.values(), STRETCH, self.badge, self.help_button)
        top = card(heading, role="bar", margins=(18, 7))
        foot = row(self._location, self.other, self.primary, grow=self._location)
        bottom = card(foot, role="bar", margins=(18, 7))
        # Struts, as a minimum size would overrule a step that needs more.
        middle = row(self._pages)
        middle.addStrut(_SMALLEST_PAGE.height())
        whole = column(top, self.alarm, middle, bottom, grow=middle, spacing=0)
        whole.addStrut(_SMALLEST_PAGE.width())
        self.setLayout(whole)
        self._timer = every(self, 100, self.refresh)

    def step(self, name: str) -> Any:
        """The step `name`, built on first use so that start-up does not wait for the plots."""
        self._follow_fitting()
        if name not in self._steps:
            module = import_module(f"unspoken.gui.steps.{name.lower()}")
            self._steps[name] = step = getattr(module, f"{name}Step")(self.state)
            step.go.connect(self.go)
            step.resume_asked.connect(self._resume)
            step.replay_asked.connect(self._replay)
            step.protocol_chosen.connect(self._use_protocol)
            self._pages.addWidget(step)
        return self._steps[name]

    def go(self, name: str) -> None:
        """Move to the step `name`, unless the current one refuses."""
        current = self.current
        if (name == current and name in _BEDSIDE) or not self._may_leave_for(name):
            self.refresh()
        elif name in _ON_THE_HEADSET and current not in _ON_THE_HEADSET:
            self._if_unmoved(partial(self._show, name))
        else:
            self._show("Review" if name in _BEDSIDE and not self._open_to(name) else name)

    def refresh(self) -> None:
        """Update the current step, the main button, the tabs and the alarm."""
        if not self.current:
            return
        state, engine = self.state, self.state.engine
        self._follow_fitting()
        self._follow_run()
        step = self.step(self.current)
        step.refresh()
        action = step.action()
        for shown, each in ((self.primary, action), (self.other, action.other)):
            shown.setText(each.text if each else "")
            shown.setEnabled(bool(each and each.run))
        self.other.setVisible(bool(action.other))
        for name, tab in self.tabs.items():
            tab.setChecked(name == self.current)
            tab.setEnabled(self._open_to(name))
            tab.setVisible(name not in _BEDSIDE or self._open_to(name))
        self._keep_focus()
        # The headset comes off after a session, and its silence is then no fault.
        needs_signal = state.running or self.current not in ("Participant", "Review")
        alarm = engine.feed.alarm if engine and needs_signal else None
        self.alarm.say(f"⚠  {alarm.message}" if alarm else "")
        simulated = bool(engine and engine.feed.device.simulated)
        labels = ["SIMULATED"] * simulated + ["REPLAY"] * state.replaying
        self.badge.say(" · ".join(labels) if self.current != "Review" else "")
        self._location.setText(
            f"● Recording to {_short(state.run.session.path)}"
            if state.run and (state.running or state.talking)
            else f"Not recording. Sessions are saved in {_short(state.data_dir)}"
        )

    def show_help(self) -> None:
        """Open the manual at the step in view, beside the window, which goes on working."""
        from unspoken.gui.help.window import HelpWindow

        shown = next((each for each in self.findChildren(HelpWindow) if each.isVisible()), None)
        (shown or HelpWindow(self)).show_step(self.current)

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        # A key that is held down must not run through the steps.
        key = event.key() if event and not event.isAutoRepeat() else None
        if key in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self._press_enter(self.focusWidget())
        elif key == Qt.Key.Key_Escape and self.state.running and self.state.run:
            self.state.run.pause()
        elif key == Qt.Key.Key_Escape and self.current:
            self.step(self.current).escape()

    def closeEvent(self, event: QCloseEvent | None) -> None:
        if event and self.state.running:
            event.ignore()
            question = "A session is running. End it and quit? All that was recorded is kept."
            confirm(self, "Quit", question, "End session and quit", self.quit)
        else:
            self._timer.stop()
            self.state.close()

    def quit(self) -> None:
        """End any session and close, without asking."""
        self._timer.stop()
        self.state.close()
        self.close()

    def _press_enter(self, focus: QWidget | None) -> None:
        """Press the button that has the focus, or the blue one, unless Enter only ends an entry."""
        typing = isinstance(focus, QLineEdit) and self.current in (*_ON_THE_HEADSET, "Review")
        if isinstance(focus, QPushButton):
            focus.click()
        elif not typing and not isinstance(focus, QAbstractSpinBox):
            self.primary.click()

    def _keep_focus(self) -> None:
        """Give the focus to the blue button if its holder has gone; the window holds it meanwhile.

        Qt passes it to the next widget, and if that is a button the next Enter would press it.
        """
        before, now = self._focus, self.focusWidget()
        # An empty list or combo box is false, so these are compared with None.
        gone = before is not None and (
            sip.isdeleted(before) or not (before.isEnabled() and before.isVisibleTo(self))
        )
        passed_on = gone and (isinstance(now, QPushButton) or before in (now, self.primary))
        if now is None or now is self or passed_on:
            (self.primary if self.primary.isEnabled() else self).setFocus()
        self._focus = self.focusWidget()

    def _may_leave_for(self, name: str) -> bool:
        if self.current == "Participant" and name == "Review":
            self.step("Participant").commit_new_code()
        elif self.current == "Participant" and name != "Participant":
            return bool(self.step("Participant").commit())
        return True

    def _show(self, name: str) -> None:
        self._follow_fitting()
        before = self.current
        if not before or self.step(before).leave():
            step, self.current = self.step(name), name
            self._pages.setCurrentWidget(step)
            if before in _BEDSIDE:
                self._discard(before)
            self.setFocus()
            step.enter()
        self.refresh()

    def _if_unmoved(self, then: Callable[[], object]) -> None:
        """Call `then`, but ask first if that would use a fitting for another session."""
        state = self.state
        if not state.fitting.recorded or state.running or state.replaying:
            then()
            return

        def afresh() -> None:
            state.start_afresh()
            self._show("Fit")

        question = (
            f"Is the headset still on {state.participant}, unmoved since the last session?\n\n"
            "If so, its impedances, bad channels and blink calibration are kept. If not, they are "
            "forgotten, and questions need a new calibration."
        )
        ask(self, "The same fitting?", question, {UNMOVED: then, AFRESH: afresh})

    def _follow_fitting(self) -> None:
        """Once the fitting has been replaced, throw away the steps that showed the old one."""
        if self._built_for is self.state.fitting:
            return
        self._built_for, self._reviewed, self._farewell = self.state.fitting, None, None
        stale = [name for name, step in self._steps.items() if step.per_fitting]
        for name in stale:
            self._discard(name)
        if self.current in stale:
            name, self.current = self.current, ""
            self._show("Review" if name in _BEDSIDE else name)

    def _discard(self, name: str) -> None:
        if step := self._steps.pop(name, None):
            self._pages.removeWidget(step)
            step.hide()
            step.deleteLater()

    def _tab(self, number: int, name: str) -> QPushButton:
        tab = button(f"{number}  {name}", lambda: self.go(name), "step")
        tab.setCheckable(True)
        QShortcut(QKeySequence(f"Ctrl+{number}"), self).activated.connect(tab.click)
        return tab

    def _open_to(self, name: str) -> bool:
        if name in _BEDSIDE:
            return self.state.can_ask if name == "Questions" else self.state.can_switch
        if name in _ON_THE_HEADSET:
            return bool(self.state.engine and self.state.participant)
        if name == "Connect" and self.current == "Review":
            return bool(self.state.participant) and not self.state.running
        return name == "Review" or not self.state.running

    def _act(self) -> None:
        if run := self.step(self.current).action().run:
            run()
            self.refresh()

    def _act_otherwise(self) -> None:
        other = self.step(self.current).action().other
        if other and other.run:
            other.run()
            self.refresh()

    def _follow_run(self) -> None:
        """React to pauses and to the session's end: show or hide the subject's screen."""
        state, screen = self.state, self.state.screen
        busy = state.running or state.talking
        escaped = screen.escaped.is_set() and (shares_the_screen(state) or not busy)
        screen.escaped.clear()
        paused = state.run.status.paused if state.run else None
        newly_paused = paused if paused != self._paused else None
        # On one screen, the operator has to see why the session has stopped.
        stuck = shares_the_screen(state) and (
            newly_paused in ("link", "screen", "error") or self._pause_for_a_shortage()
        )
        if newly_paused == "error" and state.run:
            self._explain_halt(state.run.status.notices[-1])
        if self._paused == "link" and not paused and state.running and not screen.visible:
            self.step("Run").open_subject_screen()
        self._paused = paused
        if busy:
            self._farewell = None
        if escaped or stuck or (self._farewell and self._farewell.over):
            self.step(self.current).hide_subject_screen()
            if self._farewell:
                self._farewell = None
                self.session_ended.emit()
        if state.run and state.run.ended and state.run is not self._reviewed:
            self._reviewed = state.run
            state.fitting.failure = failure = state.run.status.failure
            if failure:
                self.step(self.current).hide_subject_screen()
            self._farewell = LastPage(screen, _FAREWELL_SECONDS)
            self.go("Review")

    def _pause_for_a_shortage(self) -> bool:
        """Pause once for each resource that runs low, as the subject's screen hides the warning."""
        run = self.state.run
        if not run or not self.state.running or not self.state.screen.visible:
            return False
        news = {(run.session.path, each) for each in run.status.shortages} - self._announced
        if news:
            self._announced |= news
            run.pause()
        return bool(news)

    def _explain_halt(self, cause: str) -> None:
        advice = (
            "The recording goes on, and nothing is lost. Press Resume to go on; a block that was "
            "cut short starts again."
        )
        tell(self, "Session paused", f"{cause}\n\n{advice} {where_details_are()}")

    def _resume(self, session: Session) -> None:
        try:
            self.state.prepare_resume(session)
        except UnspokenError as error:
            tell(self, "Resume", str(error))
            return
        engine = self.state.engine
        if engine and engine.feed.device == session.header.device and not engine.recording:
            self.go("Fit")
        else:
            WaitDialog(
                self, "Preparing", lambda _: self.state.disconnect(), lambda _: self.go("Connect")
            )

    def _use_protocol(self, participant: str, name: str) -> None:
        """Choose a protocol, and start it at once if that participant is still connected."""
        state = self.state
        fitted = state.engine and not state.engine.recording and state.participant == participant
        state.choose_protocol(participant, name)

        def start() -> None:
            self._show("Run")
            self.step("Run").start()

        if fitted:
            self._if_unmoved(start)
        else:
            self.go("Participant")

    def _replay(self, session: Session) -> None:
        from unspoken.gui.dialogs.replay_dialog import ReplayDialog

        def connect(_: object) -> None:
            self.go("Connect")
            self.step("Connect").connect_to(f"replay:{session.path}")

        dialog = ReplayDialog(self, self.state, session)
        dialog.accepted.connect(
            lambda: WaitDialog(self, "Preparing", lambda _: self.state.disconnect(), connect)
        )
        dialog.open()


def _short(path: Path) -> Path:
    home = Path.home()
    return "~" / path.relative_to(home) if path.is_relative_to(home) else path
