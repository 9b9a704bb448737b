"""The evidence for one question, and when it is enough for an answer.

A round has two cues, one for each half of the options. Which cue stands for which half follows
from three fair coins: the order of the halves in the announcement, the order of the signals' names
in it, and the order of the signals. Each round multiplies the evidence for one half by 2σ(z), and
that for the other by 2σ(−z), where z grows with how much higher the first half's cue scored.

If the scores ignore any one of the coins, z is as likely as −z, and each factor has mean 1. By
Ville's inequality, a product of such factors reaches 2/α with a chance of α/2 at most. That holds
whatever the noise and the calibration, as long as a round's coins set only the sign of its z.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from unspoken.analysis.talk.calibration import Calibration

USUAL_FALSE_CHANCE, LOWEST_FALSE_CHANCE, HIGHEST_FALSE_CHANCE = 0.01, 0.001, 0.05
# What the chance of a false answer does not cover. It goes wherever that chance is stated.
UNLESS_LINKED = "unless their brain links one answer with its signal unbidden"
MOST_ROUNDS = 80
# Someone who is answering falls this low in 1% of questions at most.
_GIVE_UP_EVIDENCE = 0.01
# Limits what one artefact can cost.
_LARGEST_Z = 4.0
_FEWEST_DIFFERENCES = 5

Halves: TypeAlias = tuple[tuple[int, ...], tuple[int, ...]]


@dataclass(frozen=True)
class Conclusion:
    """How a question ended. `option` counts from 0, and is None unless it was answered."""

    outcome: Literal["answered", "no-answer", "undecided", "stopped"]
    option: int | None = None


class FirstCueLead:
    """How much higher a round's first cue usually scores than its second, from earlier rounds.

    The announcement's after-effect falls on the first cue. Left in, it would slow an answer, and
    help responses to several coins to combine into a false one.
    """

    def __init__(self) -> None:
        self._differences: list[float] = []

    def estimate(self) -> float:
        """The mean difference, shrunk to nothing unless it is two standard errors from zero."""
        count = len(self._differences)
        if count < _FEWEST_DIFFERENCES or not (mean := float(np.mean(self._differences))):
            return 0.0
        squared_error = float(np.var(self._differences, ddof=1)) / count
        return mean * max(1 - 4 * squared_error / mean**2, 0.0)

    def add(self, difference: float) -> None:
        self._differences.append(difference)


class Inquiry:
    """Narrows a question's options to one, by halving them in turn.

    `false_chance` is α, which the halvings share. `evidence` holds the log of the evidence for
    each of `halves`. `usual_lead` may be shared by the questions of one sitting.
    """

    def __init__(
        self, calibration: Calibration, options: int, false_chance: float, usual_lead: FirstCueLead
    ) -> None:
        self._weight, self._usual_lead = calibration.weight, usual_lead
        self._threshold = math.log(2 * halvings(options) / false_chance)
        self.conclusion: Conclusion | None = None
        self.step = self.rounds = 0
        self._split(tuple(range(options)))

    def add_round(self, sides: Sequence[int], scores: Sequence[float | None]) -> None:
        """Weigh a round's two cues, in the order of time.

        `sides` says which half each stood for, 0 or 1. A higher score speaks for imagining, and
        None is a cue that was lost, as to a gap.
        """
        first, second = scores
        # A lone cue is no evidence: which cues get lost may itself be a response to the signals.
        if first is not None and second is not None:
            lead = (first - second - self._usual_lead.estimate()) * (1 - 2 * sides[0])
            z = float(np.clip(self._weight * lead, -_LARGEST_Z, _LARGEST_Z))
            self._usual_lead.add(first - second)
            self.evidence += math.log(2) - np.logaddexp(0, [-z, z])
        self.rounds += 1
        self._rounds_left -= 1
        best, leader = self.evidence.max(), self.halves[int(self.evidence.argmax())]
        if best >= self._threshold and len(leader) == 1:
            self.conclusion = Conclusion("answered", leader[0])
        elif best >= self._threshold:
            self._split(leader)
        elif best < math.log(_GIVE_UP_EVIDENCE):
            self.conclusion = Conclusion("no-answer")
        elif not self._rounds_left:
            self.conclusion = Conclusion("undecided")

    def _split(self, options: tuple[int, ...]) -> None:
        middle = (len(options) + 1) // 2
        self.halves: Halves = (options[:middle], options[middle:])
        self.evidence = np.zeros(2)
        self.step, self._rounds_left = self.step + 1, MOST_ROUNDS


def halvings(options: int) -> int:
    """The most halvings that it can take to get from that many options to one."""
    return math.ceil(math.log2(options))
