import numpy as np
import pytest

from unspoken.monitoring.blink_balance import BlinkBalance, blink_balance

BLINKING, STILL = [True] * 3, [False] * 3


def test_rates_are_shares_of_epochs():
    trials = [("A", [True, False, False]), ("A", [True]), ("B", STILL), ("C", [])]
    assert blink_balance(trials).rates == {"A": 0.5, "B": 0.0}


@pytest.mark.parametrize("trials", [[], [("A", BLINKING)] * 9, [("A", STILL), ("B", STILL)] * 9])
def test_with_nothing_to_compare_there_is_no_warning(trials):
    found = blink_balance(trials)
    assert found == BlinkBalance(found.rates, 1.0, False)


def test_a_clear_difference_is_warned_of():
    assert blink_balance([("A", BLINKING), ("B", STILL)] * 8).differs


def test_more_epochs_of_the_same_trials_are_no_more_evidence():
    def with_epochs(count):
        blinked = {"A": [True] * 4 + [False] * 2, "B": [True] + [False] * 5}
        return blink_balance([(k, [each] * count) for k, own in blinked.items() for each in own])

    assert with_epochs(30).p_value == with_epochs(1).p_value
    assert not with_epochs(30).differs


def test_looking_after_every_trial_seldom_warns_falsely():
    rng, warned = np.random.default_rng(0), 0
    for _ in range(40):
        trials = [("AB"[index % 2], rng.random(3) < rng.beta(0.5, 1.5)) for index in range(72)]
        warned += any(blink_balance(trials[:count]).differs for count in range(73))
    assert warned <= 2
