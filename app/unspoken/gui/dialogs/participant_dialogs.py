"""The dialogs behind `ParticipantMenu`."""

import os
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PyQt6.QtGui import QGuiApplication
from PyQt6.QtWidgets import QFileDialog, QLineEdit, QPlainTextEdit, QWidget

from unspoken.errors import SessionError, SettingsError
from unspoken.gui.dialogs.dialog import Dialog
from unspoken.gui.help.window import GUIDE, offer_help
from unspoken.gui.state import AppState
from unspoken.gui.tasks import Task, WaitDialog
from unspoken.gui.widgets import (
    STRETCH,
    Label,
    Popup,
    ask,
    boxed,
    button,
    choices,
    column,
    form,
    row,
    tell,
)
from unspoken.progress import Progress
from unspoken.protocols.files import DEFAULT_PROTOCOL
from unspoken.store.codes import checked_subject, folded
from unspoken.store.folders import session_counts, spellings
from unspoken.store.participants.backup import back_up
from unspoken.store.participants.operation import Outcome
from unspoken.store.participants.preferences import played_session
from unspoken.store.participants.record import read_record
from unspoken.store.participants.rename import merge, rename
from unspoken.store.participants.restore import Plan, plan_restore, restore
from unspoken.store.participants.withdraw import plan_withdrawal, withdraw
from unspoken.store.participants.wording import NO_COPIES, outcome_in_words, sessions_in_words
from unspoken.store.settings import load_settings

if TYPE_CHECKING:
    from unspoken.gui.dialogs.participant_menu import ParticipantMenu

_Answers = dict[str, Callable[[], object]]
_BACKUPS = "Backups (*.zip)"
_TITLES = {
    "rename": "Code changed",
    "merge": "Merged",
    "backup": "Backed up",
    "restore": "Restored",
    "withdraw": "Withdrawn",
}


class _ParticipantDialog(Dialog):
    """A dialog that performs one operation on the participant `code`."""

    def __init__(self, menu: "ParticipantMenu", code: str, title: str) -> None:
        super().__init__(menu, title)
        self._menu, self._state, self._code = menu, menu.state, code
        self._data_dir = menu.state.data_dir
        self._tried = False
        offer_help(self, GUIDE, "looking-after-a-participant")

    def _perform(
        self, action: str, title: str, work: Callable[[Progress], Outcome], backup: str = ""
    ) -> None:
        state, code = self._state, self._code
        gives_up_code = action in ("rename", "merge", "withdraw")

        def perform(progress: Progress) -> Outcome:
            engine = state.engine
            if gives_up_code and engine and played_session(engine.spec, state.data_dir, code):
                state.disconnect()
            return work(progress)

        def done(outcome: Outcome) -> None:
            now = "" if action == "withdraw" else outcome.participant
            if gives_up_code:
                _follow(state, code, now)
            self.accept()
            _announce(self._menu, action, outcome, backup)
            if action != "backup":
                self._menu.changed.emit(now)

        self._tried = action != "backup"
        self.wait(title, perform, done)

    def reject(self) -> None:
        super().reject()
        # A failure may have come after some sessions had moved.
        if self._tried:
            self._menu.changed.emit(self._code if spellings(self._data_dir, self._code) else "")

    def _fitting_note(self) -> str:
        if self._state.engine and folded(self._state.participant) == folded(self._code):
            return (
                f"\n\n{self._code} is connected now. After this, Fit starts afresh, and questions "
                "need a new calibration."
            )
        return ""


class RenameDialog(_ParticipantDialog):
    """Asks for the new code. If someone has it, offers to merge the two."""

    def __init__(self, menu: "ParticipantMenu", code: str) -> None:
        super().__init__(menu, code, f"Change the code of {code}")
        self.new = QLineEdit(code)
        self.new.selectAll()
        about = (
            f"All sessions of {code} take the new code, and so do their reports and exports from "
            "now on. Files that you have saved already keep the old one."
        )
        self.build_form(
            about + self._fitting_note(), {"New code": self.new}, "Change the code", self._rename
        )

    def _rename(self) -> None:
        old, new = self._code, _typed_code(self.new)
        if taken := [each.name for each in spellings(self._data_dir, new) if each.name != old]:
            question = f"There is a participant {taken[0]} already. Is {old} the same person?"
            answers: _Answers = {
                "Yes, merge them…": partial(self._merge_instead, taken[0]),
                "No, choose another code": self.new.selectAll,
            }
            ask(self, "That code is taken", question, answers)
        else:
            self._perform("rename", "Changing the code", lambda _: rename(self._data_dir, old, new))

    def _merge_instead(self, into: str) -> None:
        self.accept()
        MergeDialog(self._menu, self._code, into).open()


