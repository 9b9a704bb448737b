"""Comparing two conditions across recordings."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import stats

from unspoken.errors import SessionError

# Equal differences must tie, whatever rounding their subtraction met.
_DECIMALS = 12


@dataclass(frozen=True)
class PairedTest:
    mean_first: float
    mean_second: float
    pairs: int
    p_value: float


def wilcoxon(first: Sequence[float | None], second: Sequence[float | None]) -> PairedTest:
    """The two-sided signed-rank test. A pair that lacks a value is left out."""
    if len(first) != len(second):
        raise SessionError(
            f"{len(first)} values cannot be paired with {len(second)}. Give two per recording."
        )
    values = np.array([first, second], float)
    values = values[:, np.isfinite(values).all(axis=0)]
    if not values.size:
        raise SessionError("No recording has both values. Compare conditions that share some.")
    differences = np.round(values[0] - values[1], _DECIMALS)
    differences = differences[differences != 0]
    p_value = float(stats.wilcoxon(differences).pvalue) if len(differences) else 1.0
    return PairedTest(float(values[0].mean()), float(values[1].mean()), values.shape[1], p_value)
