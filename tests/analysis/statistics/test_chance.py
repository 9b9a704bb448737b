import numpy as np
import pytest

from unspoken.analysis.statistics.chance import balanced_chance_upper, chance_upper, trial_p_value


def test_the_bound_is_that_of_the_literature():
    assert (chance_upper(432), chance_upper(36)) == pytest.approx((0.562, 0.704), abs=5e-4)
    assert balanced_chance_upper(18, 18) == chance_upper(36)
    assert chance_upper(2) == 1


def test_the_bound_holds_for_unequal_classes():
    rng = np.random.default_rng(0)
    guessed = (rng.binomial(10, 0.5, 100_000) / 10 + rng.binomial(90, 0.5, 100_000) / 90) / 2
    assert np.mean(guessed > balanced_chance_upper(10, 90)) < 0.01
    assert np.mean(guessed > chance_upper(100)) > 0.04


def test_a_perfect_block_is_as_likely_as_one_order_of_its_trials():
    block = [(truth, [truth] * 3) for truth in (True, False) * 3]
    assert trial_p_value([block]) == pytest.approx(1 / 20, abs=0.01)
    assert trial_p_value([[], block, block]) == pytest.approx(1 / 400, abs=0.002)


def test_telling_blocks_apart_earns_nothing():
    def block(usual):
        return [(truth, [usual]) for truth in [usual] * 18 + [not usual] * 2]

    assert trial_p_value([block(True), block(False)]) == 1


def test_the_p_value_is_calibrated_where_the_bound_on_epochs_is_not():
    """A decoder that follows a slow drift gives the repetitions of a trial the same answer."""
    rng, sessions = np.random.default_rng(1), 500
    p_values, over_the_bound = [], 0
    for _ in range(sessions):
        truths = rng.permuted(np.tile([True, False], (2, 6)), axis=1)
        drift = rng.normal(size=(2, 1, 1)) / 2 + rng.normal(size=(2, 12, 1))
        guesses = drift + 0.3 * rng.normal(size=(2, 12, 3)) > 0
        blocks = [list(zip(*block, strict=True)) for block in zip(truths, guesses, strict=True)]
        p_values.append(trial_p_value(blocks))
        over_the_bound += np.mean(guesses == truths[..., None]) > chance_upper(72)
    for level in (0.01, 0.05, 0.2, 0.5):
        spread = np.sqrt(level * (1 - level) / sessions)
        assert np.mean(np.array(p_values) <= level) <= level + 2.5 * spread
    assert np.mean(np.array(p_values) <= 0.2) > 0.1
    assert over_the_bound / sessions > 0.02
