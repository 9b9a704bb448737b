"""Step 2: find the amplifier and connect to it."""

import re
import threading
from typing import TYPE_CHECKING

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QKeyEvent
from PyQt6.QtWidgets import (
    QApplication,
    QFileDialog,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QPushButton,
    QStackedLayout,
)

from unspoken.acquisition.kinds.base import Offer
from unspoken.acquisition.sources import KINDS
from unspoken.clock import host_time
from unspoken.errors import UnspokenError
from unspoken.gui.state import AppState
from unspoken.gui.steps.step import Action, Step
from unspoken.gui.steps.wiring import WiringPage
from unspoken.gui.tasks import Task, WaitDialog
from unspoken.gui.views.marker_list import MarkerList
from unspoken.gui.widgets import STRETCH, Label, boxed, button, column, row, tell
from unspoken.store.session import Session

if TYPE_CHECKING:
    from unspoken.engine.engine import Engine

_SPEC = Qt.ItemDataRole.UserRole
_WIDTH, _TWO_ROWS = 720, 106
# The signal's size, which a guess about its unit quotes, differs at each connection.
_SIZE = re.compile(r"[\d,.e+-]+ µV(?! per)")


class ConnectStep(Step):
    """Lists the sources and connects to one, then shows the page for its channels."""

    def __init__(self, state: AppState) -> None:
        super().__init__(state)
        self._found: dict[str, list[Offer]] = {name: [] for name in KINDS}
        self._search_due = {name: 0.0 for name, kind in KINDS.items() if kind.search_seconds}
        self._typed_kind = next(name for name, kind in KINDS.items() if kind.typing_hint)
        self._marker_streams: list[Offer] = []
        self._listed: list[Offer] = []
        self._picked: str | None = None
        self._connecting: Task[Engine] | None = None
        self.offers = QListWidget()
        self.offers.setAccessibleName("Amplifiers")
        self.offers.setMinimumHeight(_TWO_ROWS)
        self.offers.setWordWrap(True)
        self.offers.setTextElideMode(Qt.TextElideMode.ElideNone)
        self.offers.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.offers.itemDoubleClicked.connect(lambda: self._connect_chosen())
        self.offers.itemSelectionChanged.connect(self._pick)
        self.typed = QLineEdit()
        self.typed.setAccessibleName("Name or port")
        self.typed.setPlaceholderText(KINDS[self._typed_kind].typing_hint)
        self.typed.textChanged.connect(lambda: self._list_markers())
        self.markers = MarkerList()
        self.markers.chosen.connect(self._remember_markers)
        self.message = Label("", "muted")
        self.cancel_button = button("Cancel", self.escape)
        self.cancel_button.hide()
        self.check_button = button("Check a new headset…", self._check_headset)
        choosing = boxed(
            column(
                Label("Which amplifier?", "title"),
                Label(
                    "Switch it on. Headsets and LSL streams appear here as they are found.", "muted"
                ),
                self.offers,
                self.markers,
                self.typed,
                self.message,
                row(
                    button("Replay a session…", self._choose_replay),
                    button("Check this computer", self._doctor),
                    self.check_button,
                    STRETCH,
                    self.cancel_button,
                ),
                grow=self.offers,
                spacing=12,
            )
        )
        choosing.setFixedWidth(_WIDTH)
        self.wiring = WiringPage(state)
        self.wiring.unit_chosen.connect(self._reconnect)
        self.wiring.dismissed.connect(self._disconnect)
        self._pages = QStackedLayout(self)
        self._pages.addWidget(boxed(row(STRETCH, choosing, STRETCH)))
        self._pages.addWidget(self.wiring)

    def enter(self) -> None:
        state = self.state
        self._pages.setCurrentIndex(int(bool(state.engine)))
        if state.engine:
            self.wiring.load()
            self.wiring.montages.setFocus()
        else:
            self._picked = None
            self._list()
            self.offers.setFocus()

    def leave(self) -> bool:
        return not self._connecting

    def action(self) -> Action:
        if self._connecting:
            return Action("Connecting…")
        if self.state.engine:
            return Action("Confirm channels", self._confirm)
        return Action("Connect", self._connect_chosen if self._chosen() else None)

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        # The window's own Enter waits for its button, which follows the list a moment later.
        enter = event and event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter)
        on_button = isinstance(QApplication.focusWidget(), QPushButton)
        if enter and not on_button and not self._pages.currentIndex():
            if event and not event.isAutoRepeat():
                self._connect_chosen()
        else:
            super().keyPressEvent(event)

    def escape(self) -> None:
        if self._connecting:
            self._connecting.cancel()
            self._set_connecting(None)
            self.message.say("")
            self.offers.setFocus()

    def refresh(self) -> None:
        # Qt leaves a wrapped label's further lines out of the window's least size.
        self.message.setMinimumHeight(max(self.message.heightForWidth(_WIDTH), 0))
        window = self.window()
        if window and window.focusWidget() is window and not self._pages.currentIndex():
            self.offers.setFocus()
        for name, due in self._search_due.items():
            if host_time() >= due and not self.state.engine and not self._connecting:
                self._search(name)

    def connect_to(self, spec: str, unit: str | None = None, *, confirm: bool = False) -> None:
        """Connect in the background. With `confirm`, show the channels even if they are known."""
        state = self.state
        known = state.settings.wirings.get(spec)
        unit = unit if confirm or not known else known.unit
        self.wiring.unit = unit

        def succeed(engine: "Engine") -> None:
            if task.cancelled:
                threading.Thread(target=engine.close, daemon=True).start()
                return
            self._set_connecting(None)
            self.message.say("")
            if not engine.recording:
                state.remember(source=spec)
            state.adopt(engine)
            seen = set(self._guesses()) <= set(state.settings.confirmed_guesses.get(spec, ()))
            if not confirm and self.wiring.apply_known() and seen:
                self.go.emit("Fit")
            else:
                self.enter()

        self._pages.setCurrentIndex(0)
        self.message.say("Connecting… A Bluetooth headset can take 20 seconds.", "muted")
        task = Task(
            self,
            lambda _: state.connect(spec, unit),
            succeed,
            lambda message: None if task.cancelled else self._fail(spec, message),
        )
        self._set_connecting(task)

    def _set_connecting(self, task: "Task[Engine] | None") -> None:
        self._connecting = task
        self.cancel_button.setVisible(bool(task))
        self.markers.setEnabled(not task)

    def _guesses(self) -> tuple[str, ...]:
        engine = self.state.engine
        return tuple(_SIZE.sub("µV", each) for each in engine.source.guesses) if engine else ()

    def _search(self, name: str) -> None:
        kind = KINDS[name]

        def found(offers: list[Offer]) -> None:
            self._found[name] = [offer for offer in offers if not offer.is_markers]
            if kind.takes_markers:
                self._marker_streams = [offer for offer in offers if offer.is_markers]
            self._search_due[name] = host_time() + (kind.search_seconds or 0)
            self._list()

        self._search_due[name] = float("inf")
        Task(self, lambda _: kind.find(), found, lambda text: self.message.say(text, "warning"))

    def _all_offers(self, usual: str | None) -> list[Offer]:
        """The rows to list. The source used last time is among them even before it is found."""
        offers = [offer for found in self._found.values() for offer in found]
        offers += [offer for kind in KINDS.values() for offer in kind.standing_offers]
        if usual and usual not in (offer.spec for offer in offers):
            offers.insert(0, Offer(usual, usual.partition(":")[2] or usual, "Not seen yet"))
        return [
            each._replace(detail=f"Used last time · {each.detail}") if each.spec == usual else each
            for each in offers
        ]

    def _list(self) -> None:
        usual = self.state.usual_source()
        offers = self._all_offers(usual)
        specs = [offer.spec for offer in offers]
        # Only the source used last time, or else a real amplifier, is ever preselected.
        real = (spec for spec in specs if not KINDS[spec.partition(":")[0]].simulated)
        wanted = self._picked if self._picked in specs else usual or next(real, None)
        self.offers.blockSignals(True)
        if offers != self._listed:
            self._listed = offers
            self.offers.clear()
            for offer in offers:
                item = QListWidgetItem(f"{offer.title}\n{offer.detail}", self.offers)
                item.setData(_SPEC, offer.spec)
        self.offers.setCurrentRow(specs.index(wanted) if wanted else -1)
        self.offers.blockSignals(False)
        self._list_markers()

    def _list_markers(self) -> None:
        spec = self._chosen()
        if spec and KINDS[spec.partition(":")[0]].takes_markers:
            self.markers.offer(
                self._marker_streams, self.state.settings.marker_streams.get(spec, ())
            )
        else:
            self.markers.offer([], ())

    def _remember_markers(self, ticked: tuple[str, ...]) -> None:
        if spec := self._chosen():
            self.state.remember(marker_streams=self.state.settings.marker_streams | {spec: ticked})

    def _pick(self) -> None:
        self._picked = next((item.data(_SPEC) for item in self.offers.selectedItems()), None)
        if self._picked:
            self.typed.clear()
        self._list_markers()

    def _chosen(self) -> str | None:
        if typed := self.typed.text().strip():
            kind = KINDS.get(typed.partition(":")[0])
            return typed if kind and kind.can_be_typed else f"{self._typed_kind}:{typed}"
        return next((item.data(_SPEC) for item in self.offers.selectedItems()), None)

    def _connect_chosen(self) -> None:
        if (spec := self._chosen()) and not self._connecting:
            self.connect_to(spec)

    def _fail(self, spec: str, message: str) -> None:
        self._set_connecting(None)
        name, colon, _ = spec.partition(":")
        fallback = KINDS[name].fallback if colon and name in KINDS else None
        if fallback and (others := self._found[fallback[0]]):
            self._picked = others[0].spec
            self.typed.clear()
            titles = ", ".join(offer.title for offer in others)
            message += f"\nThese {fallback[1]} can be used instead: {titles}."
        self.message.say(message, "error")
        self._list()

    def _confirm(self) -> None:
        state = self.state
        if state.engine and self.wiring.confirm():
            confirmed = state.settings.confirmed_guesses | {state.engine.spec: self._guesses()}
            state.remember(confirmed_guesses=confirmed)
            self.go.emit("Fit")

    def _disconnect(self) -> None:
        WaitDialog(self, "Disconnecting", lambda _: self.state.disconnect(), lambda _: self.enter())

    def _reconnect(self, unit: str) -> None:
        spec = self.state.engine.spec if self.state.engine else ""
        WaitDialog(
            self,
            "Reconnecting",
            lambda _: self.state.disconnect(),
            lambda _: self.connect_to(spec, unit or None, confirm=True),
        )

    def _choose_replay(self) -> None:
        start = str(self.state.data_dir)
        if folder := QFileDialog.getExistingDirectory(self, "Choose a session's folder", start):
            try:
                self.replay_asked.emit(Session(folder))
            except UnspokenError as error:
                self.message.say(str(error), "error")

    def _check_headset(self) -> None:
        from unspoken.gui.dialogs.headset_check import HeadsetCheckDialog

        if self._connecting:
            return
        kind, _, target = (self._chosen() or "").partition(":")
        if kind != "explore" or not target:
            advice = "First choose an Explore headset in the list, or type its name or its port."
            self.message.say(advice, "warning")
            return
        self.message.say("")
        dialog = HeadsetCheckDialog(self, target)
        dialog.finished.connect(lambda: self._disconnect())
        dialog.open()

    def _doctor(self) -> None:
        from unspoken.engine.checks.doctor import Finding, examine_computer

        def show(findings: list[Finding]) -> None:
            lines = (
                f"{'✓' if each.ok else '✗'} {each.name}: {each.finding} {each.advice}"
                for each in findings
            )
            tell(self, "This computer", "\n\n".join(lines))

        WaitDialog(
            self, "Checking this computer", lambda _: examine_computer(self.state.data_dir), show
        )
