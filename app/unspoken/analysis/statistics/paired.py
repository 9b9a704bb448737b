"""Tests that compare conditions measured on the same people or recordings."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import stats

from unspoken.arrays import Floats

# The level of two-sided comparisons between conditions. Tests against chance have `chance.ALPHA`.
PAIRED_ALPHA = 0.05
_NO_SPREAD = 1e-12
# Differences are rounded, so that floating-point error cannot separate equal ones.
_DECIMALS = 12


@dataclass(frozen=True)
class PairedT:
    """A two-tailed paired t-test of `first` − `second`.

    `interval` is the difference's 95% confidence interval. There is none, and no statistic, if all
    the differences are the same.
    """

    measure: str
    first: str
    second: str
    difference: float
    degrees_of_freedom: int
    t: float | None = None
    p_value: float | None = None
    cohens_d: float | None = None
    interval: tuple[float, float] | None = None


@dataclass(frozen=True)
class Anova:
    """A one-way repeated-measures ANOVA. `p_value` has the Greenhouse–Geisser correction."""

    f: float
    degrees_of_freedom: tuple[int, int]
    epsilon: float
    p_value: float
    partial_eta_squared: float


@dataclass(frozen=True)
class WilcoxonTest:
    """A two-sided Wilcoxon signed-rank test, with each condition's mean."""

    mean_first: float
    mean_second: float
    pairs: int
    p_value: float


def fewest_pairs(tests: int = 1) -> int:
    """The fewest pairs whose agreeing in sign would be significant, in one of so many tests."""
    # The smallest two-sided p-value of n pairs is 2 / 2ⁿ.
    return math.ceil(math.log2(2 * tests / PAIRED_ALPHA))


def paired_t(measure: str, names: tuple[str, str], first: Floats, second: Floats) -> PairedT:
    """Run a paired t-test on two (people,) arrays. `names` names their conditions."""
    differences = first - second
    mean, spread = float(differences.mean()), float(differences.std(ddof=1))
    if spread < _NO_SPREAD:
        return PairedT(measure, *names, mean, len(first) - 1)
    test = stats.ttest_rel(first, second)
    figures = float(test.statistic), float(test.pvalue), mean / spread
    low, high = map(float, test.confidence_interval())
    return PairedT(measure, *names, mean, len(first) - 1, *figures, (low, high))


def repeated_anova(values: Floats) -> Anova | None:
    """Run a repeated-measures ANOVA on (people, conditions) values.

    Returns None if there is no residual variance.
    """
    people, conditions = values.shape
    effects = values.mean(axis=0) - values.mean()
    residuals = values - values.mean(axis=1, keepdims=True) - effects
    between, scatter = people * float(effects @ effects), residuals.T @ residuals
    error = float(scatter.trace())
    if error < _NO_SPREAD:
        return None
    freedom = conditions - 1, (conditions - 1) * (people - 1)
    f = between / freedom[0] / (error / freedom[1])
    epsilon = error**2 / (freedom[0] * float(np.sum(scatter**2)))
    p_value = float(stats.f.sf(f, epsilon * freedom[0], epsilon * freedom[1]))
    return Anova(f, freedom, epsilon, p_value, between / (between + error))


def sign_test(differences: Floats) -> float:
    """The exact two-tailed p-value of a sign test, over the differences that are not zero."""
    wins, losses = int(np.sum(differences > _NO_SPREAD)), int(np.sum(differences < -_NO_SPREAD))
    return float(stats.binomtest(wins, wins + losses).pvalue) if wins + losses else 1.0


def wilcoxon(pairs: Sequence[tuple[float | None, float | None]]) -> WilcoxonTest | None:
    """Run a two-sided signed-rank test on the pairs that have both values. None without any."""
    values = np.array([pair for pair in pairs if None not in pair], float)
    if not values.size:
        return None
    first, second = values.T
    differences = np.round(first - second, _DECIMALS)
    differences = differences[differences != 0]
    p_value = float(stats.wilcoxon(differences).pvalue) if len(differences) else 1.0
    return WilcoxonTest(float(first.mean()), float(second.mean()), len(values), p_value)
