"""Bringing in recordings: which events are rest, and which channels are EEG."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, ClassVar

from PyQt6.QtWidgets import QDoubleSpinBox, QFileDialog, QLayout, QLineEdit, QWidget

from unspoken.errors import ExchangeError
from unspoken.exchange.importing.importer import Imported, Preview, import_files, preview
from unspoken.gui.dialogs.dialog import Dialog
from unspoken.gui.dialogs.import_choices import EventMeanings, TickList
from unspoken.gui.dialogs.inputs import UnitBox
from unspoken.gui.tasks import WaitDialog
from unspoken.gui.widgets import (
    STRETCH,
    Label,
    boxed,
    choices,
    clock_time,
    column,
    confirm,
    form,
    row,
    scrolled,
    tell,
)
from unspoken.progress import Progress
from unspoken.store.folders import checked_subject

_FIELD_OF_FLAG = {
    "--map": "Which events are rest?",
    "--events": "Events from a table…",
    "--markers": "Cues come from",
    "--label-column": "Label events by",
    "--channels": "EEG channels",
    "--names": "Name the channels",
    "--unit": "Unit",
    "--sfreq": "Sampling rate…",
}


@dataclass(frozen=True)
class Reading:
    """The files to import, and the choices that decide what is found in them."""

    files: tuple[Path, ...]
    events: tuple[Path, ...] = ()
    markers: tuple[str, ...] | None = None
    label_column: str | None = None
    sfreq: float | None = None

    def preview(self, progress: Progress) -> Preview:
        """What the files hold."""
        return preview(**vars(self), progress=progress)


def offer_import(
    parent: QWidget, files: list[Path], data_dir: Path, done: Callable[[Path], object]
) -> None:
    """Preview `files`, then open the import dialog. `done` gets the new session's folder."""

    def read(reading: Reading) -> None:
        def ask(found: Preview) -> None:
            ImportDialog(parent, reading, found, data_dir, done).open()

        def refuse(message: str) -> None:
            if "--sfreq" in message and not reading.sfreq:
                RateDialog(parent, message, lambda hz: read(replace(reading, sfreq=hz))).open()
            elif "--markers none" in message and reading.markers is None:
                text = message.replace("--markers none", "no markers").replace(
                    "--events", "a table"
                )
                without = partial(read, replace(reading, markers=()))
                confirm(parent, "Cannot import the markers", text, "Go on without them", without)
            else:
                tell(parent, "Cannot import", message)

        WaitDialog(parent, "Reading the files", reading.preview, ask, failed=refuse)

    read(Reading(tuple(files)))


class RateDialog(Dialog):
    """Asks for the sampling rate of files that state none, or a wrong one."""

    FIELD_OF_FLAG: ClassVar = {"--sfreq": "Sampling rate"}

    def __init__(
        self, parent: QWidget, about: str, chosen: Callable[[float], object], hz: float = 250.0
    ) -> None:
        super().__init__(parent, "Sampling rate")
        self.rate = QDoubleSpinBox()
        self.rate.setRange(1, 200_000)
        self.rate.setSuffix(" Hz")
        self.rate.setValue(hz)

        def read() -> None:
            self.accept()
            chosen(self.rate.value())

        self.build_form(self.reworded(about), {"Sampling rate": self.rate}, "Read the files", read)


