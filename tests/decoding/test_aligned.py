"""The recommended decoder: what it reads, and what it makes of earlier days."""

import numpy as np
import pytest

from tests.decoding.blocks import SFREQ, accuracy, prepare, simulated_blocks
from tests.decoding.epochs import simulate
from unspoken.decoding.aligned.detector import AlignedDetector
from unspoken.decoding.days import EarlierDay
from unspoken.decoding.decoders import DECODERS, RECOMMENDED, resolve

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

GAINS = np.array([[0.3], [4], [1], [2]])
X, Y = simulate(160, 4, SFREQ, effect=0.7, seed=1)
TODAY, UNSEEN, TRUTH = prepare(X[:60] * GAINS), prepare(X[60:] * GAINS), Y[60:]
IDLE = [epoch for epoch, label in zip(TODAY, Y, strict=False) if label == "NONE"][:8]


def summary(epochs, labels):
    return AlignedDetector(SFREQ).summarise_day(epochs, labels)


def fit(count, **options):
    return AlignedDetector(SFREQ).fit_prepared(TODAY[:count], Y[:count], **options)


def hits(decoder):
    right = (decoder.decision_prepared(UNSEEN) > 0) == (TRUTH == "NONE")
    return np.array([right[label == TRUTH].mean() for label in decoder.classes_])


@pytest.fixture(scope="module")
def yesterday():
    return simulated_blocks([1], 120, effect=0.7)


@pytest.fixture(scope="module")
def days(yesterday):
    noise = prepare(np.random.default_rng(0).normal(size=(120, 4, 4 * SFREQ)))
    return {
        "true": summary(yesterday.epochs, yesterday.labels),
        "swapped": summary(
            yesterday.epochs, np.where(yesterday.labels == "NONE", "IMAGINE", "NONE")
        ),
        "noise": summary(noise, yesterday.labels),
    }


def test_recommended_is_an_alias_of_the_one_decoder_that_takes_earlier_days():
    assert resolve("recommended") == RECOMMENDED and resolve("fbcsp") == "fbcsp"
    assert [name for name, kind in DECODERS.items() if kind.takes_earlier_days] == [RECOMMENDED]


def test_it_cannot_read_a_label_that_is_only_in_the_padding():
    epochs, labels = simulate(120, 4, 160, effect=0)
    burst = 300 * np.sin(np.arange(160) * [[0.04], [0.2], [0.4], [0.8]])
    epochs[labels == "NONE", :, :160] += burst
    epochs[labels == "NONE", :, -160:] += burst
    ours, fbcsp = (
        DECODERS[name](160).fit(epochs[:40], labels[:40]).score(epochs[40:], labels[40:])
        for name in (RECOMMENDED, "fbcsp")
    )
    assert ours < 0.65 and fbcsp > 0.9


def test_it_does_not_lean_to_the_larger_class():
    blocks = simulated_blocks([1], 100, effect=0)
    uneven = blocks.where((blocks.labels == "NONE") | (np.arange(100) % 4 == 0))
    decoder = AlignedDetector(SFREQ).fit_prepared(uneven.epochs, uneven.labels)
    scores = decoder.decision_prepared(simulated_blocks([1], 100, effect=0, seed=1).epochs)
    assert 0.3 < np.mean(scores > 0) < 0.7


@pytest.mark.parametrize(("channels", "count"), [(128, 12), (1, 4)])
def test_any_montage_and_few_epochs_will_do_with_earlier_days_too(channels, count):
    epochs, labels = simulate(count, channels, 125, effect=3)
    decoder = AlignedDetector(125).fit(epochs, labels)
    assert decoder.score(epochs, labels) == 1
    prepared = list(map(decoder.prepare, epochs))
    earlier = [decoder.summarise_day(prepared, labels)]
    decoder.fit_prepared([], [], earlier=earlier, unlabelled=prepared[:1])
    assert np.isfinite(decoder.decision_prepared(prepared)).all()


def test_an_earlier_day_with_other_gains_makes_up_for_few_trials(days):
    both = fit(6, earlier=[days["true"]])
    assert both.used_earlier_ and hits(both).mean() > max(0.85, hits(fit(6)).mean() + 0.05)


