from dataclasses import replace

import numpy as np
import pytest
from sklearn.svm import SVC

from tests.analysis.maps.planted import noise, plain_band_pass, plain_cell, with_burst
from unspoken.analysis.maps.classification_map import (
    cell_guesses,
    classification_map,
    map_bands,
    map_chance_upper,
    trial_folds,
)
from unspoken.analysis.maps.small_svc import svc_scores
from unspoken.decoding.filterbank.bands import Band

BANDS = (Band(8, 12), Band(20, 24), Band(36, 40))


@pytest.mark.parametrize(("hz", "at"), [(22, 0.75), (38, -0.25)])
def test_a_burst_is_found_at_its_time_and_band_and_only_there(hz, at):
    found = classification_map(with_burst(noise(), hz, at), (-0.5, 1), bands=BANDS)
    rows, columns = np.nonzero(found.beyond_chance)
    assert {sum(found.bands[row]) / 2 for row in rows} == {hz}
    assert abs(found.times[columns].mean() - at) <= 0.07
    assert np.abs(found.times[columns] - at).max() <= 0.32
    assert abs(found.peak[1] - at) <= 0.13


def test_noise_stays_at_chance_although_each_trial_has_its_own_loudness():
    cuts = noise(seed=3)
    loudness = np.exp(np.random.default_rng(0).normal(0, 1, (40, 4, 1)))[cuts.trials]
    cuts = replace(cuts, signal=cuts.signal * loudness)
    found = classification_map(cuts, (0, 1), bands=BANDS)
    assert not found.beyond_chance.any()
    leaky = replace(cuts, trials=np.arange(len(cuts.trials)))
    leaked = classification_map(leaky, (0, 0.25), bands=BANDS)
    assert leaked.accuracy.mean() > found.accuracy.mean() + 0.08


def test_a_folds_guesses_depend_on_neither_its_labels_nor_its_other_epochs():
    cuts = noise(20, channels=8)
    folds, times = trial_folds(cuts), np.array([0.0, 0.5])
    own = np.flatnonzero(folds == 0)
    signal = cuts.signal.copy()
    signal[own[::2], 0] *= 50
    changed = replace(cuts, signal=signal, is_task=cuts.is_task ^ (folds == 0))
    before, after = (cell_guesses(each, BANDS, times, folds)[0] for each in (cuts, changed))
    assert np.array_equal(before[..., own[1::2]], after[..., own[1::2]])
    assert not np.array_equal(before[..., folds != 0], after[..., folds != 0])


def test_folds_keep_trials_whole_and_need_five_of_each_class():
    cuts = noise()
    folds = trial_folds(cuts)
    assert len(set(zip(cuts.trials, folds, strict=True))) == 40
    assert np.bincount(folds[cuts.is_task]).tolist() == [12] * 5
    with pytest.raises(ValueError, match="one has 4"):
        trial_folds(noise(8))


def test_guesses_agree_with_mne_and_scikit_learn():
    cuts = with_burst(noise(channels=6), 22, 0.5, microvolts=8)
    folds, band = trial_folds(cuts), BANDS[1]
    ours = cell_guesses(cuts, [band], np.array([0.5]), folds)[0][0, 0]
    assert np.mean(ours == plain_cell(cuts, plain_band_pass(cuts, band), band, 0.5, folds)) > 0.95


@pytest.mark.parametrize(("count", "shift", "share"), [(8, 0, 0.5), (150, 0.5, 0.3), (150, 9, 0.5)])
def test_the_solver_scores_as_libsvm_does(count, shift, share):
    rng = np.random.default_rng(count)
    labels = np.arange(count) < share * count
    features = rng.normal(-3, 1, (count, 3)) + shift * labels[:, None]
    features[1] = features[-1]
    unseen = rng.normal(-3, 2, (30, 3))
    expected = SVC().fit(features, labels).decision_function(unseen)
    # The second cell is the first at another scale, which "scale" undoes.
    scores = svc_scores(np.array([features, 5 * features]), labels, np.array([unseen, 5 * unseen]))
    np.testing.assert_allclose(scores, [expected] * 2, atol=0.005)


def test_cells_whose_window_does_not_fit_are_blank():
    found = classification_map(noise(12, span=(-0.6, 1.6)), (0, 0.5), bands=(Band(4, 8), *BANDS))
    blank = np.isnan(found.accuracy)
    assert blank[0, :-1].all()
    assert blank[1].tolist() == (found.times < 0.15).tolist()
    assert not blank[2:].any()


def test_bands_stop_below_nyquist():
    assert (map_bands(500)[-1], map_bands(160)[-1]) == (Band(76, 80), Band(72, 76))


@pytest.mark.parametrize("channels", [1, 64])
def test_any_number_of_channels_and_a_flat_one(channels):
    cuts = with_burst(noise(20, channels=channels, span=(-1, 1)), 22, 0, channel=0, microvolts=60)
    cuts.signal[:, 1:2] = 7
    assert classification_map(cuts, (0, 0), bands=BANDS[1:2]).accuracy[0, 0] > 0.9


def test_the_bound_rises_with_the_cells_and_with_repetitions_that_agree():
    cuts = noise(120, channels=1, span=(0, 0.1))
    guesses = np.random.default_rng(0).random((300, 360)) < 0.5
    one, many = map_chance_upper(cuts, guesses[:1]), map_chance_upper(cuts, guesses)
    assert 0.55 < one < many - 0.04
    assert map_chance_upper(cuts, guesses[:, cuts.trials]) > many + 0.07


def test_nothing_is_beyond_chance_when_each_class_has_blocks_of_its_own():
    cuts = noise(channels=1, span=(0, 0.1))
    assert map_chance_upper(replace(cuts, blocks=cuts.is_task * 1), cuts.is_task[None]) == 1
