"""Scores a pair of update coefficients on a person's later trials, which did not choose it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from unspoken.analysis.statistics.chance import ALPHA, trial_p_value
from unspoken.analysis.statistics.paired import sign_test
from unspoken.analysis.syllables.measures import mean_and_bias
from unspoken.analysis.syllables.replays import USUAL_PAIR, GainMaps, Pair, Replays
from unspoken.arrays import Bools


@dataclass(frozen=True)
class Condition:
    """The scores of one pair of coefficients, or of the static model if `pair` is None.

    `p_value` is against chance, and `p_against_static` is a sign test. Both count whole trials.
    """

    pair: Pair | None
    accuracy: float
    bias: float
    gain: float
    p_against_static: float
    p_value: float
    above_chance: bool


@dataclass(frozen=True)
class HeldOutGain:
    """Three conditions, scored on a person's later trials.

    `own` uses the pair that their earlier trials chose. `group` uses the pair that other people's
    recordings chose, or the usual pair if there are none.
    """

    trials: int
    static: Condition
    group: Condition
    own: Condition


def held_out(own: Sequence[Replays], others: Sequence[Replays]) -> HeldOutGain | None:
    """Choose a pair on the first half of a person's recordings, and score it on the second.

    `own` is in the order of recording. Returns None if either half lacks a class.
    """
    earlier, later = _halves(own)
    if not all(each.has_both_classes for each in (*earlier, *later)):
        return None
    pairs = (None, GainMaps.of(others).best if others else USUAL_PAIR, GainMaps.of(earlier).best)
    trials = sum(len(np.unique(each.trials)) for each in later)
    return HeldOutGain(trials, *(condition(later, pair) for pair in pairs))


def condition(recordings: Sequence[Replays], pair: Pair | None) -> Condition:
    """Score one pair of coefficients on these recordings, or the static model for None."""
    is_second = np.concatenate([each.is_second for each in recordings])
    right, static = ([_right(each, which) for each in recordings] for which in (pair, None))
    accuracy = mean_and_bias(np.concatenate(right), is_second)[0]
    # Biases towards opposite classes must not cancel.
    bias = np.mean([each.accuracy_and_bias(each.odds(pair))[1] for each in recordings])
    gain = accuracy - mean_and_bias(np.concatenate(static), is_second)[0]
    differences = [
        np.bincount(each.trials, ours.astype(float) - theirs)
        for each, ours, theirs in zip(recordings, right, static, strict=True)
    ]
    blocks = [block for each in recordings for block in _guesses_by_block(each, pair)]
    p_value = trial_p_value(blocks) if blocks else 1.0
    against_static = sign_test(np.concatenate(differences))
    figures = float(accuracy), float(bias), float(gain)
    return Condition(pair, *figures, against_static, p_value, p_value <= ALPHA)


def _halves(own: Sequence[Replays]) -> tuple[Sequence[Replays], Sequence[Replays]]:
    if len(own) > 1:
        return own[: len(own) // 2], own[len(own) // 2 :]
    is_early = own[0].trials < (own[0].trials[-1] + 1) // 2
    return [own[0].only(is_early)], [own[0].only(~is_early)]


def _right(recording: Replays, pair: Pair | None) -> Bools:
    return (recording.odds(pair)[0] > 0) == recording.is_second


def _guesses_by_block(recording: Replays, pair: Pair | None) -> list[list[tuple[bool, list[bool]]]]:
    """Each block's trials as (truth, guesses), from their opening windows only.

    A trial ends early only when the decoder is right, so its length would reveal its cue.
    """
    blocks: dict[int, dict[int, tuple[bool, list[bool]]]] = {}
    columns = recording.blocks, recording.trials, recording.is_second, recording.odds(pair)[1]
    for block, trial, truth, odds in zip(*columns, strict=True):
        if np.isfinite(odds):
            blocks.setdefault(block, {}).setdefault(trial, (truth, []))[1].append(odds > 0)
    return [list(trials.values()) for trials in blocks.values()]