class ImportDialog(Dialog):
    """Shows the events and channels that the files hold, asks which are rest, and imports them."""

    FIELD_OF_FLAG: ClassVar = _FIELD_OF_FLAG

    def __init__(
        self,
        parent: QWidget,
        reading: Reading,
        found: Preview,
        data_dir: Path,
        done: Callable[[Path], object],
    ) -> None:
        super().__init__(parent, "Import recordings")
        self._owner, self._reading, self._found = parent, reading, found
        self._data_dir, self._done = data_dir, done
        self.participant, self.names, self.unit = QLineEdit(), QLineEdit(), UnitBox()
        self.participant.setPlaceholderText("A code such as P01, never a name")
        self.names.setPlaceholderText(_naming_hint(found))
        self.events = EventMeanings(found.codes)
        every = found.channels + found.other_channels
        self.channels = TickList("EEG channels", every, found.channels, "  (not EEG)")
        self.streams = choices(
            {"All marker streams": None} | {name: (name,) for name in found.marker_streams}
        )
        self.streams.setCurrentText(reading.markers[0] if reading.markers else "")
        self.streams.activated.connect(lambda: self._read(markers=self.streams.currentData()))
        self.columns = choices({name: name for name in found.label_columns})
        self.columns.activated.connect(lambda: self._read(label_column=self.columns.currentData()))
        self.build(self._body(), "Import", self._import)
        self.offer("Sampling rate…", self._choose_rate)
        self.offer("Events from a table…", self._choose_table).setVisible(not found.epochs)
        self.setMinimumWidth(760)
        self.resize(860, 640 if found.warnings else 560)

    def _body(self) -> QLayout:
        found = self._found
        fields: list[tuple[str, QWidget]] = [("Participant", self.participant)]
        fields += [("Cues come from", self.streams)] * (len(found.marker_streams) > 1)
        fields += [("Label events by", self.columns)] * (len(found.label_columns) > 1)
        naming = form(("Name the channels", self.names), ("Unit", self.unit))
        heading = Label("EEG channels", "heading")
        side = boxed(column(heading, self.channels, naming, grow=self.channels))
        side.setFixedWidth(330)
        both = row(self.events, side, grow=self.events, spacing=24)
        body = column(Label(_summary(found), "muted"), form(*fields), both, grow=both, spacing=12)
        if found.warnings:
            lines = [Label(f"⚠ {self.reworded(text)}", "warning") for text in found.warnings]
            warnings = scrolled(column(*lines, STRETCH, spacing=4))
            warnings.setFixedHeight(min(48 * len(lines), 110))
            body.addWidget(warnings)
        return body

    def _kept_channels(self) -> tuple[str, ...] | None:
        """The ticked channels under their new names, or None for those that one file has."""
        ticked, found = self.channels.ticked(), self._found.channels
        if not ticked:
            raise ExchangeError("Tick at least one EEG channel.")
        renamed = dict(zip(found, _split(self.names.text()) or (), strict=False))
        usual = ticked == found and len(self._reading.files) == 1
        return None if usual else tuple(renamed.get(name, name) for name in ticked)

    def _import(self) -> None:
        code, words = self.participant.text().strip(), self.events.code_map()
        # An empty map would make a cue of every event.
        reading = self._reading if words else replace(self._reading, markers=())
        work = partial(
            import_files,
            **vars(reading),
            data_dir=self._data_dir,
            subject=checked_subject(code) if code else None,
            code_map=words,
            channels=self._kept_channels(),
            names=_split(self.names.text()),
            unit=self.unit.unit(),
        )
        self.wait("Importing", lambda progress: work(progress=progress), self._finish)

    def _finish(self, imported: Imported) -> None:
        self.accept()
        self._done(imported.session.path)
        if news := [text for text in imported.warnings if text not in self._found.warnings]:
            tell(self._owner, "Imported, with warnings", self.reworded("\n\n".join(news)))

    def _choose_table(self) -> None:
        tables, _ = QFileDialog.getOpenFileNames(self, "One table for each recording")
        if tables:
            self.use_tables(tuple(map(Path, tables)))

    def _choose_rate(self) -> None:
        about = "The rate of a table or an XDF stream can be corrected here."
        RateDialog(self, about, lambda hz: self._read(sfreq=hz), self._found.sfreq).open()

    def use_tables(self, events: tuple[Path, ...]) -> None:
        """Take the cues from these tables, one for each recording."""
        self._read(
            events=events,
            markers=None if self._reading.markers else self._reading.markers,
            label_column=None,
        )

    def _read(self, **changes: Any) -> None:
        """Replace this dialog with one for these changes to the reading, keeping what was typed."""
        reading = replace(self._reading, **changes)

        def ask(found: Preview) -> None:
            fresh = ImportDialog(self._owner, reading, found, self._data_dir, self._done)
            fresh.participant.setText(self.participant.text())
            fresh.names.setText(self.names.text())
            fresh.unit.show_unit(self.unit.unit())
            for name in set(found.channels) & set(self._found.channels):
                fresh.channels.tick(name, name in self.channels.ticked())
            self.reject()
            fresh.open()

        self.wait("Reading the files", reading.preview, ask)


def _split(text: str) -> tuple[str, ...] | None:
    return tuple(part.strip() for part in re.split("[,;]", text) if part.strip()) or None


def _naming_hint(found: Preview) -> str:
    return "Their sites, in order" if found.unnamed else "As they are"


def _summary(found: Preview) -> str:
    blocks = f"{found.blocks} block{'s' * (found.blocks > 1)}"
    length = f"{found.epochs:,} epochs" if found.epochs else f"{clock_time(found.seconds)} in all"
    return f"{blocks}, {length}, with {len(found.channels)} EEG channels at {found.sfreq:g} Hz."
