"""The kernel matrices of one pair of classes after another, laid out in the same memory."""

from collections.abc import Mapping
from functools import lru_cache, partial

import numpy as np

from unspoken.arrays import Floats
from unspoken.decoding.compiling import compiled

# Below this exponent, the kernel less one is −1 in float32.
_LEAST_EXPONENT = -18.0
_DOUBLINGS = 6
_TILE = 8


class PairKernels:
    """Joins the blocks of a pair's kernel. Each result is overwritten by the next.

    `rows` holds each class's standardised windows, and `blocks` is how many may be cached.
    """

    def __init__(self, rows: Mapping[int, Floats], blocks: int) -> None:
        self._rows = rows
        # Fresh memory for each pair would cost more than filling it does.
        self._memory = np.empty(4 * max(map(len, rows.values())) ** 2, np.float32)
        self._within = lru_cache(blocks)(partial(_within, rows))

    def joined(self, first: Floats, between: Floats, second: Floats) -> Floats:
        """The symmetric matrix [[first, between], [betweenᵀ, second]]."""
        kernel, split = self._with_diagonal(first, second), len(first)
        kernel[:split, split:] = between
        _mirror(kernel, split)
        return kernel

    def quick(self, first: int, second: int, scale: float) -> Floats:
        """Two classes' kernel less one, to within a few units of float32's last digit."""
        kernel = self._with_diagonal(self._within(first, scale), self._within(second, scale))
        left, right = self._rows[first], self._rows[second]
        np.matmul(left, right.T, out=kernel[: len(left), len(left) :])
        _products_to_kernel(kernel, _norms(left), _norms(right), float(scale))
        _mirror(kernel, len(left))
        return kernel

    def _with_diagonal(self, first: Floats, second: Floats) -> Floats:
        split, size = len(first), len(first) + len(second)
        kernel = self._memory[: size**2].reshape(size, size)
        kernel[:split, :split], kernel[split:, split:] = first, second
        return kernel


def _norms(rows: Floats) -> Floats:
    return np.einsum("ij,ij->i", rows, rows)


def _within(rows: Mapping[int, Floats], each: int, scale: float) -> Floats:
    kernel, norms = rows[each] @ rows[each].T, _norms(rows[each])
    _products_to_kernel(kernel, norms, norms, float(scale))
    np.fill_diagonal(kernel, 0)
    return kernel


@compiled
def _products_to_kernel(matrix: Floats, row_norms: Floats, norms: Floats, scale: float) -> None:
    """Turn the inner products in the top right corner into the kernel less one.

    `expm1` is not vectorised. This takes a series at x / 64, and then doubles x six times.
    """
    part = 0.5**_DOUBLINGS
    factor, least = np.float32(-part / scale**2), np.float32(part * _LEAST_EXPONENT)
    for row in range(len(row_norms)):
        own, norm = matrix[row, matrix.shape[1] - len(norms) :], row_norms[row]
        for column in range(len(own)):
            distance = max(np.float32(-2) * own[column] + norm + norms[column], np.float32(0))
            x = max(distance * factor, least)
            series = np.float32(1 / 2) + x * (np.float32(1 / 6) + x * np.float32(1 / 24))
            value = x + x * x * series
            for _ in range(_DOUBLINGS):
                value *= value + np.float32(2)
            own[column] = value


@compiled
def _mirror(matrix: Floats, split: int) -> None:
    """Copy the top right corner, transposed, to the bottom left, a few rows at a time."""
    whole = split - split % _TILE
    for top in range(0, whole, _TILE):
        for column in range(np.uintp(split), np.uintp(len(matrix))):
            for offset in range(_TILE):
                row = np.uintp(top + offset)
                matrix[column, row] = matrix[row, column]
    for last in range(whole, split):
        for place in range(split, len(matrix)):
            matrix[place, last] = matrix[last, place]
