from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from tests.analysis.evaluation import public, toy
from tests.analysis.evaluation.toy import toy_dataset
from tests.recordings import MOTOR8, SPEECH8
from unspoken.analysis.data.dataset import load_dataset
from unspoken.analysis.evaluation.evaluate import evaluate, evaluate_dataset
from unspoken.analysis.evaluation.forward import ForwardTest
from unspoken.analysis.evaluation.models import Models
from unspoken.analysis.evaluation.splits import Split, block_splits
from unspoken.analysis.statistics.metrics import accuracy_interval, balanced_accuracy, pooled

# The most that one of 174 epochs can move a balanced accuracy.
ONE_EPOCH = 0.006


@pytest.fixture(autouse=True)
def toy_decoder(monkeypatch):
    toy.install(monkeypatch)


def test_p_values_are_uniform_when_trials_differ_but_classes_do_not():
    p_values = []
    for seed in range(400):
        dataset = toy_dataset(seed, trials=24, blocks=2)
        test = ForwardTest.of(dataset)
        p_values.append(test.p_value(Models(dataset).scores_of_each(test.splits, None)))
    for level in (0.01, 0.05, 0.25):
        assert np.sum(np.array(p_values) <= level) <= stats.binom.ppf(0.99, 400, level)
    assert 0.45 < np.mean(p_values) < 0.6


def test_one_stretch_gives_the_exact_mann_whitney_test():
    dataset = toy_dataset(1, trials=24, blocks=2, effect=0.5)
    test = ForwardTest.of(dataset)
    (split,) = test.splits
    scores = Models(dataset).scores(split)
    means, second = scores.reshape(-1, 3).mean(axis=1), dataset.is_second_class[split.test][::3]
    expected = stats.mannwhitneyu(means[second], means[~second], alternative="greater")
    assert test.p_value([scores]) == pytest.approx(expected.pvalue)
    assert test.smallest_p_value == pytest.approx(1 / 924)


def test_the_random_split_is_inflated_and_labelled_and_earns_no_verdict():
    dataset = toy_dataset(2, features=100)
    honest, leaky = (evaluate_dataset(dataset, split=split) for split in ("trial", "random"))
    assert leaky.accuracy > leaky.chance_upper > honest.accuracy
    assert leaky.p_value == honest.p_value
    assert not leaky.above_chance
    assert leaky.leaky and "leaky comparison" in leaky.warnings[-1]
    assert not honest.leaky and not honest.warnings


def test_drift_between_blocks_of_one_class_each_is_not_called_a_signal():
    result = evaluate_dataset(toy_dataset(3, by_trial=[0] * 24 + [1] * 24, effect=3))
    assert result.accuracy > 0.95
    assert result.p_value == 1 and not result.above_chance
    assert "bunched in time" in result.warnings[0] and "even a perfect" in result.warnings[1]


def test_repetitions_that_an_import_left_ungrouped_do_not_count_as_trials():
    grouped = toy_dataset(4, effect=1)
    loose = evaluate_dataset(replace(grouped, trials=np.arange(len(grouped))))
    assert "`trial` column" in loose.warnings[0]
    assert loose.p_value >= ForwardTest.of(grouped).smallest_p_value


def test_copies_of_an_epoch_do_not_narrow_the_interval():
    rng = np.random.default_rng(0)
    second, trials = np.arange(100) % 2 == 1, np.arange(100)
    scores = second - 0.5 + rng.normal(size=100)
    low, high = accuracy_interval(second, scores, trials)
    assert low < np.mean((scores > 0) == second) < high
    tripled = accuracy_interval(*(np.repeat(each, 3) for each in (second, scores, trials)))
    assert tripled == pytest.approx((low, high), abs=0.005)
    low, high = accuracy_interval(second, second - 0.5, trials)
    assert 0.9 < low < 0.97 and high == pytest.approx(1)


def test_random_labels_over_real_rest_score_at_chance_unless_the_split_leaks(tmp_path):
    honest, leaky = [], []
    for seed, name in enumerate(public.RESTING[:3]):
        dataset = public.randomly_labelled(public.resting_dataset(tmp_path, name), seed)
        honest.append(evaluate_dataset(dataset))
        leaky.append(evaluate_dataset(dataset, split="random"))
    assert not any(result.above_chance for result in honest + leaky)
    by_trial, at_random = (np.mean([each.accuracy for each in own]) for own in (honest, leaky))
    # One labelling's accuracy strays by about 9 points; the benchmark averages 204.
    assert abs(by_trial - 0.5) < 0.1
    assert at_random > by_trial


@pytest.mark.parametrize(("channels", "accuracy"), [(MOTOR8, 0.787), (SPEECH8, 0.650)])
def test_real_motor_imagery_is_called_above_chance(tmp_path, channels, accuracy):
    result = evaluate(public.motor_imagery(tmp_path, channels), split="block")
    assert result.above_chance and result.epochs == 174 and not result.simulated
    assert any("alternate" in warning for warning in result.warnings)
    assert result.accuracy == pytest.approx(accuracy, abs=ONE_EPOCH)


def test_speech8_scores_higher_block_wise_if_no_training_trial_is_dropped(tmp_path):
    dataset = load_dataset(public.motor_imagery(tmp_path, SPEECH8), flag_blinks=False)
    equal = block_splits(dataset)
    whole = [Split(np.setdiff1d(np.arange(len(dataset)), each.test), each.test) for each in equal]
    assert all(len(a.train) < len(b.train) for a, b in zip(equal, whole, strict=True))
    scores = pooled(dataset, whole, Models(dataset).scores_of_each(whole, None))
    assert balanced_accuracy(dataset.is_second_class, scores) == pytest.approx(0.678, abs=ONE_EPOCH)
