import dataclasses

import numpy as np
import pytest
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline

from tests.decoding.epochs import simulate
from unspoken.decoding.decoders import DECODERS
from unspoken.decoding.fbcsp.detector import FilterBankDetector

SFREQ = 250
X, Y = simulate(58, 8, SFREQ, effect=1.5)
UNSEEN, TRUTH = simulate(40, 8, SFREQ, effect=1.5, seed=1)


@pytest.fixture(scope="module")
def fitted():
    return FilterBankDetector(SFREQ).fit(X, Y)


def changed(epochs, where, value):
    copy = epochs.copy()
    copy[where] = value
    return copy


def test_it_works_inside_scikit_learn():
    pipeline = make_pipeline(DECODERS["fbcsp"](SFREQ, k=40))
    assert cross_val_score(pipeline, X, Y, cv=3).mean() > 0.9


def test_positive_scores_mean_the_second_class(fitted):
    assert list(fitted.classes_) == ["IMAGINE", "NONE"]
    assert np.mean((fitted.decision_function(UNSEEN) > 0) == (TRUTH == "NONE")) > 0.9
    renamed = FilterBankDetector(SFREQ).fit(X, np.where(Y == "IMAGINE", 7, -2))
    np.testing.assert_array_equal(renamed.predict(UNSEEN) == 7, fitted.predict(UNSEEN) == "IMAGINE")


def test_it_scores_at_chance_without_an_effect():
    detector = FilterBankDetector(SFREQ).fit(*simulate(60, 8, SFREQ, effect=0))
    assert 0.4 < detector.score(*simulate(200, 8, SFREQ, effect=0, seed=1)) < 0.6


def test_epochs_prepared_by_another_detector_give_the_same_bits(fitted):
    other = FilterBankDetector(SFREQ, k=3, C=9)
    refitted = clone(fitted).fit_prepared([other.prepare(np.asfortranarray(x)) for x in X], list(Y))
    one_by_one = [refitted.decision_prepared([other.prepare(epoch)])[0] for epoch in UNSEEN]
    np.testing.assert_array_equal(one_by_one, fitted.decision_function(UNSEEN))


def test_a_prepared_epoch_cannot_change(fitted):
    raw = UNSEEN[0].copy()
    prepared = fitted.prepare(raw)
    np.testing.assert_array_equal(raw, UNSEEN[0])
    raw[:] = 0
    assert fitted.decision_prepared([prepared]) == fitted.decision_function(UNSEEN[:1])
    for array in (prepared.samples, prepared.covariances, prepared.ratios):
        assert not array.flags.writeable
    with pytest.raises(dataclasses.FrozenInstanceError):
        prepared.is_flat = True


def test_offsets_units_and_mains_do_not_move_a_score(fitted):
    scores = fitted.decision_function(UNSEEN)
    hum = 100 * np.sin(2 * np.pi * 50 * np.arange(4 * SFREQ) / SFREQ)
    np.testing.assert_allclose(fitted.decision_function(UNSEEN + 3e5), scores, atol=1e-4)
    np.testing.assert_allclose(fitted.decision_function(UNSEEN + hum), scores, atol=0.05)
    in_volts = clone(fitted).fit(X * 1e-6, Y)
    np.testing.assert_allclose(in_volts.decision_function(UNSEEN * 1e-6), scores, atol=1e-3)


def with_flat(epochs):
    return np.concatenate([epochs, np.full_like(epochs[:, :1], 187_500.3)], axis=1)


def with_bridged(epochs):
    return np.concatenate([epochs, epochs[:, :1]], axis=1)


def with_negated_sum(epochs):
    """The channels sum to zero, as under an average reference, then pass through float32."""
    return np.concatenate([epochs, -epochs.sum(axis=1, keepdims=True)], axis=1).astype(np.float32)


@pytest.mark.parametrize("channels", [2, 8])
@pytest.mark.parametrize("add", [with_flat, with_bridged, with_negated_sum])
def test_a_channel_that_adds_nothing_changes_nothing(add, channels):
    train, test = X[:, :channels], UNSEEN[:, :channels]
    detector = FilterBankDetector(SFREQ, band_ratios=False)
    plain = detector.fit(train, Y).decision_function(test)
    padded = detector.fit(add(train), Y).decision_function(add(test))
    np.testing.assert_allclose(padded, plain, atol=0.02)


def test_a_channel_that_was_flat_in_training_is_ignored_when_it_wakes(fitted):
    detector = clone(fitted).fit(with_flat(X), Y)
    woken = detector.decision_function(with_bridged(UNSEEN))
    np.testing.assert_allclose(woken, fitted.decision_function(UNSEEN), atol=1e-3)


def test_one_wild_electrode_does_not_silence_the_others(fitted):
    gains = np.array([1e5, *[1] * 7])[:, None]
    train, test = ((epochs - epochs[..., :1]) * gains for epochs in (X, UNSEEN))
    scores = clone(fitted).fit(train, Y).decision_function(test)
    np.testing.assert_allclose(scores, fitted.decision_function(UNSEEN), atol=1e-3)


def test_a_flat_epoch_gets_no_guess(fitted):
    epochs = changed(UNSEEN[:3], 1, 412.0)
    assert np.isnan(fitted.decision_function(epochs)).tolist() == [False, True, False]
    with pytest.raises(ValueError, match="flat in epoch 2"):
        fitted.predict(epochs)


