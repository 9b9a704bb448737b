"""The facts of two-signal cues, with which questions are asked. See docs/talk.md."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from unspoken.paths import resource
from unspoken.protocols.paradigms.base import EPOCH_KEYS, Paradigm, Span, marks_within

if TYPE_CHECKING:
    import numpy as np

    from unspoken.protocols.model import Protocol
    from unspoken.protocols.schedule import TrialPlan

# The time to take in one known question.
_QUESTION_SECONDS = 4.0
_SENSES = {
    "eye": "Words and signals are shown, without sound.",
    "ear": "Words are spoken and the signals are tones; they are not shown.",
    "both": "Words are shown and spoken, and each signal is both shown and sounded as a tone.",
}


class TwoSignal(Paradigm):
    """A trial is a round: two answers are assigned to two go-signals, and each signal comes once.

    The subject imagines their answer on its signal, and rests on the other.
    """

    name = "two-signal"
    title = "Two signals, as in questions"
    keys = (
        f"{EPOCH_KEYS} k c senses end_when_enough instruction_seconds preparation_seconds "
        "performance_seconds ending_seconds feedback_seconds go_colour"
    )
    paired = True

    def defaults_file(self) -> Path:
        return resource("protocols", "daily.toml")

    def check(self, protocol: "Protocol") -> None:
        trials, words = protocol.trials, protocol.words
        if trials.none or trials.repetitions != 2 or trials.order != "interleaved":
            raise ValueError(
                'trials: expected none = 0, repetitions = 2 and order = "interleaved", as a round '
                "has one cue to imagine and one to rest"
            )
        if len(words) != 2 or any(word.kind != "speech" for word in words):
            raise ValueError("words: expected two spoken answers, such as YES and NO")

    def arrange(self, plans: "list[TrialPlan]", rng: "np.random.Generator") -> "list[TrialPlan]":
        """Keep the rounds of one known question together, and flip each round's coins."""
        together = sorted(plans, key=lambda plan: plan.word != plans[0].word)
        return [replace(plan, coins=tuple(rng.integers(2, size=3).tolist())) for plan in together]

    def phases(self, protocol: "Protocol") -> tuple[float, float, float]:
        """The pause before the first signal, a signal's length, and the pause between the two.

        They stretch to hold the decoder's window, so that no word is shown or heard within it.
        """
        timing, start = protocol.timing, protocol.decoder.window_start_seconds
        signal = max(timing.performance_seconds, start + protocol.decoder.window_seconds)
        return max(timing.preparation_seconds, -start), signal, max(timing.ending_seconds, -start)

    def trial_seconds(self, protocol: "Protocol", *, feedback: bool) -> float:
        before, signal, between = self.phases(protocol)
        marks = feedback * (protocol.decoder.pad_seconds + protocol.timing.feedback_seconds)
        questions = 2 * _QUESTION_SECONDS / protocol.trials_per_block
        return (
            questions + protocol.timing.instruction_seconds + before + 2 * signal + between + marks
        )

    def cue_within(self, protocol: "Protocol", window: Span, *, feedback: bool) -> str | None:
        # A go-signal alone says nothing about the class. With the announcement, it does.
        before, signal, _ = self.phases(protocol)
        if window[0] < -before:
            return f"the answers' signals are announced until {before:g} s before the go-cue"
        return marks_within(protocol, window, signal) if feedback else None

    def describe_cues(self, protocol: "Protocol") -> str:
        return (
            "The trials of one word follow a question with that word as its known answer. In a "
            "trial, coins assign the two words to a high and a low go-signal, which is "
            "announced, and order the two signals. Each signal lasts "
            f"{self.phases(protocol)[1]:g} s: the answer is imagined on its own signal, and the "
            f"other is a cue to rest. {_SENSES[protocol.display.senses]}"
        )
