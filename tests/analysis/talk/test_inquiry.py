"""The evidence of a question, on made-up scores."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.talking import scored_question
from unspoken.analysis.talk.calibration import Calibration, HeldOutScores
from unspoken.analysis.talk.inquiry import MOST_ROUNDS, FirstCueLead, Inquiry
from unspoken.errors import SessionError

AT_80 = Calibration(spread=1.0, separation=1.68)
SCORE = st.one_of(st.none(), st.floats(-50, 50))


@given(st.lists(st.tuples(SCORE, SCORE), min_size=1, max_size=7), st.floats(0.1, 6))
def test_over_all_coin_flips_the_evidence_averages_one_whatever_the_scores(rounds, separation):
    """This is what Ville's inequality needs."""
    evidence = []
    for flips in itertools.product((0, 1), repeat=len(rounds)):
        inquiry = Inquiry(Calibration(1.0, separation), 2, 0.001, FirstCueLead())
        for side, scores in zip(flips, rounds, strict=True):
            inquiry.add_round((side, 1 - side), scores)
        evidence.append(np.exp(inquiry.evidence))
    assert np.mean(evidence, axis=0) == pytest.approx([1, 1])


@pytest.mark.parametrize(("chance", "rounds"), [(0.05, 6), (0.01, 8), (0.001, 12)])
def test_even_perfect_scores_need_enough_coins(chance, rounds):
    inquiry = Inquiry(AT_80, 2, chance, FirstCueLead())
    for side in itertools.cycle((0, 1)):
        inquiry.add_round((side, 1 - side), (100.0 * side, 100.0 * (1 - side)))
        if inquiry.conclusion:
            break
    assert (inquiry.conclusion.option, inquiry.rounds) == (1, rounds)
    assert 2 * 0.5**rounds <= chance


@pytest.mark.parametrize(
    "response",
    [
        {},
        {"signal": 1},
        {"signal": 2, "waxing": True},
        {"announcement": 1, "first": 1},
        {"primed_by_place": 1},
        {"announcement": 1, "lost": 0.9},
    ],
    ids=str,
)
def test_someone_who_is_not_following_seldom_gets_an_answer(response):
    rng = np.random.default_rng(0)
    asked = [scored_question(rng, AT_80, false_chance=0.05, **response) for _ in range(400)]
    assert sum(each.conclusion.option is not None for each in asked) <= 27


@pytest.mark.parametrize("options", [2, 3, 5, 12])
def test_someone_who_is_trying_gets_their_own_option(options):
    rng = np.random.default_rng(1)
    asked = [scored_question(rng, AT_80, options=options, meant=n) for n in range(options)]
    assert [each.conclusion.option for each in asked] == list(range(options))


def test_lost_cues_are_no_evidence_and_the_question_ends_undecided():
    inquiry = Inquiry(AT_80, 2, 0.01, FirstCueLead())
    while not inquiry.conclusion:
        inquiry.add_round((0, 1), (9.0, None) if inquiry.rounds % 2 else (None, None))
    assert (inquiry.conclusion.outcome, inquiry.rounds) == ("undecided", MOST_ROUNDS)
    assert inquiry.evidence == pytest.approx([0, 0])


def test_a_steady_lead_of_the_first_cue_is_taken_out_and_noise_is_not():
    rng, steady, noisy = np.random.default_rng(0), FirstCueLead(), FirstCueLead()
    for first, second in rng.normal(size=(60, 2)):
        steady.add(first + 3 - second)
        noisy.add(first - second)
    assert steady.estimate() == pytest.approx(3, abs=0.4)
    assert noisy.estimate() == 0


def test_a_calibration_measures_the_classes_and_refuses_too_few():
    imagined = np.arange(4000) % 2 == 0
    scores = 5 + 2 * (np.random.default_rng(0).normal(size=4000) + 1.5 * imagined)
    found = Calibration.fit(HeldOutScores(scores, imagined))
    assert (found.spread, found.separation) == pytest.approx((2, 1.5), abs=0.1)
    with pytest.raises(SessionError, match="Record more blocks"):
        Calibration.fit(HeldOutScores(scores[:6], imagined[:6]))
