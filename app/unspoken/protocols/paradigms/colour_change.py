"""The facts of colour-change cues (Cavallini 2023, section 3.2.1)."""

from typing import TYPE_CHECKING

from unspoken.protocols.paradigms.base import EPOCH_KEYS, PHASE_KEYS, Paradigm

if TYPE_CHECKING:
    from unspoken.protocols.model import Protocol


class ColourChange(Paradigm):
    """An instruction, then a cross that changes colour once for each repetition."""

    name = "colour-change"
    title = "A cross that changes colour"
    keys = (
        f"{EPOCH_KEYS} {PHASE_KEYS} k c none repetitions senses "
        "ending_seconds rest_seconds feedback_seconds"
    )

    def trial_seconds(self, protocol: "Protocol", *, feedback: bool) -> float:
        timing = protocol.timing
        repetition = timing.preparation_seconds + timing.performance_seconds
        cued = timing.instruction_seconds + protocol.trials.repetitions * repetition
        marks = feedback * timing.feedback_seconds
        return cued + timing.ending_seconds + timing.rest_seconds + marks

    def describe_cues(self, protocol: "Protocol") -> str:
        timing = protocol.timing
        return (
            f"A trial shows its instruction for {timing.instruction_seconds:g} s. Then a cross "
            f"changes colour {protocol.trials.repetitions} time(s), for "
            f"{timing.performance_seconds:g} s each after {timing.preparation_seconds:g} s of "
            f"preparation (jitter {timing.jitter_seconds:g} s); each change is a go-cue."
        )
