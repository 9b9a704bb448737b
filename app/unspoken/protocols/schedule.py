"""The order and timing of a protocol's blocks and trials, drawn from a seed."""

from dataclasses import dataclass

import numpy as np

from unspoken.protocols.model import Protocol, Word
from unspoken.store.events import REST

# A sliding cue comes into view from this far right of the centre on a 1920-pixel screen.
_SLIDE_IN_PIXELS = 960


@dataclass(frozen=True)
class Step:
    """A place in the protocol, counted from 1."""

    number: int
    practice: bool
    feedback: bool


@dataclass(frozen=True)
class TrialPlan:
    """Durations in seconds, jitter included. There is one preparation per repetition."""

    word: str
    preparations: tuple[float, ...]
    ending: float
    rest: float


def step_of(protocol: Protocol, number: int) -> Step:
    blocks = protocol.blocks
    return Step(number, number <= blocks.practice, number > blocks.practice + blocks.calibration)


def plan_block(
    protocol: Protocol, seed: int, block: int, *, step: int | None = None
) -> list[TrialPlan]:
    """The same for the same seed and block, and new for a block that is repeated."""
    rng = np.random.default_rng([seed, block])
    timing = protocol.timing
    words = [REST] * protocol.trials.none
    words += [word.text for word in _cued(protocol, step or block) for _ in range(word.trials)]

    def jittered(seconds: float) -> float:
        return seconds + float(rng.uniform(-timing.jitter_seconds, timing.jitter_seconds))

    return [
        TrialPlan(
            words[index],
            tuple(jittered(timing.preparation_seconds) for _ in range(protocol.trials.repetitions)),
            jittered(timing.ending_seconds),
            jittered(timing.rest_seconds),
        )
        for index in rng.permutation(len(words))
    ]


def _cued(protocol: Protocol, step: int) -> list[Word]:
    """By kind, motor and speech blocks take turns, each with its own words twice as often."""
    place = step_of(protocol, step)
    if protocol.trials.order == "interleaved" or place.feedback or place.practice:
        return protocol.words
    kind = "motor" if (step - protocol.blocks.practice) % 2 else "speech"
    return 2 * [word for word in protocol.words if word.kind == kind]


def lead_in_seconds(protocol: Protocol) -> float:
    """Before a block's first trial: long enough for its first epoch to lie within the block."""
    decoder, timing = protocol.decoder, protocol.timing
    needed = max(timing.lead_in_seconds, decoder.pad_seconds - decoder.window_start_seconds + 0.5)
    if protocol.paradigm == "sliding":
        travel = _SLIDE_IN_PIXELS / protocol.display.slide_pixels_per_second
        return max(needed, min(travel, 2 * timing.spacing_seconds))
    return needed


def trial_seconds(protocol: Protocol, *, feedback: bool) -> float:
    timing = protocol.timing
    if protocol.paradigm == "sliding":
        return timing.spacing_seconds
    repetition = timing.preparation_seconds + timing.performance_seconds
    if protocol.paradigm == "syllables":
        return timing.number_seconds + timing.instruction_seconds + repetition + timing.rest_seconds
    if protocol.paradigm == "commands":
        return repetition + feedback * (protocol.decoder.pad_seconds + timing.feedback_seconds)
    return (
        timing.instruction_seconds
        + protocol.trials.repetitions * repetition
        + timing.ending_seconds
        + timing.rest_seconds
        + feedback * timing.feedback_seconds
    )


def block_seconds(protocol: Protocol, step: int) -> float:
    each = trial_seconds(protocol, feedback=step_of(protocol, step).feedback)
    return lead_in_seconds(protocol) + protocol.trials_per_block * each


def session_seconds(protocol: Protocol) -> float:
    blocks = protocol.blocks
    running = sum(block_seconds(protocol, step) for step in range(1, blocks.total + 1))
    return blocks.welcome_seconds + running + (blocks.total - 1) * blocks.break_seconds
