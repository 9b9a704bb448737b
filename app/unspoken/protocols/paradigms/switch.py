"""The facts of a self-paced switch's calibration. See docs/switch.md."""

from dataclasses import replace
from itertools import count
from typing import TYPE_CHECKING

from unspoken.protocols.paradigms.base import PHASE_KEYS, Paradigm, Span
from unspoken.store.events import REST

if TYPE_CHECKING:
    import numpy as np

    from unspoken.protocols.model import Protocol
    from unspoken.protocols.schedule import TrialPlan

SHORTEST_ATTEMPT_SECONDS = 4.0
LISTENING_STARTS_SECONDS = 3.5
# The phrase that tells of each way to be idle. A trial's coin is its place here.
IDLE_KINDS = ("none", "switch_listen", "switch_look")


class SelfPacedSwitch(Paradigm):
    """Long attempts, among longer stretches of resting, listening and looking around."""

    name = "switch"
    title = "A bar for a self-paced switch"
    keys = f"{PHASE_KEYS} none senses ending_seconds rest_seconds"
    self_paced = True
    topics = ("audit", "self-paced")
    contrast = "speech, kept up, against idleness"
    methods = (
        "The switch scores the latest 2 s four times a second, with causal filters from 1 to 90 "
        "Hz: a regularised LDA reads the tangent vectors of the bands' covariances. A CUSUM adds "
        "up the scores above a resting level that follows drift. Its threshold is set on held-out "
        "rest. A trial counts as imagined if the switch fired in it."
    )

    def trial_seconds(self, protocol: "Protocol", *, feedback: bool) -> float:
        timing, idle = protocol.timing, protocol.trials.none / protocol.trials_per_block
        stretch = idle * timing.rest_seconds + (1 - idle) * timing.performance_seconds
        return (
            timing.instruction_seconds
            + timing.preparation_seconds
            + stretch
            + timing.ending_seconds
        )

    def check(self, protocol: "Protocol") -> None:
        super().check(protocol)
        timing = protocol.timing
        if timing.performance_seconds < SHORTEST_ATTEMPT_SECONDS:
            raise ValueError(
                f"timing.performance_seconds: expected at least {SHORTEST_ATTEMPT_SECONDS:g} for "
                "a switch"
            )
        # Otherwise a switch that fires blindly would score above chance.
        if timing.rest_seconds < timing.performance_seconds:
            raise ValueError("timing.rest_seconds: expected at least performance_seconds")

    def arrange(self, plans: "list[TrialPlan]", rng: "np.random.Generator") -> "list[TrialPlan]":
        turns = count(int(rng.integers(len(IDLE_KINDS))))
        return [
            replace(plan, coins=(next(turns) % len(IDLE_KINDS),)) if plan.word == REST else plan
            for plan in plans
        ]

    def cue_within(self, protocol: "Protocol", window: Span, *, feedback: bool) -> str | None:
        timing = protocol.timing
        if window[0] < timing.jitter_seconds - timing.preparation_seconds:
            return "the instruction names the class"
        if window[1] > LISTENING_STARTS_SECONDS:
            return "some idle stretches have words to read or hear"
        return None

    def describe_cues(self, protocol: "Protocol") -> str:
        timing = protocol.timing
        return (
            f"A trial gives its instruction for {timing.instruction_seconds:g} s, and a cross for "
            f"{timing.preparation_seconds:g} s. Then a bar appears, which is the go-cue. The word "
            f"is imagined over and over for {timing.performance_seconds:g} s, or the participant "
            f"rests, follows a list of words or looks around for {timing.rest_seconds:g} s. With "
            "feedback, the bar shows the switch's evidence."
        )
