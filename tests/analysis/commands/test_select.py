from dataclasses import replace

import numpy as np
import pytest

from tests.analysis.commands.pools import COMMANDS, interleaved, made_up_pool, pool_of
from unspoken.analysis.commands.candidates import baselines, candidate_sets
from unspoken.analysis.commands.held_out import DecodedFold, hold_out
from unspoken.analysis.commands.order import OrderConfounds, order_confounds
from unspoken.analysis.commands.select import select_from
from unspoken.analysis.commands.statistics import against_chance, compare_folds, metrics_of
from unspoken.analysis.report.sections.selection import selection_section
from unspoken.decoding.psd_svm.search import SEARCHES, run_contests, winner
from unspoken.errors import CancelledError, SessionError

PLANTED = (1, 3, 4, 6)


def sets_of(pool, choose=4, motor=None, any_kind=False):
    return candidate_sets(pool, choose, motor, any_kind)


@pytest.fixture(scope="module")
def planted():
    pool, fractions = made_up_pool(PLANTED), []
    return select_from(pool, sets_of(pool), progress=fractions.append), fractions


def test_planted_commands_are_chosen_and_beat_the_baselines(planted):
    selection, fractions = planted
    assert selection.commands == ("RIGHT HAND", "LEGS", "LEFT", "UP")
    assert selection.above_chance and selection.f1 > 0.9
    assert len(selection.comparisons) == 4
    assert all(other.f1 < selection.f1 for other in selection.comparisons)
    assert np.sum(selection.confusion.counts) == selection.held_out_trials == 24
    accuracy = {(pair.first, pair.second): pair.accuracy for pair in selection.pairs}
    assert accuracy["LEGS", "UP"] == 1 > accuracy["LEFT HAND", "TONGUE"]
    assert not selection.warnings
    assert np.diff(fractions).min() > -1e-9 and fractions[-1] == pytest.approx(1)


def test_each_round_plays_those_kept_by_the_last(planted):
    rounds = planted[0].rounds
    assert [len(each.sets) for each in rounds] == [36, 18, 9, 4, 2]
    kept = [{entrant.commands for entrant in each.sets if entrant.kept} for each in rounds]
    played = [{entrant.commands for entrant in each.sets} for each in rounds]
    assert kept == [*played[1:], {planted[0].commands}]


def test_the_section_labels_simulated_data_in_every_figure(planted):
    section = selection_section(planted[0])
    assert planted[0].summary in section.paragraphs
    assert [b"SIMULATED DATA" in figure.png for figure in section.figures] == [True] * 3
    assert len(section.tables[0].rows) == 6


@pytest.mark.parametrize(("search", "trials"), [("grid", [10]), ("paper", [2, 2, 2, 5, 10])])
def test_the_other_searches_find_them_too(search, trials):
    pool = made_up_pool(PLANTED, trials=10, strength=20)
    (heats,) = run_contests(pool.trials, [sets_of(pool)], SEARCHES[search])
    assert winner(heats)[0] == PLANTED
    assert [heat.trials_per_class for heat in heats] == trials


def test_with_nothing_planted_only_the_choosing_score_flatters():
    pools = [made_up_pool(commands=5, trials=8, seed=seed) for seed in range(5)]
    selections = [select_from(pool, sets_of(pool, 2, any_kind=True)) for pool in pools]
    assert np.mean([each.rounds[-1].sets[0].f1 for each in selections]) > 0.7
    assert np.mean([each.f1 for each in selections]) < 0.58
    assert not any(each.above_chance for each in selections)
    assert "do not rely" in selections[0].summary


def test_the_test_against_chance_allows_for_folds_that_trained_on_each_other(monkeypatch):
    """On noise, by the nearer class mean. Plain shuffling calls about 13% of these p ≤ 0.05."""
    monkeypatch.setattr("unspoken.analysis.commands.statistics._PERMUTATIONS", 199)
    rng, p_values = np.random.default_rng(0), []
    for _ in range(400):
        classes, blocks = interleaved(rng, 2, 40, blocks=1)
        features = rng.normal(size=(80, 200))
        pool, likeness = pool_of(features[:, None], classes, blocks), features @ features.T
        folds = []
        for held in pool.trials.folds(5) == np.arange(5)[:, None]:
            guesses = (likeness[held][:, ~held] @ (classes[~held] - 0.5) > 0) * 1
            folds.append(DecodedFold((0, 1), np.flatnonzero(held), classes[held], guesses, guesses))
        p_values.append(against_chance(pool, folds)[0])
    assert 0.01 < np.mean(np.array(p_values) <= 0.05) < 0.065


