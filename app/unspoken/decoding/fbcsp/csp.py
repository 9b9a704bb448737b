"""Common spatial patterns, regularised by whitening only the directions that hold signal."""

import numpy as np

from unspoken.arrays import Floats
from unspoken.decoding.filterbank.bank import carries_signal

_WEAKEST_SHARE_OF_POWER = 1e-6


def common_spatial_patterns(first: Floats, second: Floats, count: int) -> tuple[Floats, Floats]:
    """Find the spatial filters whose power differs most between two classes.

    Parameters
    ----------
    first, second : ndarray, shape (n_channels, n_channels)
        Each class's mean covariance.
    count : int
        How many components to return.

    Returns
    -------
    filters, patterns : ndarray, shape (count, n_channels)
        Rows alternate: the component strongest in the first class, the one strongest in the
        second, then the next strongest of each. Rows beyond the rank of the data are zero.
    """
    both = first + second
    whitener = whitener_of(both)
    _, rotation = np.linalg.eigh(whitener @ second @ whitener.T)
    rank = len(whitener)
    order = [step // 2 if step % 2 == 0 else -1 - step // 2 for step in range(min(count, rank))]
    filters = np.zeros((count, len(both)))
    filters[: len(order)] = rotation[:, order].T @ whitener
    patterns = filters @ both
    # An eigenvector's sign is arbitrary: turn each pattern's peak upwards so that maps compare.
    signs = np.sign(patterns[np.arange(count), np.abs(patterns).argmax(axis=1)])[:, None]
    return signs * filters, signs * patterns


def whitener_of(covariance: Floats) -> Floats:
    """Return the matrix W, shape (rank, n_channels), for which W·covariance·Wᵀ is the identity.

    Flat, bridged and average-referenced channels each lower the rank.
    """
    powers = np.diag(covariance)
    live = carries_signal(powers)
    # On correlations, one loud channel cannot push the others under the threshold.
    scale = np.zeros(len(powers))
    scale[live] = powers[live] ** -0.5
    strengths, directions = np.linalg.eigh(covariance * np.outer(scale, scale))
    kept = strengths > _WEAKEST_SHARE_OF_POWER * strengths[-1]
    return (directions[:, kept] / np.sqrt(strengths[kept])).T * scale
