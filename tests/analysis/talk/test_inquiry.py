"""The evidence, on made-up scores."""

from collections import Counter

import numpy as np
import pytest

from unspoken.analysis.talk.calibration import Calibration, HeldOutScores
from unspoken.analysis.talk.forecast import Attempt, Tally, forecast
from unspoken.analysis.talk.inquiry import CUES_PER_OPTION, Conclusion, Inquiry

SEVENTY_PERCENT = 1.05
KNOWN = Calibration(rest=0, spread=1, separation=SEVENTY_PERCENT, dependence=0.1, drift=1)


def ask(meant, rng, *, options=2, offset=0.0, slope=0.0, shared=0.3, known=KNOWN):
    inquiry, seconds, cued = Inquiry(known, options, 0.95, rng), 0.0, []
    while not (conclusion := inquiry.conclusion()):
        option, times = inquiry.next_option(), seconds + 3.5 * np.arange(3)
        noise = shared * rng.normal() + np.sqrt(1 - shared**2) * rng.normal(size=3)
        scores = offset + slope * times + SEVENTY_PERCENT * (option == meant) + noise
        inquiry.add_trial(option, list(zip(times, scores, strict=True)))
        seconds += 15.5
        cued.append(option)
    return Attempt(meant, conclusion, inquiry.cues, seconds), cued


def tally(meant, count=150, **conditions):
    rng = np.random.default_rng(0)
    return Tally.of([ask(meant, rng, **conditions)[0] for _ in range(count)], 2)


def test_a_weak_detector_gives_right_answers_to_most_questions():
    result = tally(1)

    assert result.answered >= 0.8 * result.questions
    assert result.wrong <= 0.05 * result.answered


@pytest.mark.parametrize("drift", [{"offset": 2.0}, {"offset": -2.0}, {"slope": 1 / 300}])
def test_doing_nothing_is_no_answer_however_the_scores_drift(drift):
    assert tally(None, **drift).answered <= 0.05 * 150


def test_epochs_that_move_together_count_for_less():
    def certainty(dependence):
        inquiry = Inquiry(Calibration(0, 1, 1, dependence, 1), 2, 0.95, np.random.default_rng(0))
        for trial in range(4):
            inquiry.add_trial(trial % 2, [(15.5 * trial + 3.5 * i, trial % 2) for i in range(3)])
        return inquiry.probabilities[1]

    assert 0.25 < certainty(0.5) < certainty(0.1)


def test_every_option_is_cued_first_and_then_those_in_doubt():
    rng, totals = np.random.default_rng(0), Counter()
    firsts = set()
    for _ in range(20):
        cued = ask(3, rng, options=5)[1]
        assert sorted(cued[:10]) == [0, 0, 1, 1, 2, 2, 3, 3, 4, 4]
        firsts.add(cued[0])
        totals.update(cued[10:])

    assert len(firsts) == 5
    assert totals[3] > 1.5 * max(totals[other] for other in (0, 1, 2, 4))


def test_epochs_without_a_score_add_no_evidence_and_end_undecided():
    inquiry = Inquiry(KNOWN, 2, 0.95, np.random.default_rng(0))
    while not inquiry.conclusion():
        inquiry.add_trial(inquiry.next_option(), [(0.0, None)] * 3)

    assert inquiry.probabilities.tolist() == [0.25, 0.25, 0.5]
    assert (inquiry.conclusion(), inquiry.cues) == (Conclusion("undecided"), 2 * CUES_PER_OPTION)


def test_one_wild_score_decides_nothing():
    inquiry = Inquiry(KNOWN, 2, 0.95, np.random.default_rng(0))
    for trial in range(4):
        scores = [1e6 if trial == i == 0 else 0.0 for i in range(3)]
        inquiry.add_trial(trial % 2, [(15.5 * trial + i, s) for i, s in enumerate(scores)])

    assert inquiry.conclusion() is None


def held_out(separation):
    imagined = np.repeat(np.arange(144) % 2 == 0, 3)
    scores = 5 + 2 * (np.random.default_rng(0).normal(size=432) + separation * imagined)
    return HeldOutScores(scores, imagined, np.arange(432) // 3, np.arange(432) // 36)


def test_calibration_finds_the_scale_and_errs_low_on_the_separation():
    scores = held_out(1.5)
    found = Calibration.fit(scores)
    seen = (scores.scores[scores.imagined].mean() - found.rest) / found.spread

    assert (found.rest, found.spread) == pytest.approx((5, 2), abs=0.3)
    assert seen - 0.15 < found.separation < seen - 0.05


def test_a_better_detector_is_forecast_to_be_quicker():
    weak, strong = (forecast(held_out(each), 2, 0.95, 15.5) for each in (1.05, 2.5))

    assert strong.answering.median_seconds < weak.answering.median_seconds / 1.5
    assert "about 1% of those are wrong" in strong.in_words


def test_bits_count_the_time_of_questions_without_an_answer():
    attempts = [
        Attempt(0, Conclusion("answered", 0), 6, 30),
        Attempt(0, Conclusion("undecided"), 6, 90),
    ]

    assert Tally.of(attempts, 4).bits_per_minute == pytest.approx(1.0)
