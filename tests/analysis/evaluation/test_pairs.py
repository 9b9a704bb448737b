"""Trials that hold one cue of each class, in an order that a coin decides."""

import json
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from tests.analysis.evaluation import toy
from tests.analysis.evaluation.made import logged
from tests.analysis.report.samples import section_named, text_of
from tests.sessions import replayed
from tests.talking import calibrated, tiny_daily
from unspoken.analysis.audit.check import contrast
from unspoken.analysis.audit.timing import check_time
from unspoken.analysis.data.dataset import load_dataset
from unspoken.analysis.data.origin import STOPPED_ON_SCORES
from unspoken.analysis.data.scores import session_score
from unspoken.analysis.evaluation.buffers import compare_buffers
from unspoken.analysis.evaluation.evaluate import evaluate, forward_test
from unspoken.analysis.evaluation.forward import ForwardTest
from unspoken.analysis.evaluation.models import Models
from unspoken.analysis.evaluation.tuning import tune
from unspoken.analysis.maps.classification_map import trial_folds
from unspoken.analysis.maps.loading import load_cuts
from unspoken.analysis.report.build import NOT_MADE, build_report
from unspoken.analysis.statistics.metrics import accuracy_interval
from unspoken.cli import main
from unspoken.store.block import key_of
from unspoken.store.events import CalibrationEnded


@pytest.fixture(autouse=True)
def toy_decoder(monkeypatch):
    toy.install(monkeypatch)


@pytest.fixture(scope="module")
def daily(tmp_path_factory):
    engine, session = calibrated(
        tmp_path_factory.mktemp("daily"), tiny_daily(calibration=1, feedback=2)
    )
    with closing(engine):
        return logged(session, CalibrationEnded(engine.clock.now(), "enough", 15, 16))


