"""What the engine and the analyses expect of every decoder."""

import runpy
import sys
from pathlib import Path

import numpy as np
import pytest
from sklearn.base import clone, is_classifier
from sklearn.exceptions import NotFittedError

from tests.decoding.blocks import SFREQ, Blocks, accuracy, fit, prepare, simulated_blocks
from tests.decoding.epochs import simulate
from unspoken import decoding
from unspoken.decoding.decoders import DECODERS
from unspoken.decoding.filterbank.base import EpochDecoder

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")

X, Y = simulate(32, 4, SFREQ, effect=2)
UNSEEN, TRUTH = simulate(30, 4, SFREQ, effect=2, seed=1)
BLOCKS = np.repeat([1, 2], 16)
DETECTORS = {name: kind for name, kind in DECODERS.items() if issubclass(kind, EpochDecoder)}


@pytest.fixture(scope="module", params=[name for name in DETECTORS if name != "fbcsp"])
def fitted(request):
    decoder = DECODERS[request.param](SFREQ)
    return decoder.fit(X, Y, groups=BLOCKS) if decoder.needs_groups else decoder.fit(X, Y)


def test_the_table_says_who_needs_blocks_and_who_needs_time_order():
    assert {name: (each.needs_groups, each.causal) for name, each in DETECTORS.items()} == {
        "fbcsp": (False, False),
        "tangent": (False, False),
        "tangent-recentred": (True, True),
        "ensemble": (False, False),
        "auto": (True, True),
        "aligned": (False, False),
    }


def test_no_module_needs_pyriemann_until_it_is_used(monkeypatch):
    for name in ["pyriemann", *(name for name in sys.modules if name.startswith("pyriemann."))]:
        monkeypatch.setitem(sys.modules, name, None)
    for module in Path(decoding.__file__).parent.rglob("*.py"):
        runpy.run_path(str(module))
    with pytest.raises(ImportError, match="pyriemann"):
        DECODERS["tangent"](SFREQ).fit(X, Y)


def test_it_is_a_classifier_with_the_default_decoders_settings(fitted):
    assert is_classifier(fitted)
    assert fitted.get_params() == DECODERS["fbcsp"](SFREQ).get_params()
    with pytest.raises(NotFittedError):
        clone(fitted).decision_prepared(prepare(UNSEEN[:1]))


def test_positive_scores_mean_the_second_class(fitted):
    assert list(fitted.classes_) == ["IMAGINE", "NONE"]
    assert np.mean((fitted.decision_function(UNSEEN) > 0) == (TRUTH == "NONE")) > 0.85
    assert fitted.score(UNSEEN, TRUTH) > 0.85


def test_it_scores_at_chance_without_an_effect(fitted):
    decoder = fit(clone(fitted), simulated_blocks([1, 1], effect=0))
    assert 0.4 < accuracy(decoder, simulated_blocks([1], 200, effect=0, seed=1)) < 0.6


def test_a_refit_on_prepared_epochs_gives_the_same_bits(fitted):
    again = fit(clone(fitted), Blocks(prepare(X), list(Y), BLOCKS))
    scores = again.decision_prepared(prepare(UNSEEN))
    np.testing.assert_array_equal(scores, fitted.decision_function(UNSEEN))


def test_a_score_owes_nothing_to_later_epochs_or_earlier_calls(fitted):
    epochs = prepare(UNSEEN[:8])
    whole = fitted.decision_prepared(epochs)
    live = [fitted.decision_prepared(epochs[: at + 1])[-1] for at in range(8)]
    np.testing.assert_array_equal(live, whole)
    other_future = fitted.decision_prepared(epochs[:4] + prepare(50 * UNSEEN[8:12]))
    np.testing.assert_array_equal(other_future[:4], whole[:4])
    if not fitted.causal:
        np.testing.assert_array_equal(fitted.decision_prepared(epochs[::-1])[::-1], whole)


def test_a_flat_epoch_gets_no_guess_and_moves_no_other_score(fitted):
    epochs = np.insert(UNSEEN[:4], 1, 412.0, axis=0)
    expected = np.insert(fitted.decision_function(UNSEEN[:4]), 1, np.nan)
    np.testing.assert_array_equal(fitted.decision_function(epochs), expected)
    with pytest.raises(ValueError, match="flat in epoch 2"):
        fitted.predict(epochs)
    assert fitted.decision_prepared([]).shape == (0,)


@pytest.mark.parametrize(
    "extra",
    [
        lambda epochs: np.full_like(epochs[:, :1], 187_500.3),
        lambda epochs: epochs[:, :1],
        lambda epochs: -epochs.sum(axis=1, keepdims=True),
    ],
    ids=["flat", "bridged", "average reference"],
)
def test_a_channel_that_adds_nothing_changes_nothing(fitted, extra):
    train, test = (np.concatenate([each, extra(each)], axis=1) for each in (X, UNSEEN))
    decoder = clone(fitted).set_params(band_ratios=False)
    plain = decoder.fit(X, Y).decision_function(UNSEEN)
    np.testing.assert_allclose(decoder.fit(train, Y).decision_function(test), plain, atol=0.02)


@pytest.mark.parametrize(("sfreq", "channels"), [(8, 2), (256.25, 1), (2048, 2)])
def test_any_rate_and_a_single_channel_will_do(fitted, sfreq, channels):
    epochs = np.random.default_rng(0).normal(size=(20, channels, round(4 * sfreq)))
    labels = np.resize([0, 1], 20)
    epochs[labels == 1, 0] += 10 * np.sin(2 * np.pi * 2 * np.arange(epochs.shape[2]) / sfreq)
    decoder = clone(fitted).set_params(sfreq=sfreq, k=3).fit(epochs[:12], labels[:12])
    assert decoder.score(epochs[12:], labels[12:]) > 0.85


@pytest.mark.parametrize(
    ("epochs", "labels", "message"),
    [
        ([], [], "no epochs"),
        (X[:4], ["NONE"] * 4, "one class, NONE"),
        (X[:4], ["NONE"] * 3 + ["IMAGINE"], "too few epochs of IMAGINE"),
        (X[:4], [0, 1, 0], "needs one label"),
        (0 * X[:4], [0, 1, 0, 1], "All channels are flat"),
        (X[[0] * 4], [0, 1, 0, 1], "same signal"),
    ],
)
def test_unfittable_epochs_are_refused_and_the_last_model_stays(fitted, epochs, labels, message):
    before = fitted.decision_function(UNSEEN[:1])
    with pytest.raises(ValueError, match=message):
        fitted.fit(epochs, labels)
    assert list(fitted.classes_) == ["IMAGINE", "NONE"]
    assert fitted.decision_function(UNSEEN[:1]) == before


def test_wrong_settings_channels_and_block_numbers_are_refused(fitted):
    with pytest.raises(ValueError, match="C is set"):
        clone(fitted).set_params(C=0).fit(X, Y)
    with pytest.raises(ValueError, match="3 channels where 4"):
        fitted.predict(UNSEEN[:1, :3])
    if fitted.needs_groups:
        with pytest.raises(ValueError, match="needs one block number"):
            clone(fitted).fit(X, Y, groups=[1, 2])
