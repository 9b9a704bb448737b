"""Syllable control in the window, and the battery's pixels."""

import csv

import numpy as np
import pytest
from PyQt6.QtCore import QSizeF
from PyQt6.QtGui import QImage, QPainter

from tests.gui import driving as ui
from tests.gui.test_sessions import reviewed, start
from tests.sessions import tiny_syllables
from unspoken.engine.display.screen import Scene
from unspoken.engine.paradigms.table import PARADIGMS
from unspoken.engine.session.status import Status
from unspoken.gui.dialogs.protocol_editor import ProtocolEditor
from unspoken.gui.steps import run_text
from unspoken.gui.subject.painting import Look, paint_scene, paradigm_area
from unspoken.protocols.files import load_protocol
from unspoken.store.events import AdaptationChosen, ModelTrained

SIZE = QSizeF(800, 600)


def pixels(look, scene):
    image = QImage(SIZE.toSize(), QImage.Format.Format_RGB888)
    with QPainter(image) as painter:
        paint_scene(painter, SIZE, look, scene, 0)
    return np.frombuffer(image.bits().asstring(image.sizeInBytes()), np.uint8).reshape(600, 800, 3)


def test_the_charge_is_in_proportion_and_all_lies_within_the_band_that_is_redrawn(qapp):
    look = Look(load_protocol("syllables"))
    pictures = [pixels(look, Scene(0, "battery", level=level)) for level in (0, 0.25, 1)]
    empty, quarter, full = ((each == (0, 210, 72)).all(axis=2).sum() for each in pictures)
    assert (empty, quarter / full) == (0, pytest.approx(0.25, abs=0.01))
    band, rows = paradigm_area(SIZE, look), np.flatnonzero(pictures[-1].any(axis=(1, 2)))
    assert band.top() <= rows[0] and rows[-1] <= band.bottom()


def test_the_editor_makes_a_syllables_protocol_and_previews_its_trial(qtbot):
    editor = ProtocolEditor(None, load_protocol("colour-change"))
    qtbot.addWidget(editor)
    editor.fields["paradigm"].set("syllables")
    editor.fields["decoder.uc_mean"].set(0.1)
    made, usual = editor.protocol(), load_protocol("syllables")
    assert (made.words, made.timing) == (usual.words, usual.timing)
    assert made.decoder == usual.decoder.model_copy(update={"uc_mean": 0.1})
    scenes, seconds = PARADIGMS[made.paradigm].preview(made)
    captions = [(scene.at, scene.title) for scene in scenes if scene.kind == "caption"]
    assert (captions[:4], seconds) == (
        [(0, "Trial 1"), (3, "fo"), (10, "Rest"), (14, "Trial 2")],
        28,
    )


def test_a_pair_is_called_tuned_only_once_the_model_has_it():
    chosen = AdaptationChosen(0.0, 0.2, 0.1, "break")

    def said(pair):
        model = ModelTrained(0.0, 1, "adaptive-lda", (1,), ("C3",), 6, 0.1, pair)
        return run_text.details(Status(model=model, adaptation=chosen), None)

    assert said((0.2, 0.05)).startswith("The detector adapts after each trial.")
    assert said((0.2, 0.1)).startswith("The detector adapts after each trial, tuned in a break.")


def test_the_operator_sees_the_measures_tunes_in_a_break_and_exports(open_window, tmp_path):
    window = open_window(speed=20)
    run = start(window, tiny_syllables(blocks={"break_seconds": 3600}))
    step = window.step("Run")
    ui.wait_for(lambda: run.status.model)
    ui.click(step.skip_button)
    ui.click(step.tune_button)
    (chosen,) = ui.wait_for(lambda: run.session.ledger.events(AdaptationChosen))
    refitted = (chosen.uc_mean, chosen.uc_covariance), (2,)
    ui.wait_for(lambda: (run.status.model.pair, run.status.model.adapted_on) == refitted)
    assert run.status.control.in_words in step.verdict.text()
    assert "Held-out accuracy, by window: calibration" in step.verdict.text()
    ui.click(step.skip_button)
    session = reviewed(window)

    assert session.ledger.models[session.blocks[2].model].pair == refitted[0]
    assert "read back: 3" in ui.export(window, tmp_path / "bids")
    (table,) = (tmp_path / "bids").glob("sub-P01/*/eeg/*run-03_events.tsv")
    rows = list(csv.DictReader(table.read_text().splitlines(), delimiter="\t"))
    block = session.blocks[2]
    assert [(row["trial_type"], row["battery_full"], float(row["duration"])) for row in rows] == [
        (cue.word, str(block.controls[cue.trial, 1].full).lower(), block.seconds_of(cue))
        for cue in block.cues
    ]
