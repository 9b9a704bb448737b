"""Finds commands that are tied to a run or bunched in time, which drift alone could separate."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from unspoken.analysis.commands.pool import Pool
from unspoken.analysis.statistics.chance import ALPHA, swapped_within
from unspoken.arrays import Bools, Floats, Ints

_PERMUTATIONS = 999
_ADVICE = "Cue all the commands in random order within every run."


@dataclass(frozen=True)
class OrderConfounds:
    """The commands that are concentrated in some runs, and those that are bunched in time."""

    to_runs: tuple[str, ...]
    to_time: tuple[str, ...]

    @property
    def warnings(self) -> tuple[str, ...]:
        """A warning for each of the two findings that applies."""
        runs = (
            f"These commands are tied to runs: {', '.join(self.to_runs)}. A change of the signal "
            "between runs can pass for a difference between commands, and can decide the choice "
            "and raise F1. The test against chance counts only what is told apart within a run. "
            + _ADVICE
        )
        time = (
            f"These commands are bunched in time: {', '.join(self.to_time)}. Electrode drift or "
            "tiredness can pass for a difference between commands, even in the test against "
            f"chance. {_ADVICE}"
        )
        return (runs,) * bool(self.to_runs) + (time,) * bool(self.to_time)


def order_confounds(pool: Pool) -> OrderConfounds:
    """Test each command's trials for a tie to runs, a trend over time, and streaks."""
    firsts = np.unique(pool.trials.numbers, return_index=True)[1]
    classes, blocks = pool.trials.classes[firsts], pool.blocks[firsts]
    in_block = blocks[:, None] == np.unique(blocks)
    places = np.sum(in_block * (in_block.cumsum(axis=0) - 0.5) / in_block.sum(axis=0), axis=1)
    times = np.column_stack([np.linspace(0, 1, len(classes)), places]) - 0.5

    def by_run(members: Bools) -> Floats:
        return np.sum((members @ in_block.astype(float)) ** 2 / in_block.sum(axis=0), axis=-1)

    def by_trend(members: Bools) -> Floats:
        return np.abs(members @ times).max(axis=-1)

    def by_streak(members: Bools) -> Floats:
        return np.sum(members[..., 1:] & members[..., :-1], axis=-1, dtype=float)

    flagged = _unusual(classes, by_run), _unusual(classes, by_trend) | _unusual(classes, by_streak)
    return OrderConfounds(*(pool.named(tuple(np.flatnonzero(each))) for each in flagged))


def _unusual(classes: Ints, statistic: Callable[[Bools], Floats]) -> Bools:
    """For each class, whether `statistic` is significantly higher than in shuffled orders.

    The test is corrected for the number of classes.
    """
    orders = swapped_within(classes, None, _PERMUTATIONS, np.random.default_rng(0))
    values = np.column_stack([statistic(orders == each) for each in np.unique(classes)])
    scores = (values - values.mean(axis=0)) / np.maximum(values.std(axis=0), 1e-6)
    return np.mean(scores.max(axis=1)[:, None] >= scores[0] - 1e-6, axis=0) <= ALPHA
