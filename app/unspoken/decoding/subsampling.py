"""Leaving some out evenly over time, so that nothing gets tied to early or late."""

from collections.abc import Sequence

import numpy as np

from unspoken.arrays import Ints


def evenly(count: int, total: int) -> Ints:
    """The places of `count` out of `total`."""
    return (2 * np.arange(count) + 1) * total // (2 * count)


def equally_many(by_class: Sequence[Ints]) -> Ints:
    """As many of each class's items as the smallest class has."""
    count = min(map(len, by_class))
    return np.concatenate([own[evenly(count, len(own))] for own in by_class])
