"""Exporting sessions to a BIDS data set."""

from pathlib import Path
from typing import ClassVar

from PyQt6.QtWidgets import QCheckBox, QFileDialog, QLineEdit, QWidget

from unspoken.errors import ExchangeError
from unspoken.gui.dialogs.dialog import Dialog
from unspoken.gui.widgets import (
    STRETCH,
    Fold,
    Label,
    button,
    choices,
    column,
    form,
    number,
    row,
    tell,
)
from unspoken.progress import Progress

_FORMATS = {"BrainVision": "brainvision", "EDF": "edf"}
_DATES = {
    "As in earlier exports, or else true": "usual",
    "Hidden, by each participant's own secret shift": "secret",
    "True": "true",
    "Shifted by a number of days": "days",
}
_LICENCES = ("", "CC0", "CC-BY-4.0", "CC-BY-NC-4.0", "PDDL")


class ExportDialog(Dialog):
    """Asks for the folder and the options, and runs the export."""

    FIELD_OF_FLAG: ClassVar = {
        "--label": "Participant labels",
        "--shift-days": "Shifted by a number of days",
        "--shift-dates": "Hidden",
        "--overwrite": "Replace runs",
    }

    def __init__(self, parent: QWidget, sessions: list[Path], data_dir: Path) -> None:
        super().__init__(parent, "Export to BIDS")
        self.setMinimumWidth(620)
        self._owner, self._sessions = parent, sessions
        self.folder = QLineEdit(str(data_dir.with_name(f"{data_dir.name}-BIDS")))
        self.format, self.labels = choices(_FORMATS), QLineEdit()
        self.shift = number(-36500, 36500, 0)
        self.shift.setSuffix(" days")
        self.shift.setAccessibleName("Days to add")
        self.shift.hide()
        self.dates = choices(_DATES)
        self.dates.setAccessibleName("Dates")
        self.dates.currentIndexChanged.connect(
            lambda: self.shift.setVisible(self.dates.currentData() == "days")
        )
        self.authors, self.licence = QLineEdit(), choices(dict.fromkeys(_LICENCES))
        self.authors.setPlaceholderText("Separated by semicolons. Empty keeps the data set's own")
        self.licence.setEditable(True)
        self.licence.setCompleter(None)
        if typed := self.licence.lineEdit():
            typed.setPlaceholderText("Choose or type one that the participants agreed to")
        self.labels.setPlaceholderText("Such as P-01=P01, where BIDS forbids a code")
        self.notes = QCheckBox("Include the operator's notes")
        self.questions = QCheckBox("Include the text of questions and answers")
        self.addresses = QCheckBox("Include device addresses, host names and paths")
        self.overwrite = QCheckBox("Replace runs that were exported differently before")
        options = form(
            ("Format", self.format),
            ("Participant labels", self.labels),
            ("", self.notes),
            ("", self.questions),
            ("", self.addresses),
            ("", self.overwrite),
        )
        about = "Choose a new folder, or a data set to add to. Participants appear as codes only."
        place = form(
            ("Folder", row(self.folder, button("Choose…", self._choose), grow=self.folder)),
            ("Dates", row(self.dates, self.shift, grow=self.dates)),
            ("Authors", self.authors),
            ("Licence", self.licence),
        )
        self.options = Fold("Options", options)
        body = column(Label(about, "muted"), place, self.options, STRETCH, spacing=12)
        self.build(body, "Export", self._export)

    def refuse(self, message: str) -> None:
        if self.reworded(message) != message:
            self.options.unfold()
        super().refuse(message)

    def _choose(self) -> None:
        if folder := QFileDialog.getExistingDirectory(self, "The data set's folder"):
            self.folder.setText(folder)

    def _export(self) -> None:
        if not self.folder.text().strip():
            raise ExchangeError("Choose a folder for the data set.")
        pairs = [part.strip().split("=") for part in self.labels.text().split(",") if part.strip()]
        if any(len(pair) != 2 for pair in pairs):
            raise ExchangeError("Give each participant label as CODE=LABEL, separated by commas.")
        to = Path(self.folder.text()).expanduser()
        options = {
            "file_format": self.format.currentData(),
            "labels": {pair[0]: pair[1] for pair in pairs},
            "shift_days": {"true": 0, "days": self.shift.value()}.get(self.dates.currentData()),
            "shift_dates": self.dates.currentData() == "secret",
            "authors": self.authors.text().split(";"),
            "licence": self.licence.currentText(),
            "include_notes": self.notes.isChecked(),
            "include_questions": self.questions.isChecked(),
            "include_addresses": self.addresses.isChecked(),
            "overwrite": self.overwrite.isChecked(),
        }

        def work(progress: Progress) -> str:
            from unspoken.exchange.bids.export import export_bids

            done = export_bids(self._sessions, to, progress=progress, **options)
            counts = f"Runs written and read back: {done.written}. Already there: {done.unchanged}."
            return "\n\n".join([f"{counts}\n{done.root}", *done.warnings])

        self.wait("Exporting", work, self._finish)

    def _finish(self, summary: str) -> None:
        self.accept()
        tell(self._owner, "Exported", self.reworded(summary))
