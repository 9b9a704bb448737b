import itertools

import numpy as np
import pytest
from scipy import signal, special
from sklearn.base import clone
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.exceptions import NotFittedError
from sklearn.pipeline import make_pipeline

from tests.decoding.lda_oracle import direct_weights, gaussian_trials, pairs_of_trials, plain_replay
from unspoken.decoding.decoders import DECODERS
from unspoken.decoding.estimator import AdaptiveDecoder, ContinuousDecoder
from unspoken.decoding.lda.classifiers import AdaptiveLDA, StaticLDA, mean_log_odds
from unspoken.decoding.lda.detectors import AdaptiveSpectralDetector, SpectralDetector
from unspoken.decoding.lda.grid import COEFFICIENTS, batches_of, grid_scores
from unspoken.decoding.lda.psd import SlidingPSD

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

TRIALS, SIDES = gaussian_trials(16, 8, 30)
X, Y = np.vstack(TRIALS), np.repeat(SIDES, 8)
BATCHES = pairs_of_trials(500, 3, 30)


def test_the_spectrum_is_scipys_periodogram_of_the_average_referenced_window():
    window = np.random.default_rng(0).normal(size=(5, 256))
    centred = window - window.mean(axis=0)
    hertz, power = signal.periodogram(centred, 512, "hann", nfft=512, detrend="linear")
    expected = np.log(power[:, np.isin(hertz, range(1, 70, 2))]).ravel()
    # Mains beyond the Nyquist frequency leaves the notch out.
    found = SlidingPSD(512, mains_hz=300).transform(window[None])
    np.testing.assert_allclose(found[0], expected, atol=1e-5)


@pytest.mark.parametrize(("sfreq", "mains"), [(512, 50), (250, 60), (125, 50)])
def test_mains_offsets_and_a_common_signal_leave_no_trace(sfreq, mains):
    psd, rng = SlidingPSD(sfreq, mains_hz=mains), np.random.default_rng(0)
    clean, times = rng.normal(size=(3, 2 * sfreq)), np.arange(2 * sfreq) / sfreq
    hum = rng.normal(0, 500, (3, 1)) * np.sin(2 * np.pi * mains * times + rng.normal(size=(3, 1)))
    dirty = clean + hum + rng.normal(0, 1e4, (3, 1)) + rng.normal(0, 50, len(times))
    starts = psd.starts(2)
    np.testing.assert_allclose(psd.slide(dirty, starts), psd.slide(clean, starts), atol=1e-3)
    assert psd.frequencies_hz[-1] == (61 if sfreq == 125 else 69)


def test_windows_keep_their_step_and_only_those_with_a_nan_or_no_signal_are_lost():
    psd = SlidingPSD(512)
    assert (len(psd.starts(5)), len(psd.starts(5, 0.02)), len(psd.starts(0.4))) == (91, 226, 0)
    samples = np.random.default_rng(0).normal(size=(2, 1024))
    samples[0, 300], samples[:, 768:] = np.nan, 187_500.3
    features = psd.slide(samples, np.array([0, 256, 512, 768]))
    assert np.isnan(features).all(axis=1).tolist() == [False, True, False, True]
    np.testing.assert_array_equal(features[2], psd.slide(samples, np.array([512]))[0])
    with pytest.raises(ValueError, match="too low"):
        SlidingPSD(8).slide(samples, np.array([0]))


def test_without_shrinkage_it_is_scikit_learns_lda():
    ours = StaticLDA(shrinkage=1e-12).fit(X, Y)
    theirs = LinearDiscriminantAnalysis(solver="lsqr").fit(X, Y)
    scale = (len(X) - 1) / len(X)
    np.testing.assert_allclose(ours.decision_function(X), scale * theirs.decision_function(X), 1e-6)
    np.testing.assert_array_equal(ours.predict(X), theirs.predict(X))


def test_windows_that_repeat_a_trial_do_not_pass_for_more_evidence():
    repeated, groups = [np.repeat(each, 4, axis=0) for each in (X, Y)], np.repeat(range(16), 32)
    once = StaticLDA().fit(X, Y, groups[::4]).shrinkage_
    assert StaticLDA().fit(*repeated, groups).shrinkage_ == pytest.approx(once, rel=0.1)
    assert StaticLDA().fit(*repeated).shrinkage_ < once / 2


@pytest.mark.parametrize("pair", list(itertools.product(COEFFICIENTS[[0, -1]], repeat=2)))
def test_after_500_updates_the_weights_are_those_of_a_direct_solve(pair):
    model = AdaptiveLDA(uc_mean=pair[0], uc_covariance=pair[1]).fit_trials(TRIALS, SIDES)
    for batch in BATCHES:
        model.partial_fit(*batch)
    weights, bias = direct_weights(TRIALS, SIDES, model.shrinkage_, BATCHES, *pair)
    assert model.updates_ == 500
    np.testing.assert_allclose(model.coef_, weights, rtol=1e-6)
    assert model.intercept_ == pytest.approx(bias, rel=1e-6)


