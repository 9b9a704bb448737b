"""The facts of syllable control (Wu et al. 2024). See docs/syllables.md."""

from typing import TYPE_CHECKING, Any

from unspoken.protocols.paradigms.base import PHASE_KEYS, Paradigm, Span

if TYPE_CHECKING:
    from unspoken.protocols.model import Protocol


class Syllables(Paradigm):
    """A number, a cross, a written syllable, and then a battery that imagining it fills."""

    name = "syllables"
    title = "Syllables that fill a battery"
    keys = (
        f"{PHASE_KEYS} rest_seconds number_seconds fill_seconds "
        "step_seconds calibration_step_seconds compare_with_static"
    )
    decodes_words = continuous = True
    topics = ("control",)
    contrast = "syllables against each other"
    methods = (
        "The methods follow Wu et al. (2024). A linear discriminant reads the log power spectrum "
        "of sliding windows, after a common average reference. The adaptive one learns from each "
        "pair of trials once they have been scored."
    )

    def check(self, protocol: "Protocol") -> None:
        super().check(protocol)
        if len(protocol.words) != 2:
            raise ValueError(f"words: expected two for syllables, found {len(protocol.words)}")
        if protocol.timing.fill_seconds > protocol.timing.performance_seconds:
            raise ValueError("timing.fill_seconds: expected at most performance_seconds")
        if protocol.decoder.reject_blinks:
            raise ValueError("decoder.reject_blinks: expected false, as a battery cannot wait")

    def decoder_problem(self, protocol: "Protocol", decoder: Any) -> str | None:
        if protocol.decoder.compare_with_static and not (decoder.continuous and decoder.adapts):
            return "does not adapt, which compare_with_static needs. Choose another protocol, or"
        return None if decoder.continuous else "cannot drive a battery. Use"

    def trial_seconds(self, protocol: "Protocol", *, feedback: bool) -> float:
        timing = protocol.timing
        imagery = timing.preparation_seconds + timing.performance_seconds
        return timing.number_seconds + timing.instruction_seconds + imagery + timing.rest_seconds

    def cue_within(self, protocol: "Protocol", window: Span, *, feedback: bool) -> str | None:
        if window[0] < 0:
            return "the syllable is written on the screen until the go-cue"
        # A decoder that leans to one syllable fills the battery in that syllable's trials only.
        return (
            "under control, the battery rises or falls by the syllable that was cued"
            if feedback
            else None
        )

    def describe_cues(self, protocol: "Protocol") -> str:
        timing = protocol.timing
        return (
            f"A trial shows its number for {timing.number_seconds:g} s, a cross for "
            f"{timing.preparation_seconds:g} s and the syllable for "
            f"{timing.instruction_seconds:g} s. The go-cue is a battery, shown for up to "
            f"{timing.performance_seconds:g} s and followed by {timing.rest_seconds:g} s of rest. "
            "It fills by itself in calibration. With feedback the decoder drives it, and it ends "
            f"the trial when it is full, after {timing.fill_seconds:g} s at the soonest."
        )
