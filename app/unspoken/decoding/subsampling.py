"""Subsampling evenly over time, so that what is kept favours neither early nor late data."""

from collections.abc import Sequence

import numpy as np

from unspoken.arrays import Ints


def evenly(count: int, total: int) -> Ints:
    """Return `count` evenly spaced indices into `total` items."""
    return (2 * np.arange(count) + 1) * total // (2 * count)


def equally_many(by_class: Sequence[Ints]) -> Ints:
    """Thin each class's indices evenly to the size of the smallest class, and join them."""
    count = min(map(len, by_class))
    return np.concatenate([own[evenly(count, len(own))] for own in by_class])