def pairs(seed, *, rounds=40, effect=0.0, place_effect=0.0, coins=None):
    """Blocks of ten rounds. `place_effect` sets every first cue apart from the second."""
    coins = np.random.default_rng([seed, 1]).integers(2, size=rounds) if coins is None else coins
    by_cue = np.column_stack([coins, 1 - coins]).ravel()
    dataset = toy.toy_dataset(seed, blocks=rounds // 10, effect=effect, by_trial=by_cue)
    dataset = dataset.only(np.arange(len(dataset)) % 3 == 0)
    dataset.epochs[::2, 1:] += place_effect
    return replace(dataset, trials=dataset.trials // 2, paired=True)


def p_value_of(dataset):
    test = ForwardTest.of(dataset)
    return test.p_value(Models(dataset).scores_of_each(test.splits, None))


def test_a_strong_difference_between_first_and_second_cues_stays_at_the_nominal_level():
    datasets = [pairs(seed, place_effect=5) for seed in range(600)]
    p_values = np.array([p_value_of(each) for each in datasets])
    for level in (0.01, 0.05, 0.25):
        assert np.sum(p_values <= level) <= stats.binom.ppf(0.99, 600, level)
    unpaired = np.array([p_value_of(replace(each, paired=False)) for each in datasets])
    assert np.sum(unpaired <= 0.01) > stats.binom.ppf(0.99, 600, 0.01)


def test_one_stretch_gives_the_exact_signed_rank_test_of_its_whole_pairs():
    dataset = pairs(1, rounds=20, effect=0.4).only(np.arange(40) != 39)
    test = ForwardTest.of(dataset)
    (split,) = test.splits
    scores = Models(dataset).scores(split)
    second = dataset.is_second_class[split.test][:18]
    expected = stats.wilcoxon(scores[:18][second], scores[:18][~second], alternative="greater")
    assert test.p_value([scores]) == pytest.approx(expected.pvalue)
    assert test.smallest_p_value == pytest.approx(2**-9)
    assert test.p_value([0 * scores]) == test.p_value([np.nan * scores]) == 1


def test_the_confound_tests_swap_labels_only_within_a_pair():
    first = (np.arange(80) % 2.0)[:, None]
    p_values = np.array([contrast(pairs(seed), first).p_values[0] for seed in range(150)])
    assert np.sum(p_values <= 0.05) <= stats.binom.ppf(0.99, 150, 0.05)
    dataset = pairs(0)
    assert contrast(dataset, dataset.is_second_class[:, None] + 0.0).p_values[0] <= 0.01
    assert contrast(dataset.only(dataset.trials < 8), first[:16]) is None


def test_pairs_are_neither_bunched_nor_alternating_but_a_lopsided_order_is_flagged():
    fair, lopsided = pairs(0, coins=np.arange(40) // 20), pairs(0, coins=np.arange(40) // 36)
    assert (check_time(fair).flagged, forward_test(fair)[1]) == (False, ())
    assert "alternate" not in check_time(fair).verdict
    assert check_time(lopsided).flagged
    assert "first in 90% of the pairs" in forward_test(lopsided)[1][0]


@pytest.mark.parametrize("wrong_pairs", [0, 10])
def test_pairs_that_are_right_or_wrong_together_count_once_in_the_interval(wrong_pairs):
    second, trials = np.arange(80) % 2 == 1, np.arange(80) // 2
    scores = np.where(second == (trials >= wrong_pairs), 1.0, -1.0)
    half = slice(None, None, 2)
    once = np.arange(40) % 2 == 1
    right = (scores[half] > 0) == second[half]
    expected = accuracy_interval(once, np.where(once == right, 1.0, -1.0), np.arange(40))
    assert accuracy_interval(second, scores, trials) == pytest.approx(expected, abs=0.01)


def test_the_live_verdict_is_the_sign_test_of_the_pairs(daily):
    session = type(daily)(daily.path)
    won = 0
    for block in session.blocks[1:]:
        for cue in block.cues:
            said = "IMAGINE" if cue.repetition == 1 else "NONE"
            block.predictions[key_of(cue)] = replace(block.predictions[key_of(cue)], label=said)
            won += cue.repetition == 1 and cue.label == said
    score = session_score(session)
    assert (score.trials, score.epochs) == (16, 32)
    assert score.p_value == pytest.approx(stats.binom.sf(won - 1, 16, 0.5), abs=0.02)


def test_a_daily_session_goes_through_every_analysis(daily):
    result = evaluate(daily)
    assert (result.above_chance, result.trials) == (True, 24)
    assert result.warnings == (STOPPED_ON_SCORES,)
    assert not load_dataset(daily, classes=("YES", "NO"), flag_blinks=False).paired
    cumulative = compare_buffers(daily).schemes[0]
    assert cumulative.mean == pytest.approx(session_score(daily).accuracy)
    assert tune([daily]).trials == 24
    cuts = load_cuts(daily, tiny_daily()).cuts
    assert len(set(zip(cuts.pairs, trial_folds(cuts), strict=True))) == len(set(cuts.pairs))
    report = build_report([daily.path])
    assert not [section.title for section in report.sections if NOT_MADE in text_of(section)]
    assert STOPPED_ON_SCORES in text_of(section_named(report, "Summary"))


def test_a_replay_stays_paired_and_stopped_on_its_scores_under_another_protocol(daily, tmp_path):
    dataset = load_dataset(replayed(daily, tmp_path, protocol="colour-change"), flag_blinks=False)
    assert dataset.paired and STOPPED_ON_SCORES in dataset.warnings


def test_inspect_says_why_the_session_stopped(daily, capsys):
    assert main(["inspect", str(daily.path), "--json"]) == 0
    ended = json.loads(capsys.readouterr().out)["calibration_ended"]
    assert ended == {"reason": "enough", "won": 15, "rounds": 16}
    assert main(["inspect", str(daily.path)]) == 0
    assert "it has enough trials" in capsys.readouterr().out
