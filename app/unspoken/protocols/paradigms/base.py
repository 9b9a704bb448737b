"""What a paradigm states about itself. The defaults describe imagining against rest."""

from abc import ABC, abstractmethod
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from unspoken.paths import resource
from unspoken.protocols.phrases import phrases

if TYPE_CHECKING:
    import numpy as np

    from unspoken.protocols.model import Protocol
    from unspoken.protocols.schedule import TrialPlan

Span: TypeAlias = tuple[float, float]

# The keys of a paradigm that scores one epoch for each cue, and marks it with OK or X.
EPOCH_KEYS = "window_start_seconds window_seconds reject_blinks ok_colour wrong_colour"
# The keys of a paradigm that gives an instruction, a pause, and then a go-cue.
PHASE_KEYS = "instruction_seconds preparation_seconds performance_seconds jitter_seconds go_colour"


class Paradigm(ABC):
    """A way of cueing the subject, as the protocol, the editor, the report and the export see it.

    Attributes
    ----------
    name
        The value of `paradigm` in a protocol file.
    title
        Its name in the protocol editor.
    keys
        The protocol keys that it uses, apart from those that every paradigm does, separated by
        spaces. The editor hides the rest.
    decodes_words
        Whether the classes are the words, and not imagining against rest.
    continuous
        Whether the decoder answers throughout a trial, and not once after it.
    motor_words
        Whether a word may stand for a movement.
    paired
        Whether each trial holds one cue of each class, in an order that a coin decides.
    self_paced
        Whether it calibrates a switch, which listens throughout and not only after a cue.
    left_out_rows
        The rows of the 10-05 system whose electrodes are not decoded, unless they were chosen.
    topics
        Its groups of report sections: see `SECTIONS` in `analysis/report/build.py`.
    contrast, methods
        What is imagined, for the BIDS export; and the report's paragraph on the decoder.
    """

    name: str
    title: str
    keys: str
    decodes_words = False
    continuous = False
    motor_words = False
    paired = False
    self_paced = False
    left_out_rows: tuple[str, ...] = ()
    topics: tuple[str, ...] = ("detection", "audit")
    contrast = "speech against rest"
    methods = (
        "The methods follow Cavallini (2023). The filter-bank detector (fbcsp) splits each epoch "
        "into up to 33 bands, takes five statistics of four CSP components in each, adds two power "
        "ratios per channel, keeps the K best features by ANOVA F, and classifies them with an RBF "
        "SVC."
    )

    @abstractmethod
    def trial_seconds(self, protocol: "Protocol", *, feedback: bool) -> float:
        """The mean length of a trial."""

    @abstractmethod
    def describe_cues(self, protocol: "Protocol") -> str:
        """A trial's course in a few sentences, for the BIDS export."""

    def defaults_file(self) -> Path:
        """The protocol file that fills in the keys that a protocol of this paradigm leaves out."""
        return resource("protocols", f"{self.name}.toml")

    def uses(self, key: str) -> bool:
        return key in self.keys.split()

    def check(self, protocol: "Protocol") -> None:
        """Raise ValueError, naming the key, if this paradigm cannot run the protocol."""
        trials = protocol.trials
        if not self.uses("repetitions") and trials.repetitions != 1:
            raise ValueError(f"trials.repetitions: expected 1 for {self.name} cues")
        if self.decodes_words and (trials.none or len(protocol.words) < 2):
            raise ValueError(f"{self.name} needs two words or more, and trials.none = 0")
        if not self.decodes_words and not trials.none:
            raise ValueError("trials.none: expected at least 1, found 0")
        motor = sum(word.trials for word in protocol.words if word.kind == "motor")
        if motor and not self.motor_words:
            raise ValueError('words: kind = "motor" is only for the commands paradigm')
        if trials.order == "by-kind" and 2 * motor != protocol.trials_per_block:
            raise ValueError("trials.order: by-kind needs as many motor as speech trials")

    def decoder_problem(self, protocol: "Protocol", decoder: Any) -> str | None:
        """Why that class of `DECODERS` cannot serve the protocol, or None if it can."""
        too_many = self.decodes_words and len(protocol.words) > 2 and not decoder.multi_class
        problem = f"tells only two classes apart. For {len(protocol.words)} words, use"
        return problem if too_many else None

    def arrange(self, plans: "list[TrialPlan]", rng: "np.random.Generator") -> "list[TrialPlan]":
        """A block's shuffled trials, as they are to be cued."""
        return plans

    def lead_in_seconds(self, protocol: "Protocol") -> float:
        """The wait before a block's first trial, so that its first epoch lies within the block."""
        epoch = protocol.decoder.pad_seconds - protocol.decoder.window_start_seconds + 0.5
        return max(protocol.timing.lead_in_seconds, epoch)

    def plot_spans(self, protocol: "Protocol") -> tuple[Span, Span]:
        """The seconds around the go-cue that the report's ERPs, and its maps, cover."""
        end = float(min(max(protocol.timing.performance_seconds, 1), 4))
        return (0.0, end), (-0.5, end)

    def cue_within(self, protocol: "Protocol", window: Span, *, feedback: bool) -> str | None:
        """How the classes differ on screen or in sound within `window`. None if they do not.

        `protocol` gave the cues, and `feedback` says whether any block had feedback. `window` is in
        seconds from the go-cue, and need not be the protocol's own. The answer is a clause.
        """
        return "the cue that names the class may be in view"

    def instructions(self, protocol: "Protocol") -> str:
        """What the subject is told to do."""
        return self.phrase(protocol, self.name)

    def phrase(self, protocol: "Protocol", key: str) -> str:
        """The translation of `key`, or of `NAME_key` or `key_heard` where that exists and fits."""
        known, heard = phrases(protocol.language), [f"{key}_heard"] * protocol.display.heard
        return next(known[each] for each in (f"{self.name}_{key}", *heard, key) if each in known)


def marks_within(protocol: "Protocol", window: Span, soonest_seconds: float) -> str | None:
    """As `cue_within`, for the marks that follow a cue after `soonest_seconds` or more.

    They also wait for the protocol's own epoch, so only another window can reach them.
    """
    decoder = protocol.decoder
    scored = decoder.window_start_seconds + decoder.window_seconds + decoder.pad_seconds
    reached = window[1] > max(soonest_seconds, scored)
    return "it lasts until the OK and X marks, which depend on the class" if reached else None