class MergeDialog(_ParticipantDialog):
    """Asks who the participant really is, and gives that one all their sessions."""

    def __init__(self, menu: "ParticipantMenu", code: str, into: str = "") -> None:
        super().__init__(menu, code, f"Merge {code} with another participant")
        counts = session_counts(self._data_dir)
        others = [each for each in dict.fromkeys([*counts, into]) if each and each != code]
        named = {f"{each} ({sessions_in_words(counts.get(each, 0))})": each for each in others}
        self.into = choices({"Choose…" if named else "There is nobody else": ""} | named)
        self.into.setCurrentIndex(self.into.findData(into))
        about = (
            f"Use this if one person was recorded under two codes. All that is kept of {code} "
            f"({sessions_in_words(counts.get(code, 0))}) goes to the participant whom you choose, "
            f"and the code {code} is given up. Nothing is deleted, but a merge cannot be undone."
        )
        self.build_form(
            about + self._fitting_note(), {"The same person as": self.into}, "Merge", self._merge
        )

    def _merge(self) -> None:
        if not (into := self.into.currentData()):
            raise SessionError(f"Choose the participant who is the same person as {self._code}.")
        self._perform("merge", "Merging", lambda _: merge(self._data_dir, self._code, into))


class BackupDialog(_ParticipantDialog):
    """Asks where to save the backup."""

    def __init__(self, menu: "ParticipantMenu", code: str) -> None:
        super().__init__(menu, code, f"Back up {code}")
        self._name = f"{code}-backup-{datetime.now():%Y-%m-%d_%H%M%S}.zip"
        self.file = QLineEdit(str(_usual_folder(self._data_dir, code) / self._name))
        about = (
            f"All sessions and notes of {code} are saved in one file, which is then read back to "
            "check it. Choose another disk if you can, in case this one fails. The file is not "
            "encrypted: keep it as safe as the recordings."
        )
        fields = {"Save as": _with_chooser(self.file, self._choose)}
        self.build_form(about, fields, "Back up", self._back_up)
        self.setMinimumWidth(720)

    def _choose(self) -> None:
        never_replaces = QFileDialog.Option.DontConfirmOverwrite
        path, _ = QFileDialog.getSaveFileName(
            self, "Save the backup", self.file.text(), _BACKUPS, options=never_replaces
        )
        if path:
            self.file.setText(path)

    def _back_up(self) -> None:
        to = _typed_path(self.file, "Choose where to save the backup.")
        # Path.is_dir raises on a name that is too long.
        if os.path.isdir(to):  # noqa: PTH112
            to /= self._name
        to = to if to.suffix.lower() == ".zip" else to.with_name(f"{to.name}.zip")
        self._perform(
            "backup", "Backing up", partial(back_up, self._data_dir, self._code, to), str(to)
        )


class RestoreDialog(_ParticipantDialog):
    """Asks for a backup and, if its code has other sessions here, whether that is one person."""

    def __init__(self, menu: "ParticipantMenu", code: str) -> None:
        super().__init__(menu, code, "Restore from a backup")
        self.file, self.other = QLineEdit(), QLineEdit()
        self.file.setPlaceholderText("A .zip file that Unspoken made")
        self.file.textChanged.connect(lambda: self.problem.say(""))
        self.other.setPlaceholderText("Leave this empty to keep the participant's own")
        about = (
            "The backup is checked, and then the sessions that are missing here are added. "
            "Nothing that is here is replaced."
        )
        fields = {
            "Backup": _with_chooser(self.file, self._choose),
            "Under another code": self.other,
        }
        self.build_form(about, fields, "Restore", self._look)
        self.setMinimumWidth(720)

    def _choose(self) -> None:
        start = str(_usual_folder(self._data_dir, self._code))
        if path := QFileDialog.getOpenFileName(self, "Choose a backup", start, _BACKUPS)[0]:
            self.file.setText(path)
            self.primary.setFocus()

    def _look(self) -> None:
        backup = _typed_path(self.file, "Choose the backup to restore.")
        code = _typed_code(self.other) if self.other.text().strip() else None
        self.wait(
            "Opening the backup",
            lambda _: plan_restore(self._data_dir, backup, code),
            partial(self._decide, backup),
        )

    def _decide(self, backup: Path, plan: Plan) -> None:
        code = plan.participant
        work = partial(restore, self._data_dir, backup, code)
        go_ahead = partial(self._perform, "restore", "Restoring", work)
        if not plan.unrelated:
            go_ahead()
            return
        question = (
            f"There is a participant {code} here, with other sessions than those in the backup. "
            "Is that the same person?"
        )
        answers: _Answers = {
            "Yes, add the sessions": go_ahead,
            "No, use another code": self._ask_code,
        }
        ask(self, "One person or two?", question, answers)

    def _ask_code(self) -> None:
        self.refuse("Type a code that nobody here has, and press Restore again.")
        self.other.setFocus()


