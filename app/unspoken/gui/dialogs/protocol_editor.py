"""Changing a protocol without touching its file."""

import re
from pathlib import Path
from typing import Any, get_args

from PyQt6.QtWidgets import QFileDialog, QFormLayout, QTabWidget, QWidget

from unspoken.decoding.decoders import DECODERS
from unspoken.errors import ProtocolError
from unspoken.gui.dialogs.dialog import Dialog
from unspoken.gui.dialogs.inputs import BANDS
from unspoken.gui.dialogs.protocol_fields import Field, field_for
from unspoken.gui.dialogs.protocol_preview import ProtocolPreview
from unspoken.gui.dialogs.word_list import WordList
from unspoken.gui.signals import Signal
from unspoken.gui.widgets import STRETCH, Label, boxed, button, column, confirm, form, row
from unspoken.paths import replace_file
from unspoken.protocols.buffers import USUAL_BUFFERS
from unspoken.protocols.files import (
    built_in_protocols,
    load_protocol,
    own_protocols_dir,
    protocol_text,
    validated,
)
from unspoken.protocols.length import describe_length
from unspoken.protocols.model import Language, Protocol
from unspoken.protocols.phrases import phrase

_PAGES = {
    "Words": {
        "name": "Protocol's name",
        "description": "Description",
        "paradigm": "Cues",
        "language": "Subject's language",
        "trials.repetitions": "Repetitions in a trial",
        "trials.none": "Trials of doing nothing",
        "trials.order": "Movements and words",
    },
    "Blocks": {
        "blocks.practice": "Practice blocks, never trained on",
        "blocks.calibration": "Blocks before feedback",
        "blocks.feedback": "Blocks with feedback",
        "blocks.welcome_seconds": "Instructions",
        "blocks.break_seconds": "Break between blocks",
    },
    "Timing": {
        "timing.lead_in_seconds": "Before the first trial",
        "timing.number_seconds": "Trial number",
        "timing.instruction_seconds": "Instruction",
        "timing.preparation_seconds": "Preparation",
        "timing.performance_seconds": "Go-cue",
        "timing.fill_seconds": "Battery is full at the soonest after",
        "timing.ending_seconds": "Ending",
        "timing.rest_seconds": "Rest",
        "timing.feedback_seconds": "Feedback",
        "timing.jitter_seconds": "Jitter, either way",
        "timing.spacing_seconds": "Between sliding cues",
        "display.slide_pixels_per_second": "Sliding speed",
    },
    "Decoder": {
        "decoder.name": "Decoder",
        "decoder.buffer": "Training buffer",
        "decoder.window_start_seconds": "Window starts after the go-cue",
        "decoder.window_seconds": "Window lasts",
        "decoder.k": "Features kept (K)",
        "decoder.c": "SVC penalty (C)",
        "decoder.bands": "Frequency bands",
        "decoder.step_seconds": "Step in control",
        "decoder.calibration_step_seconds": "Step in calibration",
        "decoder.uc_mean": "Adaptation of the means (UCμ)",
        "decoder.uc_covariance": "Adaptation of the covariance (UCΣ)",
        "decoder.tune_in_breaks": "Tune the adaptation in each break",
        "decoder.reject_blinks": "Reject epochs with a blink",
        "decoder.rebalance": "Balance the classes",
    },
    "Look": {
        "display.cross_colour": "Cross and words",
        "display.go_colour": "Go-cue",
        "display.arrow_colour": "Arrows",
        "display.ok_colour": "OK mark",
        "display.wrong_colour": "X mark",
        "display.cross_pixels": "Cross size",
        "display.text_pixels": "Text size",
        "display.photodiode_patch": "Photodiode patch in the corner",
    },
}
_BY_EPOCH = ("colour-change", "sliding", "commands")
# The paradigms that use a key, where not all do.
_USED_BY = {
    "trials.repetitions": ("colour-change",),
    "trials.none": ("colour-change", "sliding"),
    "trials.order": ("commands",),
    "timing.instruction_seconds": ("colour-change", "commands", "syllables"),
    "timing.preparation_seconds": ("colour-change", "commands", "syllables"),
    "timing.performance_seconds": ("colour-change", "commands", "syllables"),
    "timing.ending_seconds": ("colour-change",),
    "timing.rest_seconds": ("colour-change", "syllables"),
    "timing.number_seconds": ("syllables",),
    "timing.fill_seconds": ("syllables",),
    "timing.feedback_seconds": ("colour-change", "commands"),
    "timing.jitter_seconds": ("colour-change", "commands", "syllables"),
    "timing.spacing_seconds": ("sliding",),
    "display.slide_pixels_per_second": ("sliding",),
    "display.go_colour": ("colour-change", "commands", "syllables"),
    "decoder.k": ("colour-change", "sliding"),
    "decoder.c": ("colour-change", "sliding"),
    "decoder.bands": ("commands",),
    "decoder.step_seconds": ("syllables",),
    "decoder.calibration_step_seconds": ("syllables",),
    "decoder.window_start_seconds": _BY_EPOCH,
    "decoder.window_seconds": _BY_EPOCH,
    "decoder.reject_blinks": _BY_EPOCH,
    "display.ok_colour": _BY_EPOCH,
    "display.wrong_colour": _BY_EPOCH,
}
_ADAPTATION = ("decoder.uc_mean", "decoder.uc_covariance", "decoder.tune_in_breaks")
# Choosing another paradigm brings its own values for these.
_SET_BY_PARADIGM = ("trials.", "timing.", "decoder.")
# Blue and orange differ from white, and from each other, in every common kind of colour blindness.
_COLOUR_BLIND = {"go_colour": "#1e88ff", "ok_colour": "#56b4e9", "wrong_colour": "#e69f00"}