def test_the_best_features_and_patterns_point_at_the_effect():
    rng = np.random.default_rng(0)
    epochs, labels = rng.normal(size=(40, 4, 4 * SFREQ)), np.resize([0, 1], 40)
    source = np.array([0.2, -1.0, 0.5, 0.0])
    epochs[labels == 1] += np.outer(source, np.sin(2 * np.pi * 85 * np.arange(4 * SFREQ) / SFREQ))
    detector = FilterBankDetector(SFREQ, k=3).fit(epochs, labels)

    names = detector.extractor_.names(["F5", "FC5", "C5", "TP7"])
    assert len(set(names)) == 660 + 8
    assert names[-1] == "TP7 gamma/beta"
    for feature in detector.classifier_.selected:
        assert names[feature].startswith(("80–90 Hz CSP 2", "40–90 Hz CSP 2"))
    pattern = detector.extractor_.patterns[detector.extractor_.bank.bands.index((80, 90)), 1]
    np.testing.assert_allclose(pattern / pattern.max(), -source, atol=0.1)


def test_it_runs_at_the_rate_of_motion_sensors():
    epochs, labels = np.random.default_rng(0).normal(size=(60, 9, 80)), np.resize([0, 1], 60)
    epochs[labels == 1, 3] *= 4
    detector = FilterBankDetector(20).fit(epochs[:40], labels[:40])
    assert len(detector.extractor_.names()) == 5 * 4 * 5
    assert detector.score(epochs[40:], labels[40:]) > 0.9


def test_only_the_window_between_the_pads_is_described():
    epoch = np.zeros((1, 6 * SFREQ))
    epoch[0, : SFREQ // 4] = np.random.default_rng(0).normal(size=SFREQ // 4)
    inside = FilterBankDetector(SFREQ, pad_seconds=0, baseline_seconds=0).prepare(epoch)
    outside = FilterBankDetector(SFREQ, pad_seconds=2).prepare(epoch)
    assert outside.covariances[1:].sum() < 1e-4 * inside.covariances[1:].sum()


@pytest.mark.parametrize(
    ("epochs", "labels", "message"),
    [
        ([], [], "no epochs"),
        (X[:4], ["NONE"] * 4, "one class, NONE"),
        (X[:4], ["NONE"] * 3 + ["IMAGINE"], "too few epochs of IMAGINE"),
        (X[:6], list("abcabc"), "have 3"),
        (X[:4], [0, 1, 0], "needs one label"),
        (np.full_like(X[:4], 0.1), [0, 1, 0, 1], "All channels are flat"),
        (changed(X[:4], np.s_[1::2], 0), ["a", "b", "a", "b"], "flat in every epoch of b"),
        (X[[0] * 4], [0, 1, 0, 1], "same signal"),
        (changed(X[:4], (2, 4, 9), np.nan), [0, 1, 0, 1], "Channel 5 has missing"),
        (changed(X[:4], (2, 0, 9), -np.inf), [0, 1, 0, 1], "Channel 1 has missing"),
        (changed(X[:4], (2, 0, 9), 1e30), [0, 1, 0, 1], "impossible values"),
        (X[:4, :, : 2 * SFREQ], [0, 1, 0, 1], "too short"),
        (X[:4, 0], [0, 1, 0, 1], "epochs × channels × samples"),
    ],
)
def test_unfittable_epochs_are_refused_and_the_last_model_stays(fitted, epochs, labels, message):
    before = fitted.decision_function(UNSEEN[:1])
    with pytest.raises(ValueError, match=message):
        fitted.fit(epochs, labels)
    assert list(fitted.classes_) == ["IMAGINE", "NONE"]
    assert fitted.decision_function(UNSEEN[:1]) == before


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ({"k": 0}, "K is set"),
        ({"C": 0}, "C is set"),
        ({"mains_hz": 55}, "50 or 60"),
        ({"sfreq": 2}, "sampling rate of 2"),
        ({"baseline_seconds": 1.5}, "does not fit"),
    ],
)
def test_bad_settings_are_refused(fitted, setting, message):
    with pytest.raises(ValueError, match=message):
        clone(fitted).set_params(**setting).fit(X[:4], [0, 1, 0, 1])


def test_epochs_unlike_the_training_epochs_are_refused(fitted):
    with pytest.raises(ValueError, match="7 channels where 8"):
        fitted.predict(UNSEEN[:1, :7])
    with pytest.raises(ValueError, match="differ in length"):
        fitted.predict(UNSEEN[:1, :, :-1])
    foreign = [FilterBankDetector(SFREQ, mains_hz=60).prepare(epoch) for epoch in X[:4]]
    with pytest.raises(ValueError, match="other filter settings"):
        fitted.decision_prepared(foreign)
    with pytest.raises(ValueError, match="other filter settings"):
        clone(fitted).fit_prepared(foreign, [0, 1, 0, 1])
    with pytest.raises(NotFittedError):
        clone(fitted).predict(UNSEEN)


@pytest.mark.filterwarnings("error")
def test_the_smallest_fit_gives_no_warning():
    detector = FilterBankDetector(SFREQ).fit(X[:4], [0, 1, 0, 1])
    assert detector.predict(X[:4]).tolist() == [0, 1, 0, 1]