class WithdrawDialog(_ParticipantDialog):
    """Says what will go and what will not, and asks for the code to be typed."""

    def __init__(self, menu: "ParticipantMenu", code: str) -> None:
        super().__init__(menu, code, f"Withdraw {code}")
        self.setMinimumWidth(640)
        self.typed, self.copies = QLineEdit(), _text_box("Copies elsewhere", "Looking…")
        self.copies.setFixedHeight(110)
        self._loss = Label(self._loss_in_words("all sessions"), "warning")
        body = column(
            self._loss,
            Label("Exports, backups and saved reports are not deleted. Unspoken knows of these:"),
            self.copies,
            form(("To go ahead, type the code", self.typed)),
            STRETCH,
            spacing=12,
        )
        self.build(body, "Delete for good", self._withdraw)
        self.primary.setEnabled(False)
        self.typed.textChanged.connect(lambda text: self.primary.setEnabled(text.strip() == code))
        self.typed.setFocus()
        Task(self, lambda _: plan_withdrawal(menu.state.data_dir, code), self._list, self._cannot)

    def _loss_in_words(self, sessions: str) -> str:
        return (
            f"This deletes {self._code} from the save location: {sessions}, with their notes and "
            "settings. It cannot be undone."
        )

    def _list(self, planned: Outcome) -> None:
        self._loss.setText(self._loss_in_words(sessions_in_words(len(planned.sessions))))
        lines = [copy.in_words for copy in planned.copies] + list(planned.warnings)
        self.copies.setPlainText("\n".join(lines) or NO_COPIES)

    def _cannot(self, message: str) -> None:
        self.copies.clear()
        self.refuse(message)

    def _withdraw(self) -> None:
        self._perform("withdraw", "Deleting", lambda _: withdraw(self._data_dir, self._code))


class CopiesLeft(Popup):
    """The outcome of a withdrawal, as text that can be copied, since it is kept nowhere."""

    def __init__(self, parent: QWidget, text: str) -> None:
        super().__init__(parent, _TITLES["withdraw"])
        self.resize(680, 330)
        self.text = _text_box("What was deleted, and what was not", text)
        self.ok = button("OK", self.accept, "primary")
        self.ok.setDefault(True)
        once = Label("Unspoken no longer has this list. Copy it if you need it.", "muted")
        foot = row(button("Copy the text", self._copy), STRETCH, self.ok)
        self.stack(self.text, once, foot, grow=self.text)
        self.ok.setFocus()

    def _copy(self) -> None:
        if clipboard := QGuiApplication.clipboard():
            clipboard.setText(self.text.toPlainText())


def finish_withdrawal(menu: "ParticipantMenu", code: str) -> None:
    """Remove what the withdrawal of `code` left when it was cut off."""
    state = menu.state

    def done(outcome: Outcome) -> None:
        _follow(state, "" if spellings(state.data_dir, code) else code, "")
        _announce(menu, "withdraw", outcome)
        menu.changed.emit(state.participant)

    WaitDialog(
        menu, "Deleting", lambda _: withdraw(state.data_dir, code, only_leftovers=True), done
    )


def _announce(parent: QWidget, action: str, outcome: Outcome, backup: str = "") -> None:
    text = outcome_in_words(
        action,
        outcome.participant,
        len(outcome.sessions),
        added=outcome.added,
        backup=backup,
        copies=outcome.copies,
        warnings=outcome.warnings,
    )
    if action == "withdraw" and outcome.copies:
        CopiesLeft(parent, text).open()
    else:
        tell(parent, _TITLES[action], text)


def _follow(state: AppState, old: str, new: str) -> None:
    """Let go of all that the window holds under the code `old`, which is now `new` or nobody's."""
    with suppress(SettingsError):
        state.settings = load_settings()
    state.sessions[:] = [path for path in state.sessions if path.exists()]
    if old and folded(Path(state.protocol_name).name).startswith(f"{folded(old)}-commands"):
        state.protocol_name = DEFAULT_PROTOCOL
    if old and folded(state.participant) == folded(old):
        state.resume = None
        state.start_afresh(new)


def _usual_folder(data_dir: Path, code: str) -> Path:
    """The folder of the participant's last backup, or else one beside the data folder."""
    with suppress(SettingsError):
        copies = read_record(data_dir / code).copies if code else ()
        for copy in reversed(copies):
            if copy.kind == "backup":
                return Path(copy.path).parent
    return data_dir.parent / f"{data_dir.name}-backups"


def _typed_code(field: QLineEdit) -> str:
    if not (code := field.text().strip()):
        raise SessionError("Type a participant code, such as P01.")
    return checked_subject(code)


def _typed_path(field: QLineEdit, if_empty: str) -> Path:
    # Windows' "Copy as path" adds quotation marks. Path.expanduser raises on ~nobody.
    if not (text := field.text().strip().strip('"')):
        raise SessionError(if_empty)
    return Path(os.path.expanduser(text)).absolute()  # noqa: PTH111


def _with_chooser(field: QLineEdit, choose: Callable[[], object]) -> QWidget:
    field.setAccessibleName("File")
    return boxed(row(field, button("Choose…", choose), grow=field))


def _text_box(name: str, text: str) -> QPlainTextEdit:
    box = QPlainTextEdit(text)
    box.setReadOnly(True)
    box.setTabChangesFocus(True)
    box.setAccessibleName(name)
    return box
