"""Which keys of a protocol the editor shows, on which page, and in what words."""

from typing import get_args

from unspoken.decoding import decoders
from unspoken.gui.dialogs.inputs import BANDS
from unspoken.gui.wording import SENSES
from unspoken.protocols.buffers import USUAL_BUFFERS
from unspoken.protocols.model import Language
from unspoken.protocols.paradigms import FACTS
from unspoken.protocols.phrases import phrase

PAGES = {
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
        "blocks.end_when_enough": "End once more blocks would not help",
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
        "decoder.compare_with_static": "Compare with a static detector, by block",
        "decoder.reject_blinks": "Reject epochs with a blink",
        "decoder.rebalance": "Balance the classes",
    },
    "Look": {
        "display.senses": "Cues are given",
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
ADAPTATION = ("decoder.uc_mean", "decoder.uc_covariance", "decoder.tune_in_breaks")
# The values of each key that has only a few.
NAMES: dict[str, dict[str, str]] = {
    "paradigm": {name: facts.title for name, facts in FACTS.items()},
    "display.senses": SENSES,
    "trials.order": {"interleaved": "Mixed in each block", "by-kind": "In separate blocks"},
    "decoder.bands": {name: name for name in BANDS},
    "language": {code: phrase(code, "language") for code in get_args(Language)},
    "decoder.name": {name: name for name in decoders.NAMES},
    "decoder.buffer": {name: name for name in USUAL_BUFFERS},
}