class ProtocolEditor(Dialog):
    saved = Signal(str)

    def __init__(self, parent: QWidget | None, start: Protocol) -> None:
        super().__init__(parent, "Protocol")
        self._start, self._paradigm, self._building = start, start.paradigm, True
        self.fields: dict[str, Field] = {}
        self._forms: dict[str, QFormLayout] = {}
        self.words, self.tabs = WordList(start.words, self._changed), QTabWidget()
        self.preview, self.length = ProtocolPreview(432), Label("", "heading")
        self.colour_blind_button = button("Colours for colour-blind subjects", self._recolour)
        extras: dict[str, Any] = {
            "Words": self.words,
            "Look": row(self.colour_blind_button, STRETCH),
        }
        for title, keys in _PAGES.items():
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
        return validated(fields)

    def _form(self, labels: dict[str, str]) -> QFormLayout:
        choices = {
            "paradigm": {
                "colour-change": "A cross that changes colour",
                "sliding": "Sliding cues",
                "commands": "Arrows for movements and words",
                "syllables": "Syllables that fill a battery",
            },
            "trials.order": {"interleaved": "Mixed in each block", "by-kind": "In separate blocks"},
            "decoder.bands": {name: name for name in BANDS},
            "language": {code: phrase(code, "language") for code in get_args(Language)},
            "decoder.name": {name: name for name in DECODERS},
            "decoder.buffer": {name: name for name in USUAL_BUFFERS},
        }
        for key in labels:
            value = _value(self._start, key)
            self.fields[key] = field_for(key, value, choices.get(key), self._changed)
        layout = form(*((label, self.fields[key].widget) for key, label in labels.items()))
        self._forms |= dict.fromkeys(labels, layout)
        return layout

    def _changed(self) -> None:
        if self._building:
            return
        paradigm = self.fields["paradigm"].get()
        if paradigm != self._paradigm:
            self._switch(load_protocol(self._paradigm), load_protocol(paradigm))
        for key, paradigms in _USED_BY.items():
            self._forms[key].setRowVisible(self.fields[key].widget, paradigm in paradigms)
        adapts = getattr(DECODERS.get(self.fields["decoder.name"].get()), "adapts", False)
        for key in _ADAPTATION:
            self._forms[key].setRowVisible(self.fields[key].widget, adapts)
        self.words.offer_kinds(paradigm == "commands")
        try:
            protocol = self.protocol()
        except ProtocolError as error:
            self.problem.say(str(error))
        else:
            self.problem.say("")
            self.length.setText(describe_length(protocol).replace(" · a", "\nA"))
            self.preview.play(protocol)

    def _switch(self, old: Protocol, usual: Protocol) -> None:
        self._paradigm, self._building = usual.paradigm, True
        self._start = self._start.model_copy(update={"decoder": usual.decoder})
        for key, field in self.fields.items():
            if key.startswith(_SET_BY_PARADIGM):
                field.set(_value(usual, key))
        if old.decodes_words or usual.decodes_words:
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
        replace_file(path, protocol_text(self.protocol()))
        self.saved.emit(known_as)
        self.accept()


def _value(protocol: Protocol, key: str) -> Any:
    table, _, name = key.rpartition(".")
    return getattr(getattr(protocol, table) if table else protocol, name)
