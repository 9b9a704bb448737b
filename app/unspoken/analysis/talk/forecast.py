"""How questions are likely to go, from questions assembled out of held-out trials."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median
from typing import Self

import numpy as np

from unspoken.analysis.talk.calibration import Calibration, HeldOutScores
from unspoken.analysis.talk.inquiry import Conclusion, Inquiry
from unspoken.arrays import Floats

_QUESTIONS = 150


@dataclass(frozen=True)
class Attempt:
    """`meant` is None where the subject imagined nothing."""

    meant: int | None
    conclusion: Conclusion
    cues: int
    seconds: float


@dataclass(frozen=True)
class Tally:
    """`answered` and `wrong` count questions; the median is over those that were answered."""

    questions: int
    answered: int
    wrong: int
    median_seconds: float | None
    mean_cues: float
    bits_per_minute: float

    @classmethod
    def of(cls, attempts: Sequence[Attempt], options: int) -> Self:
        given = [each for each in attempts if each.conclusion.option is not None]
        wrong = sum(each.conclusion.option != each.meant for each in given)
        bits = len(given) * _bits(options, wrong / len(given)) if given else 0.0
        return cls(
            questions=len(attempts),
            answered=len(given),
            wrong=wrong,
            median_seconds=median(each.seconds for each in given) if given else None,
            mean_cues=sum(each.cues for each in attempts) / len(attempts),
            # Questions that got no answer took time too.
            bits_per_minute=60 * bits / sum(each.seconds for each in attempts),
        )


@dataclass(frozen=True)
class Forecast:
    answering: Tally
    silent: Tally

    @property
    def in_words(self) -> str:
        answering, silent = self.answering, self.silent
        if answering.median_seconds is None:
            return "With this detector, a question will hardly ever get an answer."
        # Laplace's estimate, because a rehearsal without errors does not promise none.
        wrong = (answering.wrong + 1) / (answering.answered + 2)
        answered = (answering.answered + 1) / (answering.questions + 2)
        unasked = (silent.answered + 1) / (silent.questions + 2)
        return (
            f"Expect about {answering.median_seconds / 60:.1f} min for an answer. About "
            f"{answered:.0%} of questions get one, and about "
            f"{math.ceil(100 * wrong)}% of those are wrong. Someone who imagines nothing gets an "
            f"answer in about {math.ceil(100 * unasked)}% of questions. These figures reuse the "
            "calibration's trials, and a tired participant may do worse."
        )


def forecast(
    held_out: HeldOutScores, options: int, confidence: float, trial_seconds: float
) -> Forecast:
    calibration, rng = Calibration.fit(held_out), np.random.default_rng(0)
    pools = [held_out.by_trial(imagined=side) for side in (False, True)]

    def tally(meant: int | None) -> Tally:
        inquiries = (Inquiry(calibration, options, confidence, rng) for _ in range(_QUESTIONS))
        attempts = [rehearse(each, meant, pools, trial_seconds, rng) for each in inquiries]
        return Tally.of(attempts, options)

    return Forecast(tally(0), tally(None))


def rehearse(
    inquiry: Inquiry,
    meant: int | None,
    pools: Sequence[Sequence[Floats]],
    trial_seconds: float,
    rng: np.random.Generator,
) -> Attempt:
    """`pools` holds the trials of rest, then of imagining, which are drawn with replacement."""
    seconds = 0.0
    while not (conclusion := inquiry.conclusion()):
        option = inquiry.next_option()
        pool = pools[option == meant]
        scores = pool[rng.integers(len(pool))]
        times = seconds + np.arange(len(scores)) * trial_seconds / (len(scores) + 1)
        inquiry.add_trial(option, list(zip(times.tolist(), scores.tolist(), strict=True)))
        seconds += trial_seconds
    return Attempt(meant, conclusion, inquiry.cues, seconds)


def _bits(options: int, error: float) -> float:
    """Wolpaw's information per selection."""
    terms = ((1 - error, 1 - error), (error, error / (options - 1)))
    return max(math.log2(options) + sum(share * math.log2(p) for share, p in terms if share), 0.0)
