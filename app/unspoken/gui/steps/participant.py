"""Step 1: who is recorded, and with which protocol."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from PyQt6.QtWidgets import QCheckBox, QComboBox, QFileDialog, QSpinBox

from unspoken.engine.session.planning import check_decoder, saved_tuning, tuned
from unspoken.errors import SessionError, SettingsError, UnspokenError
from unspoken.gui.dialogs.inputs import SPEEDS
from unspoken.gui.dialogs.participant_menu import ParticipantMenu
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
from unspoken.store.codes import checked_subject, folded, is_code
from unspoken.store.folders import SameCodeError, known_code, session_counts
from unspoken.store.participants.leftovers import unfinished_withdrawals
from unspoken.store.participants.preferences import own_protocols
from unspoken.store.participants.wording import sessions_in_words
from unspoken.store.session import Session
from unspoken.store.tunings import SavedTuning
from unspoken.store.unfinished import cut_short


class ParticipantStep(Step):
    """Asks for a participant code and a protocol, and offers to resume a session."""

    def __init__(self, state: AppState) -> None:
        super().__init__(state)
        self._loaded: Protocol | None = None
        self._unfinished: Session | None = None
        # The operator has chosen a protocol since, and so means to start a new session.
        self._anew = False
        self._people: dict[str, int] = {}
        self.code, self.protocols = QComboBox(), QComboBox()
        self.code.setAccessibleName("Participant")
        self.protocols.setAccessibleName("Protocol")
        for box in (self.code, self.protocols):
            # A long name must not push the buttons out of the card.
            box.setSizeAdjustPolicy(box.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.code.setEditable(True)
        self.code.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        # Completion would turn a new P1 into a known P10.
        self.code.setCompleter(None)
        if edit := self.code.lineEdit():
            edit.setPlaceholderText("A code such as P01, never a name")
            edit.textEdited.connect(lambda: self.problem.say(""))
        self.summary, self.problem = Label("", "muted"), Label("", "error")
        self.buffer, self.decoder, self.calibration = QComboBox(), QComboBox(), QSpinBox()
        self.seed = number(-1, 2**31 - 1, -1, lowest_means="A new one each time")
        self.senses = choices({name: senses for senses, name in SENSES.items()})
        self.speed = choices(SPEEDS)
        self.speed.setToolTip("It counts from the next time that the simulator is connected.")
        self.tuned = QCheckBox()
        self._tuning: SavedTuning | None = None
        self.windowed = QCheckBox("Show the participant's screen in a window, not full-screen")
        self.outlets = QCheckBox("Publish markers and predictions on the network (LSL)")
        self.outlets.setChecked(state.lsl_outlets)
        self._offer = Label()
        self._resume_card = card(row(self._offer))
        self.known = Label("", "muted")
        self.menu = ParticipantMenu(state)
        self.menu.changed.connect(self._show_change)
        self._leftover = Label()
        self.finish_button = button("Finish it", self.menu.finish_withdrawal)
        self._leftover_card = card(row(self._leftover, self.finish_button, grow=self._leftover))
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
            ("Participant", row(self.code, self.menu, grow=self.code)),
            ("", self.known),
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
                self._leftover_card,
                STRETCH,
                Label("Unspoken is research software, not a medical device.", "muted"),
                spacing=14,
            )
        )
        page.setFixedWidth(720)
        self.problem.setFixedWidth(page.width())
        # Outside the part that scrolls, where Expert settings would push it out of sight.
        area = scrolled(row(STRETCH, page, STRETCH))
        self.setLayout(column(area, row(STRETCH, self.problem, STRETCH), grow=area))
        self._resume_card.hide()
        self._leftover_card.hide()
        self.code.currentTextChanged.connect(lambda: self._recall())
        self.protocols.activated.connect(lambda: self._choose(self.protocols.currentData()))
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
        self._list_people(state.participant)
        self._ask_code()
        self.problem.say(state.settings_problem)

    def action(self) -> Action:
        go_on = partial(self.go.emit, "Connect")
        if not self._unfinished:
            return Action("Continue", go_on)
        resume, anew = Action("Resume session", self._resume), Action("Start a new session", go_on)
        return replace(anew, other=resume) if self._anew else replace(resume, other=anew)

    def commit(self) -> bool:
        """Put the choices in the app's state, or show what is wrong and return False."""
        state = self.state
        code = self._typed()
        try:
            if not code:
                raise UnspokenError("Type a participant code, such as P01.")
            # A session that is resumed stays with its own spelling.
            if not state.resume or code != state.participant:
                state.participant = known_code(state.data_dir, code)
            if not state.resume:
                chosen = self._chosen()
                if self._loaded and chosen.decoder.name != self._loaded.decoder.name:
                    # Now, and not once the headset has been fitted.
                    check_decoder(chosen)
                state.protocol, state.protocol_name = chosen, self.protocols.currentData()
                usual = (self._loaded or chosen).blocks.calibration
                state.feedback_at_once = chosen.blocks.calibration == max(usual, 1)
        except SameCodeError as error:
            self.problem.say(self._about(code))
            self.menu.ask_about_twins(error.codes)
            return False
        except UnspokenError as error:
            self.problem.say(str(error))
            if not is_code(code):
                self._ask_code()
            return False
        state.windowed_screen = self.windowed.isChecked()
        state.lsl_outlets = self.outlets.isChecked()
        if state.lsl_outlets != state.settings.lsl_outlets:
            state.remember(lsl_outlets=state.lsl_outlets)
        return True

    def commit_new_code(self) -> None:
        """If another code has been typed, end the last participant's fitting, come what may."""
        code = self._typed()
        if code and code != self.state.participant and not self.commit():
            self.state.participant = ""

    def _ask_code(self) -> None:
        """Put the cursor in the code, so that typing replaces it and does not add to it."""
        self.code.setFocus()
        if edit := self.code.lineEdit():
            edit.selectAll()

    def _list_people(self, code: str) -> None:
        self._people = session_counts(self.state.data_dir)
        if self.protocols.currentData() != self.state.protocol_name:
            self._load(self.state.protocol_name)
        self.code.blockSignals(True)
        self.code.clear()
        self.code.addItems(self._people)
        self.code.setCurrentText(code)
        self.code.blockSignals(False)
        self._recall()
        left = ", ".join(dict.fromkeys(unfinished_withdrawals(self.state.data_dir).values()))
        self._leftover.setText(f"The withdrawal of {left} was cut short, and has left some files.")
        self._leftover_card.setVisible(bool(left))

    def _show_change(self, code: str) -> None:
        self.problem.say("")
        self._list_people(code)

    def _namesakes(self, code: str) -> list[str]:
        return [each for each in self._people if folded(each) == folded(code)]

    def _typed(self) -> str:
        """The code in the field, spelled as it is for the participant who has it."""
        code = self.code.currentText().strip()
        return code if code in self._people else next(iter(self._namesakes(code)), code)

    def _about(self, code: str) -> str:
        """Whether the code is new or known, so that a slip of the finger is noticed."""
        if len(namesakes := self._namesakes(code)) > 1:
            return f"There are both {' and '.join(namesakes)}. Merge them, or rename one."
        if namesakes:
            return f"{code} has {sessions_in_words(self._people[code])} here."
        return "A new participant." if is_code(code) else ""

    def _recall(self) -> None:
        code = self._typed()
        self.known.setText(self._about(code))
        self.menu.set_participant(code if code in self._people else "")
        self._unfinished, self._anew = None, False
        last = self.state.settings.habits.get(code)
        if last and last.protocol and last.protocol != self.protocols.currentData():
            self._load(last.protocol)
        elif self.protocols.currentData() == self.state.protocol_name:
            self._list_protocols()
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
                if self.code.hasFocus():
                    self._ask_code()

        Task(self, lambda _: cut_short(data_dir), put_forward, lambda message: None)

    def _offer_resume(self, session: Session | None) -> None:
        if session and session.header.subject == self._typed():
            self._unfinished = session
            done = sum(block.outcome == "completed" for block in session.blocks)
            when = session.header.created[:16].replace("T", " ")
            self._offer.setText(
                f"The session of {when} was cut short. Blocks finished: {done}. "
                "Resuming goes on from there; a new session leaves it as it is."
            )
            self._resume_card.show()

    def _resume(self) -> None:
        try:
            if self._unfinished:
                self.state.prepare_resume(self._unfinished)
                self.go.emit("Connect")
        except UnspokenError as error:
            self.problem.say(str(error))

    def _choose(self, protocol: str) -> None:
        self._anew = True
        self._load(protocol)

    def _load(self, name: str) -> None:
        try:
            loaded = load_protocol(name)
        except UnspokenError as error:
            self.problem.say(str(error))
            self.protocols.setCurrentIndex(self.protocols.findData(self.state.protocol_name))
            return
        self._loaded, self.state.protocol_name = None, name
        self.problem.say("")
        self._list_protocols()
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

    def _list_protocols(self) -> None:
        code, chosen = self._typed(), self.state.protocol_name
        # A restore leaves a participant's own protocols in their folder.
        restored = own_protocols(code, self.state.data_dir / code) if code in self._people else []
        self.protocols.clear()
        for each in dict.fromkeys([*known_protocols(), *map(str, restored), chosen]):
            self.protocols.addItem(Path(each).name, each)
        self.protocols.setCurrentIndex(self.protocols.findData(chosen))

    def _list_decoders(self, names: list[str]) -> None:
        self.decoder.addItems(name for name in names if self.decoder.findText(name) < 0)

    def _offer_tuning(self) -> None:
        self._tuning = None
        self.tuned.hide()
        try:
            folder = self.state.data_dir / checked_subject(self._typed())
            self._tuning = saved_tuning(self._chosen(), folder) if self._loaded else None
        except SessionError:
            return
        except SettingsError as error:
            self.problem.say(str(error))
            return
        if self._tuning:
            origin = " on simulated data" * self._tuning.simulated
            self.tuned.setText(f"Use the settings tuned{origin} on {self._tuning.date[:10]}")
            self.tuned.setToolTip(f"They were {self._tuning.in_words}.")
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
        editor.saved.connect(self._choose)
        editor.open()

    def _open(self) -> None:
        path, _ = QFileDialog.getOpenFileName(self, "Open a protocol", "", "Protocols (*.toml)")
        if path:
            self._choose(path)

    def _choose_folder(self) -> None:
        if path := QFileDialog.getExistingDirectory(self, "Where to save sessions"):
            self.state.data_dir, self.state.participant = Path(path), self.code.currentText()
            self.state.remember(data_dir=path)
            self.enter()


def _decoder_names() -> list[str]:
    """The decoders' names. Importing them takes a second, so call it off the window's thread."""
    from unspoken.decoding.decoders import NAMES

    return list(NAMES)
