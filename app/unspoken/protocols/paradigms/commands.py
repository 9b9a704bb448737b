"""The facts of command cues (Padfield et al. 2024). See docs/command-selection.md."""

from typing import TYPE_CHECKING

from unspoken.protocols.paradigms.base import EPOCH_KEYS, PHASE_KEYS, Paradigm, Span

if TYPE_CHECKING:
    from unspoken.protocols.model import Protocol


class Commands(Paradigm):
    """A cross, then an arrow that names a movement or a word to imagine for some seconds."""

    name = "commands"
    title = "Arrows for movements and words"
    keys = f"{EPOCH_KEYS} {PHASE_KEYS} bands order feedback_seconds"
    decodes_words = motor_words = True
    # Padfield et al. leave these out, as they pick up the eyes.
    left_out_rows = ("Fp", "AFp", "AF")
    topics = ("audit", "selection")
    contrast = "commands against each other"
    methods = (
        "The methods follow Padfield et al. (2024). An RBF SVM reads band powers of sliding "
        "windows, after a common average reference. The commands are chosen, and the SVM is tuned, "
        "on training trials alone."
    )

    def trial_seconds(self, protocol: "Protocol", *, feedback: bool) -> float:
        timing = protocol.timing
        marks = feedback * (protocol.decoder.pad_seconds + timing.feedback_seconds)
        return timing.preparation_seconds + timing.performance_seconds + marks

    def cue_within(self, protocol: "Protocol", window: Span, *, feedback: bool) -> str | None:
        # A later window is no way out: a response to the arrow, or a gaze along it, outlasts it.
        return "each command has an arrow and a word of its own, which appear at the go-cue"

    def describe_cues(self, protocol: "Protocol") -> str:
        timing = protocol.timing
        motor = ", ".join(word.text for word in protocol.words if word.kind == "motor")
        return (
            f"A trial shows a cross for {timing.preparation_seconds:g} s, then has "
            f"{timing.performance_seconds:g} s of imagery, with the arrow and its kind shown for "
            f"the first {timing.instruction_seconds:g} s. Motor commands: {motor or 'none'}. "
            f"The order of the kinds is {protocol.trials.order}."
        )
