"""Is an accuracy better than guessing?"""

import math
from collections.abc import Sequence

import numpy as np

from unspoken.arrays import Bools, Floats

ALPHA = 0.01
_Z = 2.58
_PERMUTATIONS = 4999


def chance_upper(epochs: float) -> float:
    """The literature's 1% bound. It treats epochs as independent, so it is too kind."""
    return min(0.5 + _Z * math.sqrt(0.25 / (epochs + 4)), 1.0)


def balanced_chance_upper(first: int, second: int) -> float:
    """For classes with these numbers of epochs: the smaller one makes the mean vary more."""
    return chance_upper(4 * first * second / (first + second))


def trial_p_value(blocks: Sequence[Sequence[tuple[bool, Sequence[bool]]]]) -> float:
    """One-sided test of balanced accuracy, with whole trials swapping labels within their block.

    Each trial is its true class and the predicted class of each of its epochs.
    """
    rng = np.random.default_rng(0)
    truths = []
    for block in filter(None, blocks):
        truth = np.array([true for true, _ in block])
        shuffled = rng.permuted(np.tile(truth, (_PERMUTATIONS, 1)), axis=1)
        truths.append(np.vstack([truth, shuffled]))
    guesses = [predicted for block in blocks for _, predicted in block]
    accuracies = _balanced(
        np.hstack(truths),
        np.array([sum(each) for each in guesses], float),
        np.array([len(each) for each in guesses], float),
    )
    return float(np.mean(accuracies >= accuracies[0] - 1e-12))


def _balanced(truths: Bools, positives: Floats, epochs: Floats) -> Floats:
    hits = truths @ positives / np.maximum(truths @ epochs, 1)
    rejections = ~truths @ (epochs - positives) / np.maximum(~truths @ epochs, 1)
    return (hits + rejections) / 2
