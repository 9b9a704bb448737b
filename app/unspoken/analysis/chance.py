"""Is an accuracy better than guessing?"""

import math
from collections.abc import Hashable, Sequence

import numpy as np

ALPHA = 0.01
_Z = 2.58
_PERMUTATIONS = 4999


def chance_upper(epochs: float) -> float:
    """The literature's 1% bound. It treats epochs as independent, so it is too kind."""
    return min(0.5 + _Z * math.sqrt(0.25 / (epochs + 4)), 1.0)


def p_in_words(p_value: float) -> str:
    return "p < 0.001" if p_value < 0.001 else f"p = {p_value:.3f}"


def balanced_chance_upper(*counts: int) -> float:
    """For classes with these numbers of epochs: a small one makes the mean vary more."""
    chance = 1 / len(counts)
    epochs = len(counts) ** 2 / sum(1 / count for count in counts)
    return min(chance + _Z * math.sqrt(chance * (1 - chance) / (epochs + 4)), 1.0)


def trial_p_value(blocks: Sequence[Sequence[tuple[Hashable, Sequence[Hashable]]]]) -> float:
    """One-sided test of balanced accuracy, with whole trials swapping labels within their block.

    Each trial is its true class and the predicted class of each of its epochs.
    """
    rng = np.random.default_rng(0)
    classes = list(dict.fromkeys(true for block in blocks for true, _ in block))
    orders = []
    for block in filter(None, blocks):
        truth = np.array([classes.index(true) for true, _ in block], np.int16)
        shuffled = rng.permuted(np.tile(truth, (_PERMUTATIONS, 1)), axis=1)
        orders.append(np.vstack([truth, shuffled]))
    truths = np.hstack(orders)
    guesses = [predicted for block in blocks for _, predicted in block]
    epochs = np.array([len(each) for each in guesses], float)
    accuracies = np.zeros(len(truths))
    for index, name in enumerate(classes):
        own = (truths == index).astype(float)
        said = np.array([sum(guess == name for guess in each) for each in guesses], float)
        accuracies += own @ said / np.maximum(own @ epochs, 1)
    return float(np.mean(accuracies >= accuracies[0] - 1e-9))
