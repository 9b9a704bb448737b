import pytest

from unspoken.analysis.statistics.chance import chance_upper
from unspoken.analysis.statistics.paired import wilcoxon


def test_the_figures_of_cavallini_2023_come_out():
    # Table 5: eleven sessions, split at random and by trial.
    random = [70.8, 58.8, 62.5, 61.6, 86.3, 74.3, 77.8, 53.2, 68.3, 61.8, 89.6]
    by_trial = [61.4, 48.2, 55.9, 60.6, 84.5, 67.2, 74.0, 47.2, 62.1, 54.5, 86.6]
    result = wilcoxon(list(zip(random, by_trial, strict=True)))
    # The table's rounded entries average 69.55, which it prints as 69.6.
    assert (result.mean_first, result.mean_second) == pytest.approx((69.6, 63.8), abs=0.06)
    assert result.pairs == 11 and result.p_value == pytest.approx(2 / 2**11)
    assert (round(chance_upper(432), 3), round(chance_upper(36), 3)) == (0.562, 0.704)


def test_wilcoxon_copes_with_missing_and_equal_values():
    result = wilcoxon([(0.6, 0.6), (None, 0.9), (0.7, 0.7)])
    assert (result.pairs, result.p_value) == (2, 1)
    assert wilcoxon([]) is None and wilcoxon([(0.5, None)]) is None
