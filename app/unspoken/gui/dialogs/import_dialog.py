"""Bringing in recordings: which code means which word, and what the channels are called."""

import re
from collections.abc import Callable
from pathlib import Path

from PyQt6.QtWidgets import QComboBox, QFileDialog, QLineEdit, QWidget

from unspoken.exchange.importing.importer import Imported, Preview, import_files, preview
from unspoken.gui.dialogs.dialog import Dialog
from unspoken.gui.tasks import WaitDialog
from unspoken.gui.widgets import (
    STRETCH,
    Label,
    button,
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
    def ask(found: Preview) -> None:
        ImportDialog(parent, files, events, found, data_dir, done).open()

    WaitDialog(parent, "Reading the files", lambda _: preview(files, events=events), ask)


class ImportDialog(Dialog):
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
        self.names.setPlaceholderText(
            f"Sites for {found.channels[0]} to {found.channels[-1]}, in order"
        )
        self.channels.setPlaceholderText("All. Or some, such as C3, Cz, C4")
        self.meanings = {code: _meaning() for code in list(found.codes)[:_MOST_CODES]}
        fields = form(
            ("Participant", self.participant),
            *([("Name the channels", self.names)] if found.unnamed else []),
            ("Channels to keep", self.channels),
        )
        codes = form()
        for code, meaning in self.meanings.items():
            codes.addRow(Label(f"{code[:40]}  × {found.codes[code]}", wrap=False), meaning)
        listing = scrolled(column(codes, STRETCH))
        listing.setMinimumHeight(min(40 * len(self.meanings), 240))
        advice = (
            f"Choose {REST} for rest, and choose or type a word for each task."
            if found.codes
            else "These files hold no events. You can add a table of them."
        )
        body = column(
            Label(_summary(found), "muted"),
            *(Label(f"⚠ {warning}", "warning") for warning in found.warnings[:4]),
            fields,
            Label("What the events mean", "heading"),
            Label(advice, "muted"),
            listing,
            grow=listing,
            spacing=10,
        )
        self.build(body, "Import", self._import)
        self.buttons.insertWidget(0, button("Events from a table…", self._choose_table))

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
        subject, code_map = checked_subject(code) if code else None, self._code_map()
        names, channels = (_split(field.text()) for field in (self.names, self.channels))
        WaitDialog(
            self,
            "Importing",
            lambda progress: import_files(
                self._files,
                data_dir=self._data_dir,
                subject=subject,
                code_map=code_map,
                channels=channels,
                names=names,
                events=self._events,
                progress=progress,
            ),
            self._finish,
        )

    def _finish(self, imported: Imported) -> None:
        self.accept()
        self._done(imported.session.path)
        if imported.warnings:
            tell(self._owner, "Imported, with warnings", "\n\n".join(imported.warnings[:8]))

    def _choose_table(self) -> None:
        tables, _ = QFileDialog.getOpenFileNames(self, "One table for each recording")
        if tables:
            self.reject()
            events = tuple(map(Path, tables))
            offer_import(self._owner, self._files, self._data_dir, self._done, events)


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