def test_idle_epochs_align_the_first_model_without_moving_its_threshold(days):
    decoder = fit(0, earlier=[days["true"]], unlabelled=IDLE)
    assert decoder.used_earlier_ and list(decoder.classes_) == ["IMAGINE", "NONE"]
    assert hits(decoder).min() > 0.75


def test_epochs_of_one_class_align_it_too(days):
    imagined = [TODAY[at] for at in np.flatnonzero(Y == "IMAGINE")[:8]]
    decoder = AlignedDetector(SFREQ).fit_prepared(imagined, ["IMAGINE"] * 8, earlier=[days["true"]])
    assert hits(decoder).min() > 0.7


@pytest.mark.parametrize("kind", ["swapped", "noise"])
def test_a_misleading_day_is_left_out(days, kind):
    def scores(*kinds):
        return fit(24, earlier=[days[each] for each in kinds]).decision_prepared(UNSEEN)

    assert not fit(24, earlier=[days[kind]]).used_earlier_
    np.testing.assert_array_equal(scores(kind), scores())
    np.testing.assert_array_equal(scores(kind, "true"), scores("true"))


def test_a_day_that_does_not_reverse_today_but_hurts_is_left_out(days):
    rng, arrays = np.random.default_rng(0), dict(days["true"].arrays)
    for name in (name for name in arrays if name.endswith("_weights")):
        arrays[name] = arrays[name] + rng.normal(0, 0.3, arrays[name].shape)
    strong = simulated_blocks([1], 60, effect=2, seed=2)
    decoder = AlignedDetector(SFREQ).fit_prepared(
        strong.epochs, strong.labels, earlier=[EarlierDay(arrays, days["true"].labels)]
    )
    assert not decoder.used_earlier_ and accuracy(decoder, strong) == 1


def test_a_channel_that_is_flat_today_leaves_earlier_days_of_use(days):
    epochs = prepare(X * np.array([[1], [0], [1], [1]]))
    decoder = AlignedDetector(SFREQ).fit_prepared(epochs[:12], Y[:12], earlier=[days["true"]])
    right = (decoder.decision_prepared(epochs[60:]) > 0) == (TRUTH == "NONE")
    assert decoder.used_earlier_ and right.mean() > 0.8


def test_a_summary_survives_a_file_without_pickle(days, tmp_path):
    np.savez(tmp_path / "day.npz", labels=days["true"].labels, **days["true"].arrays)
    with np.load(tmp_path / "day.npz", allow_pickle=False) as file:
        arrays = dict(file)
    labels = arrays.pop("labels")
    scores = [
        fit(12, earlier=[day]).decision_prepared(UNSEEN)
        for day in (days["true"], EarlierDay(arrays, labels))
    ]
    np.testing.assert_array_equal(*scores)


def test_a_held_out_score_owes_nothing_to_the_rest_of_its_fold(days):
    decoder, folds, earlier = AlignedDetector(SFREQ), np.arange(24) // 8, [days["true"]]
    scores = decoder.held_out_scores(TODAY[:24], Y[:24], folds, earlier=earlier)
    changed = [TODAY[0], *prepare(50 * X[100:107]), *TODAY[8:24]]
    labels = np.concatenate([np.where(Y[:8] == "NONE", "IMAGINE", "NONE"), Y[8:24]])
    again = decoder.held_out_scores(changed, labels, folds, earlier=earlier)
    assert again[0] == scores[0] and not np.allclose(again[8:], scores[8:])
    assert np.mean((scores > 0) == (Y[:24] == "NONE")) > 0.8


def test_days_that_do_not_match_are_refused_and_the_last_model_stays(days):
    decoder = fit(12)
    before = decoder.decision_prepared(UNSEEN)
    narrower, shorter = (summary(prepare(each), Y[:12]) for each in (X[:12, :3], X[:12, :, :200]))
    for count, earlier, message in (
        (12, narrower, "other channels"),
        (12, shorter, "length of window"),
        (12, summary(TODAY[:4], ["LEFT", "RIGHT"] * 2), "classes LEFT and RIGHT"),
        (0, days["true"], "today's signal"),
    ):
        with pytest.raises(ValueError, match=message):
            decoder.fit_prepared(TODAY[:count], Y[:count], earlier=[earlier])
    np.testing.assert_array_equal(decoder.decision_prepared(UNSEEN), before)
