"""Draws the next known-answer question."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from unspoken.analysis.talk.record import Exchange
from unspoken.analysis.talk.sitting import Lock
from unspoken.engine.talk.question import Question


def next_check(
    presets: Sequence[Question], lock: Lock, asked: Sequence[Exchange], rng: np.random.Generator
) -> Question:
    """A preset that helps to lift `lock`, from those that have been asked least.

    Where either answer would do, it is drawn, so that the participant cannot foresee it.
    """
    truth = lock.needed[rng.integers(len(lock.needed))]
    helpful = [each for each in presets if each.known == each.options[0 if truth else 1]]
    uses = Counter(each.asked.text for each in asked)
    fewest = min(uses[each.text] for each in helpful)
    fresh = [each for each in helpful if uses[each.text] == fewest]
    return fresh[rng.integers(len(fresh))]
