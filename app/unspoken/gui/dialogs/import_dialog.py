"""Bringing in recordings: which code means which word, and what the channels are called."""

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import ClassVar

from PyQt6.QtWidgets import QComboBox, QFileDialog, QLineEdit, QWidget

from unspoken.exchange.importing.importer import Imported, Preview, import_files, preview
from unspoken.gui.dialogs.dialog import Dialog
from unspoken.gui.dialogs.inputs import UnitBox
from unspoken.gui.tasks import WaitDialog
from unspoken.gui.widgets import (
    STRETCH,
    Label,
    clock_time,
    column,
    form,
    scrolled,
    tell,
)
from unspoken.store.events import REST
from unspoken.store.folders import checked_subject

_KEEP, _NO_CUE, _REST = "Keep its own label", "Not a cue", f"{REST} (rest)"
_MOST_CODES = 200


def offer_import(
    parent: QWidget,
    files: list[Path],
    data_dir: Path,
    done: Callable[[Path], object],
    events: tuple[Path, ...] = (),
) -> None:
    """Preview `files`, then open the import dialog. `done` gets the new session's folder."""

    def ask(found: Preview) -> None:
        ImportDialog(parent, files, events, found, data_dir, done).open()

    WaitDialog(
        parent,
        "Reading the files",
        lambda progress: preview(files, events=events, progress=progress),
        ask,
    )


class ImportDialog(Dialog):
    """Shows what the files hold, asks what their events mean, and imports them."""

    FIELD_OF_FLAG: ClassVar = {
        "--map": "What the events mean",
        "--events": "Events from a table…",
        "--channels": "Channels to keep",
        "--names": "Name the channels",
        "--unit": "Unit",
    }

    def __init__(
        self,
        parent: QWidget,
        files: list[Path],
        events: tuple[Path, ...],
        found: Preview,
        data_dir: Path,
        done: Callable[[Path], object],
    ) -> None:
        super().__init__(parent, "Import recordings")
        self.setMinimumWidth(620)
        self._owner, self._files, self._events = parent, files, events
        self._data_dir, self._done = data_dir, done
        self.participant, self.names, self.channels = QLineEdit(), QLineEdit(), QLineEdit()
        self.participant.setPlaceholderText("A code such as P01, never a name")
        sites = f"for {found.channels[0]} to {found.channels[-1]}, in order"
        self.names.setPlaceholderText(
            f"Sites {sites}" if found.unnamed else f"As they are. Or new names {sites}"
        )
        self.channels.setPlaceholderText("All. Or some, such as C3, Cz, C4")
        self.unit = UnitBox()
        self.meanings = {code: _meaning() for code in list(found.codes)[:_MOST_CODES]}
        fields = form(
            ("Participant", self.participant),
            ("Name the channels", self.names),
            ("Channels to keep", self.channels),
            ("Unit", self.unit),
        )
        codes = form(
            *((f"{code[:40]}  × {found.codes[code]}", box) for code, box in self.meanings.items())
        )
        advice = (
            f"Choose {REST} for rest, and choose or type a word for each task."
            if found.codes
            else "These files hold no events. You can add a table of them."
        )
        content = column(
            Label(_summary(found), "muted"),
            *(Label(f"⚠ {self.reworded(warning)}", "warning") for warning in found.warnings),
            fields,
            Label("What the events mean", "heading"),
            Label(advice, "muted"),
            codes,
            STRETCH,
            spacing=10,
        )
        self.build(column(scrolled(content)), "Import", self._import)
        self.offer("Events from a table…", self._choose_table)
        self.resize(680, min(400 + 38 * len(self.meanings) + 44 * len(found.warnings), 620))

    def _code_map(self) -> dict[str, str] | None:
        chosen = {code: box.currentText().strip() for code, box in self.meanings.items()}
        if all(text == _KEEP for text in chosen.values()):
            return None
        words = {_KEEP: None, _REST: REST}
        return {
            code: words.get(text, text) or code for code, text in chosen.items() if text != _NO_CUE
        }

    def _import(self) -> None:
        code = self.participant.text().strip()
        work = partial(
            import_files,
            self._files,
            data_dir=self._data_dir,
            subject=checked_subject(code) if code else None,
            code_map=self._code_map(),
            channels=_split(self.channels.text()),
            names=_split(self.names.text()),
            events=self._events,
            unit=self.unit.unit(),
        )
        self.wait("Importing", lambda progress: work(progress=progress), self._finish)

    def _finish(self, imported: Imported) -> None:
        self.accept()
        self._done(imported.session.path)
        if imported.warnings:
            warnings = self.reworded("\n\n".join(imported.warnings))
            tell(self._owner, "Imported, with warnings", warnings)

    def _choose_table(self) -> None:
        tables, _ = QFileDialog.getOpenFileNames(self, "One table for each recording")
        if tables:
            self.use_tables(tuple(map(Path, tables)))

    def use_tables(self, events: tuple[Path, ...]) -> None:
        """Replace this dialog with one for the events in these tables, keeping what was typed."""

        def ask(found: Preview) -> None:
            fresh = ImportDialog(
                self._owner, self._files, events, found, self._data_dir, self._done
            )
            fresh.participant.setText(self.participant.text())
            fresh.names.setText(self.names.text())
            fresh.channels.setText(self.channels.text())
            fresh.unit.show_unit(self.unit.unit())
            self.reject()
            fresh.open()

        self.wait(
            "Reading the tables",
            lambda progress: preview(self._files, events=events, progress=progress),
            ask,
        )


def _meaning() -> QComboBox:
    box = QComboBox()
    box.setEditable(True)
    box.addItems([_KEEP, _REST, "LEFT", "RIGHT", _NO_CUE])
    return box


def _split(text: str) -> tuple[str, ...] | None:
    return tuple(part.strip() for part in re.split("[,;]", text) if part.strip()) or None


def _summary(found: Preview) -> str:
    more = "…" if len(found.channels) > 12 else "."
    return (
        f"{found.blocks} block{'s' * (found.blocks > 1)}, {clock_time(found.seconds)} in all, at "
        f"{found.sfreq:g} Hz. {len(found.channels)} EEG channels: "
        f"{', '.join(found.channels[:12])}{more}"
    )
