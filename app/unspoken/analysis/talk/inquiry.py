"""The evidence for one question, and when it is enough for an answer.

A round has two cues, one for each half of the options. Which cue stands for which half follows
from two fair coins: one assigns the halves to the go-signals, and one orders the signals. Each
round multiplies the evidence for one half by 2σ(z), and that for the other by 2σ(−z), where z
grows with how much higher the first half's cue scored.

If the scores do not depend on one of the coins, z is as likely as −z, and each factor has mean 1.
By Ville's inequality, a product of such factors reaches 2/α with a chance of α/2 at most. That
holds whatever the noise and the calibration, so nothing here may let a coin into the centres.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from unspoken.analysis.talk.calibration import Calibration

USUAL_FALSE_CHANCE, LOWEST_FALSE_CHANCE, HIGHEST_FALSE_CHANCE = 0.01, 0.001, 0.05
MOST_ROUNDS = 80
# Someone who is answering falls this low in 1% of questions at most.
_GIVE_UP_EVIDENCE = 0.01
# Limits what one artefact can cost.
_LARGEST_Z = 4.0
_LEVEL_FOLLOWING = 0.1
_FEWEST_DIFFERENCES = 5

Halves: TypeAlias = tuple[tuple[int, ...], tuple[int, ...]]


@dataclass(frozen=True)
class Conclusion:
    """How a question ended. `option` counts from 0, and is None unless it was answered."""

    outcome: Literal["answered", "no-answer", "undecided", "stopped"]
    option: int | None = None


class Centres:
    """The usual scores of a round's first and second cue, from earlier rounds only.

    The level matters only when one cue of a round is lost. The difference between the two is
    taken out once it is clear, as the announcement's after-effect falls on the first cue.
    """

    def __init__(self, level: float) -> None:
        self._level = level
        self._differences: list[float] = []

    def of_cues(self) -> tuple[float, float]:
        offset, count = 0.0, len(self._differences)
        if count >= _FEWEST_DIFFERENCES and (mean := float(np.mean(self._differences))):
            squared_error = float(np.var(self._differences, ddof=1)) / count
            offset = mean * max(1 - 4 * squared_error / mean**2, 0.0)
        return self._level + offset / 2, self._level - offset / 2

    def add(self, scores: Sequence[float | None]) -> None:
        first, second = scores
        if first is not None and second is not None:
            self._differences.append(first - second)
            self._level += _LEVEL_FOLLOWING * ((first + second) / 2 - self._level)


class Inquiry:
    """Narrows a question's options to one, by halving them in turn.

    `false_chance` is α, which the halvings share. `evidence` holds the log of the evidence for
    each of `halves`. `centres` may be shared by the questions of one sitting.
    """

    def __init__(
        self, calibration: Calibration, options: int, false_chance: float, centres: Centres
    ) -> None:
        self._weight, self._centres = calibration.weight, centres
        self._threshold = math.log(2 * halvings(options) / false_chance)
        self.conclusion: Conclusion | None = None
        self.step = self.rounds = 0
        self._split(tuple(range(options)))

    def add_round(self, sides: Sequence[int], scores: Sequence[float | None]) -> None:
        """Weigh a round's two cues, in the order of time.

        `sides` says which half each stood for, 0 or 1. A higher score speaks for imagining, and
        None is a cue that was lost, as to a gap.
        """
        cues = zip(sides, scores, self._centres.of_cues(), strict=True)
        lead = sum((1 - 2 * side) * (s - centre) for side, s, centre in cues if s is not None)
        z = float(np.clip(self._weight * lead, -_LARGEST_Z, _LARGEST_Z))
        self._centres.add(scores)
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
