import json

import numpy as np
import pytest

from tests.monitoring import signals
from unspoken.electrodes import SPEECH8
from unspoken.monitoring.blink_clarity import doubt_about
from unspoken.monitoring.blinks import BlinkModel, fit_blink_model


@pytest.fixture(scope="module")
def eeg():
    return signals.simulated(60)[0] + 30_000


@pytest.fixture(scope="module")
def model(eeg):
    return fit_blink_model(eeg, 500, SPEECH8)


@pytest.mark.parametrize("share_of_threshold", [1, 0.1])
def test_a_cut_has_the_same_peaks_as_the_whole(model, eeg, share_of_threshold):
    model = model.with_threshold(share_of_threshold * model.threshold)
    holed = eeg.copy()
    holed[10_000:10_100, 1] = np.nan
    whole = model.detect(holed)
    assert len(whole) > 10
    for start in range(0, len(eeg) - 2000, 331):
        cut = model.detect(holed[start : start + 2000]) + start
        inner = [peaks[(peaks >= start + 250) & (peaks < start + 1750)] for peaks in (cut, whole)]
        np.testing.assert_array_equal(*inner)


def test_hum_makes_no_peaks_at_the_ends_of_a_cut(model, eeg):
    hummed = eeg + signals.hum(len(eeg), 500, 50, np.linspace(300, 0, 8))
    for start in range(0, len(eeg) - 2000, 997):
        cut = slice(start, start + 2000)
        assert len(model.detect(hummed[cut])) == len(model.detect(eeg[cut]))


def test_the_threshold_applies_to_the_trace(model, eeg):
    heights = model.trace(eeg)[model.detect(eeg)]
    assert heights.min() > model.threshold
    middle = np.median(heights)
    assert len(model.with_threshold(middle).detect(eeg)) == np.sum(heights > middle)


def test_the_blink_pattern_is_frontal(model):
    pattern = model.pattern(model.component)
    assert pattern[SPEECH8.index("F5")] == pytest.approx(1)
    assert abs(pattern[SPEECH8.index("TP8")]) < 0.3


def test_the_operator_can_change_the_component_and_go_back(model, eeg):
    other = model.with_component((model.component + 1) % model.component_count, eeg)
    assert len(other.detect(eeg)) < len(model.detect(eeg))
    assert other.threshold != model.threshold
    back = other.with_component(model.component, eeg)
    assert back.threshold == pytest.approx(model.threshold)


@pytest.mark.parametrize("samples", [0, 1, 50])
def test_a_moment_of_signal_holds_no_blink(model, eeg, samples):
    assert model.trace(eeg[:samples]).shape == (samples,)
    assert not len(model.detect(eeg[:samples]))


def test_impossible_requests_are_refused(model, eeg):
    with pytest.raises(ValueError, match="no component 8"):
        model.with_component(8, eeg)
    with pytest.raises(ValueError, match="no usable signal"):
        model.with_component(0, eeg[:10])
    with pytest.raises(ValueError, match="threshold"):
        model.with_threshold(np.nan)
    with pytest.raises(ValueError, match="8 channels"):
        model.detect(eeg[:, :7])


def test_a_model_is_doubted_once_it_stops_parting_blinks_from_the_rest(model, eeg):
    assert not doubt_about(model.clarity)
    assert model.with_threshold(model.threshold).clarity is None
    for share in (0.3, 10):
        assert doubt_about(model.with_threshold(share * model.threshold).judged_on(eeg).clarity)
    loose = eeg.copy()
    loose[:, 0] += signals.band_noise(len(eeg), 500, (0.5, 40), 50, np.random.default_rng(0))
    for signal in (loose, eeg[:0], np.full_like(eeg, np.nan)):
        assert doubt_about(model.judged_on(signal).clarity)


def test_a_model_stored_without_a_clarity_finds_the_same_blinks(model, eeg):
    stored = model.to_json()
    del stored["clarity"]
    opened = BlinkModel.from_json(stored)
    assert opened.clarity is None and opened.judged_on(eeg) == model
    np.testing.assert_array_equal(opened.detect(eeg), model.detect(eeg))


def test_models_survive_json(model):
    for each in (model, fit_blink_model([], 500, SPEECH8)):
        assert BlinkModel.from_json(json.loads(json.dumps(each.to_json(), allow_nan=False))) == each


@pytest.mark.parametrize(
    "damage",
    [
        {"version": 2},
        {"component": 8},
        {"component": -1},
        {"component": "0"},
        {"threshold": float("nan")},
        {"threshold": None},
        {"sfreq": 0},
        {"clarity": 2.0},
        {"channels": ["F5"]},
        {"filters": [[1.0] * 8]},
        {"patterns": [[float("inf")] * 8] * 8},
        {"patterns": "none"},
    ],
)
def test_damaged_json_is_refused(model, damage):
    with pytest.raises(ValueError):
        BlinkModel.from_json(model.to_json() | damage)


@pytest.mark.parametrize("stored", [None, [], {}, {"version": 1}])
def test_other_json_is_refused(stored):
    with pytest.raises(ValueError):
        BlinkModel.from_json(stored)