def test_a_folds_signal_reaches_nothing_that_decodes_it():
    pool = made_up_pool(commands=4)
    trials, sets = pool.trials, sets_of(pool, 2)
    before = hold_out(trials, [sets], SEARCHES["halving"], 0, None).contests[0][0]
    spoiled = trials.folds(3) == 0
    spoiled[before.rows[0]] = False
    features = trials.features + spoiled[:, None, None] * 50.0 * trials.classes[:, None, None]
    changed = replace(trials, features=features)
    after = hold_out(changed, [sets], SEARCHES["halving"], 0, None).contests[0][0]
    assert after.classes == before.classes
    assert after.by_window[0].tolist() == before.by_window[0].tolist()


def test_a_difference_between_runs_is_not_called_above_chance():
    rng = np.random.default_rng(0)
    classes, blocks = interleaved(rng, 2, 16)
    classes += 2 * (blocks - 1)
    pool = pool_of(rng.normal(size=(32, 2, 4)) + 9 * blocks[:, None, None], classes, blocks)
    selection = select_from(pool, sets_of(pool, 2))
    assert selection.f1 == 1
    assert not selection.above_chance
    assert "which run" in selection.summary and "tied to runs" in selection.warnings[0]


def test_only_bunched_commands_are_said_to_be_tied_to_time():
    classes, blocks = interleaved(np.random.default_rng(0), 4, 20)

    def ties(order):
        return order_confounds(pool_of(np.zeros((80, 1, 1)), order, blocks))

    assert ties(classes) == OrderConfounds((), ())
    assert ties(np.tile(np.repeat(range(4), 10), 2)) == OrderConfounds((), COMMANDS[:4])


def test_progress_can_cancel():
    def cancel(fraction):
        raise CancelledError

    pool = made_up_pool()
    with pytest.raises(CancelledError):
        select_from(pool, sets_of(pool), progress=cancel)


@pytest.mark.parametrize(
    ("options", "count", "motors"),
    [
        ({}, 36, {2}),
        ({"motor": 3}, 16, {3}),
        ({"motor": 0}, 1, {0}),
        ({"any_kind": True}, 70, {0, 1, 2, 3, 4}),
        ({"choose": 3}, 56, {0, 1, 2, 3}),
    ],
)
def test_candidates(options, count, motors):
    sets = sets_of(made_up_pool(), **options)
    assert len(set(sets)) == count
    assert {sum(each < 4 for each in classes) for classes in sets} == motors


def test_baselines_have_as_many_commands_as_the_choice():
    pool = made_up_pool()
    assert list(baselines(pool, 4).values()) == [
        [(0, 1, 2, 3)], [(4, 5, 6, 7)], [(0, 1, 6, 7)], [(2, 3, 4, 5)],
    ]  # fmt: skip
    assert [len(sets) for sets in baselines(pool, 2).values()] == [6, 6]
    assert not baselines(pool, 5)


@pytest.mark.parametrize("options", [{"choose": 1}, {"choose": 9}, {"motor": 5}, {"motor": -1}])
def test_impossible_choices_are_refused(options):
    with pytest.raises(SessionError, match="Cannot choose"):
        sets_of(made_up_pool(), **options)


def test_the_papers_metrics():
    metrics = metrics_of(np.array([[4, 0, 0], [2, 2, 0], [0, 4, 0]]))
    assert metrics.f1 == pytest.approx((0.8 + 0.4 + 0) / 3)
    assert metrics.sensitivity == pytest.approx(0.5)
    assert metrics.ppv == pytest.approx((4 / 6 + 2 / 6 + 0) / 3)
    assert metrics.balanced_accuracy == pytest.approx((0.5 + (6 / 8 + 4 / 8 + 1) / 3) / 2)


def test_the_test_follows_normality():
    normal = np.random.default_rng(0).normal(0.4, 0.05, 10)
    assert compare_folds(normal, normal) == ("t-test", 1)
    test, p_value = compare_folds([1] * 9 + [0.8], normal)
    assert test == "rank-sum" and p_value < 0.001
    assert compare_folds([1] * 10, [1] * 10) == ("rank-sum", 1)
