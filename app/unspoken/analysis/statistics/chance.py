"""Chance bounds, and permutation tests of an accuracy against guessing."""

import math
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from unspoken.arrays import Ints

ALPHA = 0.01
# Cross-validated predictions are not independent: two trials in different folds each help to
# predict the other. That can double a score's variance, so a null distribution from shuffling
# labels under fixed predictions is widened by this factor.
SHARED_FOLDS_WIDENING = 2**0.5
_Z = 2.58
_PERMUTATIONS = 4999


def chance_upper(epochs: float, classes: int = 2) -> float:
    """The accuracy that guessing exceeds 1% of the time, by the literature's binomial bound.

    It treats epochs as independent, so it is too low where a trial has repetitions.
    """
    chance = 1 / classes
    return min(chance + _Z * math.sqrt(chance * (1 - chance) / (epochs + 4)), 1.0)


def p_in_words(p_value: float) -> str:
    """Format a p-value as "p = 0.012" or "p < 0.001"."""
    return "p < 0.001" if p_value < 0.001 else f"p = {p_value:.3f}"


def balanced_chance_upper(*counts: int) -> float:
    """The chance bound for balanced accuracy, given each class's number of epochs.

    A small class makes the mean vary more, which raises the bound.
    """
    return chance_upper(len(counts) ** 2 / sum(1 / count for count in counts), len(counts))


def swapped_within(
    labels: NDArray[Any], blocks: Ints | None, count: int, rng: np.random.Generator
) -> NDArray[Any]:
    """Permute `labels`, (trials,), `count` times within each of `blocks`, or freely if None.

    Returns (1 + count, trials), with the true labels in the first row.
    """
    blocks = np.zeros(len(labels), int) if blocks is None else blocks
    orders = np.tile(labels, (1 + count, 1))
    for block in np.unique(blocks):
        orders[1:, blocks == block] = rng.permuted(orders[1:, blocks == block], axis=1)
    return orders


def trial_p_value(blocks: Sequence[Sequence[tuple[Hashable, Sequence[Hashable]]]]) -> float:
    """One-sided test of balanced accuracy, with whole trials swapping labels within their block.

    Each trial is its true class and the predicted class of each of its epochs.
    """
    classes = list(dict.fromkeys(true for block in blocks for true, _ in block))
    truth = np.array([classes.index(true) for block in blocks for true, _ in block], np.int16)
    block_of = np.repeat(range(len(blocks)), [len(block) for block in blocks])
    truths = swapped_within(truth, block_of, _PERMUTATIONS, np.random.default_rng(0))
    guesses = [predicted for block in blocks for _, predicted in block]
    epochs = np.array([len(each) for each in guesses], float)
    accuracies = np.zeros(len(truths))
    for index, name in enumerate(classes):
        own = (truths == index).astype(float)
        said = np.array([sum(guess == name for guess in each) for each in guesses], float)
        accuracies += own @ said / np.maximum(own @ epochs, 1)
    return float(np.mean(accuracies >= accuracies[0] - 1e-9))
