"""The protocol editor: a form for each table of a protocol, beside a preview of its cues."""

import re
from pathlib import Path
from typing import Any

from PyQt6.QtWidgets import QFileDialog, QFormLayout, QTabWidget, QWidget

from unspoken.decoding.decoders import DECODERS
from unspoken.engine.session.planning import check_decoder
from unspoken.errors import ProtocolError
from unspoken.gui.dialogs.dialog import Dialog
from unspoken.gui.dialogs.protocol_fields import Field, field_for
from unspoken.gui.dialogs.protocol_pages import ADAPTATION, NAMES, PAGES
from unspoken.gui.dialogs.protocol_preview import ProtocolPreview
from unspoken.gui.dialogs.word_list import WordList
from unspoken.gui.signals import Signal
from unspoken.gui.widgets import STRETCH, Label, boxed, button, column, confirm, form, row
from unspoken.gui.wording import length_in_words
from unspoken.protocols.files import (
    built_in_protocols,
    load_protocol,
    own_protocols_dir,
    protocol_text,
    validated,
)
from unspoken.protocols.model import Protocol
from unspoken.protocols.paradigms import FACTS
from unspoken.store.private import save_text

# Choosing another paradigm brings its own values for these.
_SET_BY_PARADIGM = ("trials.", "timing.", "decoder.")
# And for these too, to or from the cues of questions, whose blocks are short and many.
_SET_BY_PAIRED = ("blocks.", "display.senses")
# Blue and orange differ from white, and from each other, in every common kind of colour blindness.
_COLOUR_BLIND = {"go_colour": "#1e88ff", "ok_colour": "#56b4e9", "wrong_colour": "#e69f00"}


class ProtocolEditor(Dialog):
    saved = Signal(str)

    def __init__(self, parent: QWidget | None, start: Protocol) -> None:
        super().__init__(parent, "Protocol")
        self._start, self._facts, self._building = start, start.facts, True
        self.fields: dict[str, Field] = {}
        self._forms: dict[str, QFormLayout] = {}
        self.words, self.tabs = WordList(start.words, self._changed), QTabWidget()
        self.preview, self.length = ProtocolPreview(432), Label("", "heading")
        self.colour_blind_button = button("Colours for colour-blind subjects", self._recolour)
        extras: dict[str, Any] = {
            "Words": self.words,
            "Look": row(self.colour_blind_button, STRETCH),
        }
        for title, keys in PAGES.items():
            extra = extras.get(title, STRETCH)
            layout = column(self._form(keys), extra, grow=self.words, spacing=12)
            layout.setContentsMargins(0, 12, 0, 0)
            if title == "Look":
                layout.addStretch()
            self.tabs.addTab(boxed(layout), title)
        self.tabs.setMinimumSize(620, 520)
        if start.name in built_in_protocols():
            self.fields["name"].set(f"my-{start.name}")
            self.fields["description"].set("")
        side = column(self.preview, self.length, STRETCH, spacing=12)
        self.build(row(self.tabs, side, grow=self.tabs, spacing=20), "Save", self._save)
        self.offer("Save as a file…", self._save_as)
        self._building = False
        self._changed()

    def protocol(self) -> Protocol:
        fields: dict[str, Any] = self._start.model_dump() | {"words": self.words.fields()}
        for key, field in self.fields.items():
            table, _, name = key.rpartition(".")
            (fields[table] if table else fields)[name] = field.get()
        protocol = validated(fields)
        check_decoder(protocol)
        return protocol

    def _form(self, labels: dict[str, str]) -> QFormLayout:
        for key in labels:
            value = _value(self._start, key)
            self.fields[key] = field_for(key, value, NAMES.get(key), self._changed)
        layout = form(*((label, self.fields[key].widget) for key, label in labels.items()))
        self._forms |= dict.fromkeys(labels, layout)
        return layout

    def _changed(self) -> None:
        if self._building:
            return
        facts = FACTS[self.fields["paradigm"].get()]
        if facts is not self._facts:
            self._switch(load_protocol(facts.defaults_file()))
        for key, field in self.fields.items():
            name = key.rpartition(".")[2]
            if any(each.uses(name) for each in FACTS.values()):
                self._forms[key].setRowVisible(field.widget, facts.uses(name))
        adapts = getattr(DECODERS.get(self.fields["decoder.name"].get()), "adapts", False)
        for key in ADAPTATION:
            self._forms[key].setRowVisible(self.fields[key].widget, adapts)
        self.words.offer_kinds(facts.motor_words)
        try:
            protocol = self.protocol()
        except ProtocolError as error:
            self.problem.say(str(error))
        else:
            self.problem.say("")
            self.length.setText(length_in_words(protocol).replace(" · a", "\nA"))
            self.preview.play(protocol)

    def _switch(self, usual: Protocol) -> None:
        old, self._facts, self._building = self._facts, usual.facts, True
        self._start = self._start.model_copy(update={"decoder": usual.decoder})
        paired = old.paired or usual.facts.paired
        brought = _SET_BY_PARADIGM + _SET_BY_PAIRED * paired
        brought += ("display.senses",) * (not usual.facts.uses("senses"))
        for key, field in self.fields.items():
            if key.startswith(brought):
                field.set(_value(usual, key))
        if paired or old.decodes_words or usual.decodes_words:
            self.words.replace(usual.words)
        self._building = False

    def _recolour(self) -> None:
        for name, colour in _COLOUR_BLIND.items():
            self.fields[f"display.{name}"].set(colour)

    def _save(self) -> None:
        name = self.protocol().name
        if not re.fullmatch(r"\w[\w -]*", name):
            raise ProtocolError("Name the protocol with letters, digits, spaces or dashes.")
        if name.lower() in built_in_protocols():
            raise ProtocolError(f"{name} is built in. Save yours under another name.")
        path = own_protocols_dir() / f"{name}.toml"
        if path.exists() and name != self._start.name:
            question = f"You already have a protocol called {name}. Replace it?"
            confirm(self, "Protocol", question, "Replace", lambda: self._write(path, name))
        else:
            self._write(path, name)

    def _save_as(self) -> None:
        suggestion = f"{self.protocol().name}.toml"
        path, _ = QFileDialog.getSaveFileName(self, "Save", suggestion, "Protocols (*.toml)")
        if path:
            self._write(Path(path), path)

    def _write(self, path: Path, known_as: str) -> None:
        save_text(path, protocol_text(self.protocol()))
        self.saved.emit(known_as)
        self.accept()


def _value(protocol: Protocol, key: str) -> Any:
    table, _, name = key.rpartition(".")
    return getattr(getattr(protocol, table) if table else protocol, name)
