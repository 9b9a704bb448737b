import numpy as np
import pytest
from sklearn.base import clone
from sklearn.metrics import f1_score
from sklearn.model_selection import PredefinedSplit, cross_val_predict
from sklearn.svm import SVC

from tests.analysis.commands.pools import made_up_pool
from unspoken.decoding.psd_svm.classifier import CommandClassifier
from unspoken.decoding.psd_svm.fits import SharedFits
from unspoken.decoding.psd_svm.model import SETTINGS, Standardiser, SvmSetting
from unspoken.decoding.psd_svm.trials import TrialFeatures


def epochs_of(labels, seed=0):
    epochs = np.random.default_rng(seed).normal(size=(len(labels), 4, 576))
    for epoch, label in zip(epochs, labels, strict=True):
        epoch["ABC".index(label)] *= 3
    return epochs


def classifier():
    return CommandClassifier(128.0, pad_seconds=0.25)


def svc(setting, **options):
    return SVC(C=setting.c, gamma=setting.scale**-2, **options)


def weak_trials():
    return made_up_pool(range(4), commands=4, trials=12, windows=4, strength=1).trials


@pytest.mark.parametrize(
    "setting",
    [
        SvmSetting(4, 4),
        SvmSetting(4, 1e6),
        SvmSetting(16, 64),
        SvmSetting(100, 1e4),
        SvmSetting(100, 64),
    ],
)
@pytest.mark.parametrize("quick", [False, True])
def test_unequal_classes_are_fitted_as_by_scikit_learn(setting, quick):
    trials = weak_trials()
    training = trials.only((trials.classes < 2) & ((trials.numbers < 36) | (trials.classes == 0)))
    standardiser = Standardiser.fit(training.features)
    ours = (
        SharedFits(training, standardiser, quick=quick)
        .model((0, 1), setting)
        .duels(trials.features)
    )
    oracle = svc(setting, class_weight="balanced", tol=1e-5)
    oracle.fit(standardiser.rows(training.features), np.repeat(training.classes, 4))
    expected = oracle.decision_function(standardiser.rows(trials.features))
    np.testing.assert_allclose(ours.ravel(), expected, atol=0.02)


def test_shared_fits_score_as_separate_cross_validations_do():
    trials, sets = weak_trials(), [(0, 1, 2), (1, 2, 3)]
    standardiser = Standardiser.fit(trials.features)
    scores = SharedFits(trials, standardiser).scores(dict.fromkeys(sets, SETTINGS))
    for classes in sets:
        own = trials.only(np.isin(trials.classes, classes))
        rows, labels = standardiser.rows(own.features), np.repeat(own.classes, 4)
        split = PredefinedSplit(np.repeat(own.folds(10), 4))
        for setting in (
            SvmSetting(4, 16),
            SvmSetting(16, 4),
            SvmSetting(64, 100),
            SvmSetting(100, 1e4),
        ):
            guesses = cross_val_predict(svc(setting, break_ties=True), rows, labels, cv=split)
            expected = f1_score(labels, guesses, average="macro")
            assert scores[classes][setting].f1 == pytest.approx(expected, abs=0.015)


def test_a_fit_past_the_limit_on_windows_decodes_as_well_and_repeats_itself(monkeypatch):
    monkeypatch.setattr("unspoken.decoding.psd_svm.classifier.MOST_WINDOWS_PER_CLASS", 64)
    labels, new = list("ABC" * 4), epochs_of("CABBAC", 1)
    model, again = (classifier().fit(epochs_of(labels), labels) for _ in range(2))
    assert "".join(model.predict(new)) == "CABBAC"
    np.testing.assert_array_equal(model.decision_function(new), again.decision_function(new))


def test_the_widest_kernel_still_separates():
    trials = made_up_pool((0, 1), commands=2).trials
    fits = SharedFits(trials, Standardiser.fit(trials.features))
    assert fits.scores({(0, 1): [SvmSetting(1e6, 4)]})[0, 1][SvmSetting(1e6, 4)].f1 == 1


def test_folds_and_draws_keep_repetitions_together_in_time_order():
    numbers = np.repeat(range(12), 3)
    trials = TrialFeatures(np.zeros((36, 1, 1)), numbers % 2, numbers)
    assert trials.folds(3).tolist() == (numbers // 4).tolist()
    drawn = trials.with_trials(0.5, np.random.default_rng(0))
    assert np.bincount(drawn.classes).tolist() == [9, 9]
    assert set(np.unique(drawn.numbers, return_counts=True)[1]) == {3}


@pytest.mark.parametrize(("words", "shape"), [("AB", (6,)), ("ABC", (9, 3))])
def test_it_decodes_new_epochs_and_repeats_itself(words, shape):
    labels, new_labels = list(words * 4), list(words * 3)
    model, new = classifier().fit(epochs_of(labels), labels), epochs_of(new_labels, 1)
    assert model.predict(new).tolist() == new_labels
    scores = model.decision_function(new)
    assert scores.shape == shape
    again = clone(model).fit_prepared(list(map(model.prepare, epochs_of(labels))), labels)
    np.testing.assert_array_equal(again.decision_prepared([again.prepare(new[2])])[0], scores[2])


@pytest.mark.parametrize("words", ["AB", "ABC"])
def test_a_flat_epoch_is_neither_learned_nor_scored(words):
    labels = list(words * 3)
    epochs = epochs_of(labels)
    epochs[1] = 7
    model = classifier().fit(epochs, labels)
    scores = model.decision_function(epochs)
    assert np.isnan(scores[1]).all()
    assert np.isfinite(np.delete(scores, 1, axis=0)).all()
    with pytest.raises(ValueError, match="flat in epoch 2"):
        model.predict(epochs)


def test_a_refused_fit_leaves_the_model_whole():
    labels = list("ABAB")
    epochs = epochs_of(labels)
    model = classifier().fit(epochs, labels)
    for spoiled, wrong, message in [
        (epochs, list("AAAA"), "one command"),
        (epochs, list("ABAC"), "too few trials of B"),
        (epochs, list("AB"), "needs one label"),
        (epochs * np.array([1, 0, 1, 0])[:, None, None], labels, "flat in every epoch of B"),
        (epochs[:0], [], "no epochs"),
    ]:
        with pytest.raises(ValueError, match=message):
            model.fit(spoiled, wrong)
    assert model.predict(epochs).tolist() == labels
    with pytest.raises(ValueError, match="other channels"):
        model.predict(epochs[:, :3])


def test_a_large_fit_keeps_fewer_windows_of_every_trial(monkeypatch):
    trials = made_up_pool(range(2), commands=2, trials=12, windows=8, strength=3).trials
    monkeypatch.setattr("unspoken.decoding.psd_svm.classifier.MOST_WINDOWS_PER_CLASS", 24)
    fitted = classifier().fit_prepared(list(trials.features), trials.classes)

    kept = trials.features[:, [2, 6]]
    np.testing.assert_allclose(fitted.svm_.standardiser.means, kept.mean(axis=(0, 1)), atol=1e-5)
    scores = fitted.decision_prepared(list(trials.features))
    assert np.mean((scores > 0) == trials.classes) > 0.9
