"""The facts of colour-change cues (Cavallini 2023, section 3.2.1)."""

from typing import TYPE_CHECKING

from unspoken.protocols.paradigms.base import EPOCH_KEYS, PHASE_KEYS, Paradigm, Span, marks_within

if TYPE_CHECKING:
    from unspoken.protocols.model import Protocol

_SOUNDS = {
    "eye": "",
    "both": " The instruction is also spoken, and a tone sounds at each go-cue.",
    "ear": " Here none of that is shown: the instruction is spoken, and each go-cue is a tone.",
}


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

    def cue_within(self, protocol: "Protocol", window: Span, *, feedback: bool) -> str | None:
        timing = protocol.timing
        shortest = round(timing.preparation_seconds - timing.jitter_seconds, 9)
        if window[0] < -shortest:
            return (
                f"the instruction names the class until as late as {shortest:g} s before the go-cue"
            )
        rested = timing.ending_seconds + timing.rest_seconds - 2 * timing.jitter_seconds
        return (
            marks_within(protocol, window, timing.performance_seconds + rested)
            if feedback
            else None
        )

    def describe_cues(self, protocol: "Protocol") -> str:
        timing = protocol.timing
        return (
            f"A trial shows its instruction for {timing.instruction_seconds:g} s. Then a cross "
            f"changes colour {protocol.trials.repetitions} time(s), for "
            f"{timing.performance_seconds:g} s each after {timing.preparation_seconds:g} s of "
            f"preparation (jitter {timing.jitter_seconds:g} s); each change is a go-cue."
            + _SOUNDS[protocol.display.senses]
        )
