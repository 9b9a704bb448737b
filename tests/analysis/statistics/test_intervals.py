import numpy as np
import pytest
from scipy.stats import binomtest

from unspoken.analysis.statistics.intervals import (
    Estimate,
    combined,
    difference_interval,
    estimate,
    from_interval,
)


def session(rng, classes=2, trials=32, accuracy=0.7):
    """Its trials' three repetitions are right or wrong together."""
    numbers = np.repeat(np.arange(trials), 3)
    return estimate(numbers % classes, (rng.random(trials) < accuracy)[numbers], numbers)


@pytest.mark.parametrize("classes", [2, 4])
def test_the_interval_covers_the_truth_although_repetitions_agree(classes):
    rng = np.random.default_rng(0)
    sessions = [session(rng, classes) for _ in range(400)]
    days = [combined(sessions[at : at + 2]) for at in range(0, 400, 2)]
    by_epoch = [Estimate(each.accuracy, 96, 32) for each in sessions]

    def coverage(found):
        return np.mean([each.interval[0] <= 0.7 <= each.interval[1] for each in found])

    assert min(coverage(sessions), coverage(days)) > 0.92
    assert coverage(by_epoch) < 0.85


def test_a_difference_joins_the_two_wilson_intervals():
    found = difference_interval(Estimate(48 / 80, 80, 80), Estimate(56 / 70, 70, 70))
    first, second = (
        binomtest(*each).proportion_ci(method="wilson") for each in ((48, 80), (56, 70))
    )
    below, above = (
        np.hypot(0.8 - second.low, first.high - 0.6),
        np.hypot(second.high - 0.8, 0.6 - first.low),
    )
    assert found == pytest.approx((0.2 - below, 0.2 + above), abs=1e-4)


@pytest.mark.parametrize("accuracy", [0, 0.3, 0.5, 0.9, 1])
def test_an_interval_gives_its_estimate_back(accuracy):
    interval = Estimate(accuracy, 17.5, 20).interval
    assert from_interval(accuracy, interval, 20).effective == pytest.approx(17.5)