def test_with_both_coefficients_at_zero_it_is_the_static_model():
    still, static = AdaptiveLDA(uc_mean=0, uc_covariance=0).fit(X, Y), StaticLDA().fit(X, Y)
    for batch in BATCHES[:20]:
        still.partial_fit(*batch)
        static.partial_fit(*batch)
    assert (still.updates_, static.updates_) == (20, 0)
    np.testing.assert_array_equal(still.decision_function(X), static.decision_function(X))


def test_trials_wait_until_both_classes_are_there_and_bad_ones_change_nothing():
    model = AdaptiveLDA().partial_fit(X, Y)
    before = model.coef_
    model.partial_fit(X[:8], [0] * 8).partial_fit(X[8:16], [0] * 8)
    for windows, labels, message in [
        (np.nan * X[:2], [1, 1], "NaN"),
        (X[:2], [1, 7], "needs a label"),
        (X[:2, :3], [1, 1], "30 features"),
    ]:
        with pytest.raises(ValueError, match=message):
            model.partial_fit(windows, labels)
    assert model.coef_ is before
    model.partial_fit(X[16:24], [1] * 8)
    at_once = AdaptiveLDA().fit(X, Y).partial_fit(X[:24], [0] * 16 + [1] * 8)
    np.testing.assert_array_equal(model.coef_, at_once.coef_)
    assert not np.array_equal(model.coef_, before)


@pytest.mark.parametrize(
    ("model", "windows", "labels", "message"),
    [
        (StaticLDA(), X, 0 * Y, "one class"),
        (StaticLDA(), X, np.arange(len(X)) % 3, "have 3"),
        (StaticLDA(), X[:3], [0, 0, 1], "too few trials of 1"),
        (StaticLDA(), np.ones_like(X), Y, "same signal"),
        (StaticLDA(shrinkage=1), X, Y, "shrinkage is 1"),
        (AdaptiveLDA(uc_covariance=2), X, Y, "uc_covariance is 2"),
    ],
)
def test_what_cannot_be_fitted_is_refused(model, windows, labels, message):
    with pytest.raises(ValueError, match=message):
        model.fit(windows, labels)
    with pytest.raises(NotFittedError):
        model.predict(X)


def test_the_mean_probability_survives_certainty():
    scores = np.array([2.0, -1.0, 0.3])
    assert special.expit(mean_log_odds(scores)) == pytest.approx(special.expit(scores).mean())
    assert mean_log_odds(np.array([900.0, 901.0])) == pytest.approx(900.4, abs=0.1)


def test_the_search_gives_the_scores_of_225_plain_replays():
    model = AdaptiveLDA().fit_trials(TRIALS, SIDES)
    trials, sides = gaussian_trials(11, 5, 30, drift=2, seed=3)
    trials[2] = trials[2][:3]
    fast = grid_scores(model, batches_of(trials, sides == 1))
    plain = [[plain_replay(model, trials, sides, m, c) for c in COEFFICIENTS] for m in COEFFICIENTS]
    np.testing.assert_allclose(fast, plain, atol=1e-8)
    assert np.abs(fast[0, 0] - fast[-1, -1]).max() > 1


def test_the_estimators_work_in_a_pipeline_and_on_padded_epochs():
    epochs, labels = np.random.default_rng(0).normal(size=(40, 3, 200)), np.resize(["a", "b"], 40)
    epochs[labels == "b", 0] += 2 * np.sin(2 * np.pi * 21 * np.arange(200) / 100)
    pipeline = make_pipeline(SlidingPSD(100), AdaptiveLDA()).fit(epochs[:30, :, :50], labels[:30])
    assert pipeline.score(epochs[30:, :, :50], labels[30:]) >= 0.9
    for kind, updates in ((SpectralDetector, 0), (AdaptiveSpectralDetector, 1)):
        detector = clone(kind(100, pad_seconds=0.5)).partial_fit(epochs[:20], labels[:20])
        assert detector.partial_fit(epochs[20:22], labels[20:22]).lda_.updates_ == updates
        assert detector.score(epochs[22:], labels[22:]) > 0.9
        with pytest.raises(ValueError, match="flat in epoch 1"):
            detector.predict(0 * epochs[:1])


def test_the_flags_agree_with_the_interfaces():
    for decoder in DECODERS.values():
        assert decoder.continuous == issubclass(decoder, ContinuousDecoder)
        assert decoder.adapts == issubclass(decoder, AdaptiveDecoder)


def test_absorbed_trials_change_the_scores_only_after_a_refresh():
    epochs = list(np.random.default_rng(0).normal(size=(10, 12, 5)))
    decoder = AdaptiveSpectralDetector().fit_prepared(epochs[:8], [0, 1] * 4)
    before = decoder.decision_windows(epochs[0])
    decoder.set_update_coefficients(0.5, 0.5)

    assert not decoder.absorb_prepared([epochs[8]], [0])
    assert decoder.absorb_prepared([epochs[9]], [1])
    np.testing.assert_array_equal(decoder.decision_windows(epochs[0]), before)
    decoder.refresh()
    assert not np.allclose(decoder.decision_windows(epochs[0]), before)
