"""The order and timing of a protocol's blocks and trials, drawn from a seed."""

from dataclasses import dataclass, replace

import numpy as np

from unspoken.protocols.model import Protocol, Word
from unspoken.store.events import REST, Condition


@dataclass(frozen=True)
class Step:
    """A place in the protocol, counted from 1. It has a `condition` if two LDAs are compared."""

    number: int
    practice: bool
    feedback: bool
    condition: Condition | None = None


@dataclass(frozen=True)
class TrialPlan:
    """A trial's word and jittered durations in seconds, with one preparation per repetition."""

    word: str
    preparations: tuple[float, ...]
    ending: float
    rest: float
    # For a paradigm that flips coins, each 0 or 1.
    coins: tuple[int, ...] = ()


def step_of(protocol: Protocol, number: int) -> Step:
    """The protocol's block with that number."""
    blocks = protocol.blocks
    return Step(number, number <= blocks.practice, number > blocks.practice + blocks.calibration)


def plan_step(protocol: Protocol, seed: int, number: int) -> Step:
    """As `step_of`, with the block's condition if the protocol compares two.

    They run ABBA BAAB BAAB ABBA…, the Thue–Morse sequence, and the seed decides which is A. A
    linear trend cancels in every four blocks, and a quadratic one in every eight.
    """
    step, blocks = step_of(protocol, number), protocol.blocks
    if not (step.feedback and protocol.decoder.compare_with_static):
        return step
    place = number - blocks.practice - blocks.calibration - 1
    coin = int(np.random.default_rng([seed, 0, 1]).integers(2))
    return replace(step, condition="adaptive" if (place.bit_count() + coin) % 2 else "static")


def plan_block(
    protocol: Protocol, seed: int, block: int, *, step: int | None = None
) -> list[TrialPlan]:
    """A block's trials in random order, drawn from the seed and the block's number."""
    rng = np.random.default_rng([seed, block])
    timing = protocol.timing
    words = [REST] * protocol.trials.none
    words += [word.text for word in _cued(protocol, step or block) for _ in range(word.trials)]

    def jittered(seconds: float) -> float:
        return seconds + float(rng.uniform(-timing.jitter_seconds, timing.jitter_seconds))

    plans = [
        TrialPlan(
            words[index],
            tuple(jittered(timing.preparation_seconds) for _ in range(protocol.trials.repetitions)),
            jittered(timing.ending_seconds),
            jittered(timing.rest_seconds),
        )
        for index in rng.permutation(len(words))
    ]
    return protocol.facts.arrange(plans, rng)


def _cued(protocol: Protocol, step: int) -> list[Word]:
    """A block's words. In `by-kind` order, motor and speech blocks take turns."""
    place = step_of(protocol, step)
    if protocol.trials.order == "interleaved" or place.feedback or place.practice:
        return protocol.words
    kind = "motor" if (step - protocol.blocks.practice) % 2 else "speech"
    return 2 * [word for word in protocol.words if word.kind == kind]


def block_seconds(protocol: Protocol, step: int) -> float:
    """The mean length of the block at that step."""
    each = protocol.facts.trial_seconds(protocol, feedback=step_of(protocol, step).feedback)
    return protocol.facts.lead_in_seconds(protocol) + protocol.trials_per_block * each


def session_seconds(protocol: Protocol) -> float:
    """The mean length of the whole protocol."""
    blocks = protocol.blocks
    running = sum(block_seconds(protocol, step) for step in range(1, blocks.total + 1))
    return blocks.welcome_seconds + running + (blocks.total - 1) * blocks.break_seconds


def describe_length(protocol: Protocol) -> str:
    """A protocol's blocks, trials and minutes, in words."""
    blocks, minutes = protocol.blocks, max(round(session_seconds(protocol) / 60), 1)
    return (
        f"{blocks.total} block{'s' * (blocks.total > 1)} of {protocol.trials_per_block} trials, "
        f"{blocks.feedback or 'none'} with feedback · about {minutes} min"
    )
