from collections import Counter
from string import Formatter
from typing import get_args

import numpy as np
import pytest

from unspoken.protocols import schedule
from unspoken.protocols.files import built_in_protocols, changed, load_protocol
from unspoken.protocols.model import Language
from unspoken.protocols.paradigms import FACTS
from unspoken.protocols.phrases import phrases

COLOUR_CHANGE_TRIALS = {"NONE": 6, "LEFT": 3, "RIGHT": 3}
SLIDING_TRIALS = {"NONE": 10, "LEFT": 10, "RIGHT": 10}


@pytest.mark.parametrize(
    ("name", "calibration", "feedback", "buffer", "trials"),
    [
        ("colour-change", 6, 6, "cumulative", COLOUR_CHANGE_TRIALS),
        ("colour-change-offline", 12, 0, "cumulative", COLOUR_CHANGE_TRIALS),
        ("early-feedback", 2, 10, "feedback-only", COLOUR_CHANGE_TRIALS),
        ("sliding", 21, 0, "cumulative", SLIDING_TRIALS),
        ("sliding-feedback", 10, 11, "cumulative", SLIDING_TRIALS),
    ],
)
def test_blocks_and_trials_are_those_of_the_thesis(name, calibration, feedback, buffer, trials):
    protocol = load_protocol(name)
    blocks, decoder = protocol.blocks, protocol.decoder
    assert (blocks.practice, blocks.calibration, blocks.feedback) == (0, calibration, feedback)
    assert (blocks.break_seconds, decoder.buffer) == (30, buffer)
    assert (decoder.window_seconds, decoder.pad_seconds, decoder.baseline_seconds) == (2, 1, 0.25)
    assert (decoder.name, decoder.k, decoder.c) == ("fbcsp", 200, 1)
    for block in range(1, blocks.total + 1):
        assert Counter(plan.word for plan in schedule.plan_block(protocol, 5, block)) == trials


@pytest.mark.parametrize("name", ["colour-change", "colour-change-offline", "early-feedback"])
def test_colour_change_timing_is_that_of_the_thesis(name):
    protocol = load_protocol(name)
    timing, decoder = protocol.timing, protocol.decoder
    assert (timing.instruction_seconds, timing.performance_seconds) == (2, 2)
    assert (timing.preparation_seconds, timing.ending_seconds, timing.rest_seconds) == (1.5,) * 3
    assert (timing.feedback_seconds, timing.jitter_seconds) == (3, 0.2)
    assert (protocol.trials.repetitions, decoder.window_start_seconds) == (3, 0.25)
    assert not decoder.reject_blinks


@pytest.mark.parametrize("name", ["sliding", "sliding-feedback"])
def test_sliding_timing_is_that_of_the_thesis(name):
    protocol = load_protocol(name)
    assert (protocol.timing.spacing_seconds, protocol.display.slide_pixels_per_second) == (4, 80)
    assert (protocol.trials.repetitions, protocol.decoder.window_start_seconds) == (1, -0.5)
    assert protocol.decoder.reject_blinks
    assert protocol.decoder.rebalance


def test_each_built_in_is_named_as_its_file():
    assert {load_protocol(name).name for name in built_in_protocols()} == set(built_in_protocols())


def test_a_schedule_depends_on_the_seed_and_the_block_alone():
    protocol = load_protocol("colour-change")

    def words(seed, block):
        return tuple(plan.word for plan in schedule.plan_block(protocol, seed, block))

    assert schedule.plan_block(protocol, 3, 2) == schedule.plan_block(protocol, 3, 2)
    assert len({words(3, 2), words(3, 1), words(4, 2), words(2, 3)}) == 4


def test_neither_the_place_nor_the_jitter_of_a_trial_gives_its_class_away():
    protocol = load_protocol("colour-change")
    blocks = [schedule.plan_block(protocol, seed, 1) for seed in range(500)]
    is_rest = np.array([[plan.word == "NONE" for plan in block] for block in blocks])
    phases = np.array([[(*p.preparations, p.ending, p.rest) for p in block] for block in blocks])
    assert is_rest.mean(axis=0) == pytest.approx(0.5, abs=0.08)
    assert (phases.min(), phases.max()) == pytest.approx((1.3, 1.7), abs=0.001)
    assert phases.std() == pytest.approx(0.2 / np.sqrt(3), rel=0.02)
    assert phases[is_rest].mean(axis=0) == pytest.approx(phases[~is_rest].mean(axis=0), abs=0.01)


def test_practice_comes_first_and_feedback_last():
    blocks = {"practice": 1, "calibration": 2, "feedback": 1}
    protocol = changed(load_protocol("demo"), blocks=blocks)
    steps = [schedule.step_of(protocol, number) for number in range(1, 5)]
    assert [step.practice for step in steps] == [True, False, False, False]
    assert [step.feedback for step in steps] == [False, False, False, True]


@pytest.mark.parametrize("language", get_args(Language))
def test_a_translation_has_the_keys_and_placeholders_of_the_english(language):
    def placeholders(language):
        return {
            key: sorted(field for _, field, _, _ in Formatter().parse(text) if field is not None)
            for key, text in phrases(language).items()
        }

    assert placeholders(language) == placeholders("en")
    assert set(FACTS) <= set(phrases(language))
    assert all(text.strip() for text in phrases(language).values())
    assert (phrases(language)["welcome"] == phrases("en")["welcome"]) == (language == "en")
