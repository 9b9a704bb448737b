"""Step 1: who is recorded, and with which protocol."""

from pathlib import Path

from PyQt6.QtWidgets import QCheckBox, QComboBox, QFileDialog, QSpinBox

from unspoken.engine.session.planning import check_decoder, saved_tuning, tuned
from unspoken.errors import SessionError, SettingsError, UnspokenError
from unspoken.gui.dialogs.inputs import SPEEDS
from unspoken.gui.state import AppState
from unspoken.gui.steps.step import Action, Step
from unspoken.gui.tasks import Task
from unspoken.gui.widgets import (
    STRETCH,
    Fold,
    Label,
    boxed,
    button,
    card,
    choices,
    column,
    form,
    number,
    row,
    scrolled,
)
from unspoken.gui.wording import SENSES, length_in_words
from unspoken.protocols.buffers import USUAL_BUFFERS
from unspoken.protocols.files import changed, known_protocols, load_protocol
from unspoken.protocols.model import Protocol
from unspoken.store.folders import checked_subject, find_sessions
from unspoken.store.session import Session
from unspoken.store.tunings import SavedTuning
from unspoken.store.unfinished import cut_short


class ParticipantStep(Step):
    """Asks for a participant code and a protocol, and offers to resume a session."""

    def __init__(self, state: AppState) -> None:
        super().__init__(state)
        self._loaded: Protocol | None = None
        self._unfinished: Session | None = None
        self.code, self.protocols = QComboBox(), QComboBox()
        self.protocols.setAccessibleName("Protocol")
        for box in (self.code, self.protocols):
            # A long name must not push the buttons out of the card.
            box.setSizeAdjustPolicy(box.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.code.setEditable(True)
        if edit := self.code.lineEdit():
            edit.setPlaceholderText("A code such as P01, never a name")
        self.summary, self.problem = Label("", "muted"), Label("", "error")
        self.buffer, self.decoder, self.calibration = QComboBox(), QComboBox(), QSpinBox()
        self.seed = number(-1, 2**31 - 1, -1, lowest_means="A new one each time")
        self.senses = choices({name: senses for senses, name in SENSES.items()})
        self.speed = choices(SPEEDS)
        self.speed.setToolTip("It counts from the next time that the simulator is connected.")
        self.tuned = QCheckBox()
        self._tuning: SavedTuning | None = None
        self.windowed = QCheckBox("Show the subject's screen in a window, not full-screen")
        self.outlets = QCheckBox("Publish markers and predictions on the network (LSL)")
        self.outlets.setChecked(state.lsl_outlets)
        self._offer = Label()
        self.resume_button = button("Resume it", self._resume)
        self._resume_card = card(row(self._offer, self.resume_button, grow=self._offer))
        self.edit_button = button("Edit…", self._edit)
        protocols = row(
            self.protocols, self.edit_button, button("Open file…", self._open), grow=self.protocols
        )
        expert = form(
            ("Decoder", self.decoder),
            ("Training buffer", self.buffer),
            ("Blocks before feedback", self.calibration),
            ("Seed of the schedule", self.seed),
            ("Simulator's speed", self.speed),
            ("", self.windowed),
            ("", self.outlets),
            ("Save location", row(button("Choose folder…", self._choose_folder), STRETCH)),
        )
        self._main = main = form(
            ("Participant", self.code),
            ("Protocol", protocols),
            ("", self.summary),
            ("Cues", self.senses),
        )
        page = boxed(
            column(
                Label("Who is taking part?", "title"),
                card(
                    column(main, self.tuned, Fold("Expert settings", expert), spacing=10),
                    margins=(20, 18),
                ),
                self._resume_card,
                self.problem,
                STRETCH,
                Label("Unspoken is research software, not a medical device.", "muted"),
                spacing=14,
            )
        )
        page.setFixedWidth(720)
        self.setLayout(column(scrolled(row(STRETCH, page, STRETCH))))
        self._resume_card.hide()
        self.code.currentTextChanged.connect(self._recall)
        self.protocols.activated.connect(lambda: self._load(self.protocols.currentData()))
        self.buffer.activated.connect(self._summarise)
        self.decoder.activated.connect(self._offer_tuning)
        self.calibration.valueChanged.connect(self._summarise)
        self.seed.valueChanged.connect(self._use_seed)
        self.speed.activated.connect(self._use_speed)
        self._load(state.protocol_name)

    def enter(self) -> None:
        state = self.state
        state.resume = None
        if state.replaying:
            # A replay belongs to its own participant and protocol.
            state.disconnect()
            self._use_speed()
        self.code.blockSignals(True)
        self.code.clear()
        self.code.addItems(sorted({path.parent.name for path in find_sessions(state.data_dir)}))
        self.code.setCurrentText(state.participant)
        self.code.blockSignals(False)
        self._recall(state.participant)
        self.code.setFocus()
        self.problem.say(state.settings_problem)

    def action(self) -> Action:
        return Action("Continue", lambda: self.go.emit("Connect"))

    def commit(self) -> bool:
        """Put the choices in the app's state, or show what is wrong and return False."""
        state = self.state
        code = self.code.currentText().strip()
        try:
            if not code:
                raise UnspokenError("Type a participant code, such as P01.")
            state.participant = checked_subject(code)
            if not state.resume:
                chosen = self._chosen()
                if self._loaded and chosen.decoder.name != self._loaded.decoder.name:
                    # Now, and not once the headset has been fitted.
                    check_decoder(chosen)
                state.protocol, state.protocol_name = chosen, self.protocols.currentData()
                usual = (self._loaded or chosen).blocks.calibration
                state.feedback_at_once = chosen.blocks.calibration == max(usual, 1)
        except UnspokenError as error:
            self.problem.say(str(error))
            return False
        state.windowed_screen = self.windowed.isChecked()
        state.lsl_outlets = self.outlets.isChecked()
        if state.lsl_outlets != state.settings.lsl_outlets:
            state.remember(lsl_outlets=state.lsl_outlets)
        return True

    def commit_new_code(self) -> None:
        """If another code has been typed, end the last participant's fitting, come what may."""
        code = self.code.currentText().strip()
        if code and code != self.state.participant and not self.commit():
            self.state.participant = ""

    def _recall(self, code: str) -> None:
        last = self.state.settings.habits.get(code)
        if last and last.protocol and last.protocol != self.protocols.currentData():
            self._load(last.protocol)
        self._resume_card.hide()
        self._offer_tuning()
        data_dir = self.state.data_dir
        Task(self, lambda _: cut_short(data_dir, code), self._offer_resume, lambda message: None)

    def offer_the_latest_session(self) -> None:
        """If the latest session was cut short, fill in its participant's code."""
        data_dir, code = self.state.data_dir, self.code.currentText()

        def put_forward(session: Session | None) -> None:
            if session and self.code.currentText() == code:
                self.code.setCurrentText(session.header.subject)

        Task(self, lambda _: cut_short(data_dir), put_forward, lambda message: None)

    def _offer_resume(self, session: Session | None) -> None:
        if session and session.header.subject == self.code.currentText():
            self._unfinished = session
            done = sum(block.outcome == "completed" for block in session.blocks)
            when = session.header.created[:16].replace("T", " ")
            self._offer.setText(f"The session of {when} was cut short. Blocks finished: {done}.")
            self._resume_card.show()

    def _resume(self) -> None:
        try:
            if self._unfinished:
                self.state.prepare_resume(self._unfinished)
                self.go.emit("Connect")
        except UnspokenError as error:
            self.problem.say(str(error))

    def _load(self, name: str) -> None:
        try:
            loaded = load_protocol(name)
        except UnspokenError as error:
            self.problem.say(str(error))
            self.protocols.setCurrentIndex(self.protocols.findData(self.state.protocol_name))
            return
        self._loaded, self.state.protocol_name = None, name
        self.problem.say("")
        self.protocols.clear()
        for each in dict.fromkeys([*known_protocols(), name]):
            self.protocols.addItem(Path(each).name, each)
        self.protocols.setCurrentIndex(self.protocols.findData(name))
        self.senses.setCurrentIndex(self.senses.findData(loaded.display.senses))
        self._main.setRowVisible(self.senses, loaded.facts.uses("senses"))
        self.buffer.clear()
        self.buffer.addItems(dict.fromkeys([*USUAL_BUFFERS, loaded.decoder.buffer]))
        self.buffer.setCurrentText(loaded.decoder.buffer)
        self.calibration.setRange(1, loaded.blocks.calibration + loaded.blocks.feedback)
        self.calibration.setValue(loaded.blocks.calibration)
        self.decoder.clear()
        self.decoder.addItem(loaded.decoder.name)
        Task(self, lambda _: _decoder_names(), self._list_decoders, self.problem.say)
        self._loaded = loaded
        self._offer_tuning()
        self._summarise()

    def _list_decoders(self, names: list[str]) -> None:
        self.decoder.addItems(name for name in names if self.decoder.findText(name) < 0)

    def _offer_tuning(self) -> None:
        self._tuning = None
        self.tuned.hide()
        try:
            folder = self.state.data_dir / checked_subject(self.code.currentText())
            self._tuning = saved_tuning(self._chosen(), folder) if self._loaded else None
        except SessionError:
            return
        except SettingsError as error:
            self.problem.say(str(error))
            return
        if self._tuning:
            self.tuned.setText(f"Use the settings {self._tuning.in_words}")
            self.tuned.setChecked(not self._tuning.simulated)
            self.tuned.show()

    def _chosen(self) -> Protocol:
        calibration = self.calibration.value()
        protocol = changed(
            self._loaded or self.state.protocol,
            blocks={
                "calibration": calibration,
                "feedback": self.calibration.maximum() - calibration,
            },
            display={"senses": self.senses.currentData()},
            decoder={"buffer": self.buffer.currentText(), "name": self.decoder.currentText()},
        )
        return (
            tuned(protocol, self._tuning) if self._tuning and self.tuned.isChecked() else protocol
        )

    def _summarise(self) -> None:
        if self._loaded:
            chosen = self._chosen()
            as_described = chosen.description if chosen.blocks == self._loaded.blocks else ""
            self.summary.setText(f"{as_described}\n{length_in_words(chosen)}".strip())

    def _use_seed(self, seed: int) -> None:
        self.state.seed = None if seed < 0 else seed

    def _use_speed(self) -> None:
        self.state.speed = self.speed.currentData()

    def _edit(self) -> None:
        from unspoken.gui.dialogs.protocol_editor import ProtocolEditor

        editor = ProtocolEditor(self, self._chosen())
        editor.saved.connect(self._load)
        editor.open()

    def _open(self) -> None:
        path, _ = QFileDialog.getOpenFileName(self, "Open a protocol", "", "Protocols (*.toml)")
        if path:
            self._load(path)

    def _choose_folder(self) -> None:
        if path := QFileDialog.getExistingDirectory(self, "Where to save sessions"):
            self.state.data_dir, self.state.participant = Path(path), self.code.currentText()
            self.state.remember(data_dir=path)
            self.enter()


def _decoder_names() -> list[str]:
    """The decoders' names. Importing them takes a second, so call it off the window's thread."""
    from unspoken.decoding.decoders import NAMES

    return list(NAMES)
