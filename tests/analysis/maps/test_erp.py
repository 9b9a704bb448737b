from dataclasses import replace

import numpy as np
import pytest

from tests.analysis.maps.planted import noise
from unspoken.analysis.maps.erp import event_related_potentials


def wave(times, at):
    return 40 * np.cos(4 * np.pi * (times - at)) * np.exp(-(((times - at) / 0.25) ** 2))


@pytest.mark.parametrize(("span", "at"), [((0, 2), 1.2), ((-1, 1), 0.3)])
def test_a_wave_is_at_its_time_channel_class_and_size(span, at):
    cuts = noise()
    cuts.signal[cuts.is_task, 2] += wave(cuts.times, at)
    found = event_related_potentials(cuts, span)
    assert found.times[[0, -1]] == pytest.approx(span, abs=0.02)
    assert np.abs(found.task.mean[2] - wave(found.times, at)).max() < 3
    assert np.abs(found.task.mean[:2]).max() < 2
    assert np.abs(found.rest.mean).max() < 2
    assert np.abs(found.rest.mean[:, found.times < span[0] + 0.5].mean(axis=1)).max() < 1e-6


def test_the_svd_finds_a_shape_whose_sign_varies_so_that_the_mean_loses_it():
    cuts = noise()
    signs = np.resize([1, -1], (cuts.is_task.sum(), 1))
    cuts.signal[cuts.is_task, 0] += signs * wave(cuts.times, 1.2)
    found = event_related_potentials(cuts, (0, 2))
    assert np.abs(found.task.mean[0]).max() < 2
    assert np.abs(np.abs(found.task.component[0]) - np.abs(wave(found.times, 1.2))).max() < 3
    assert found.task.explained[0] > 0.9 > 0.4 > found.rest.explained[0]


def test_the_classes_components_point_the_same_way():
    cuts = noise()
    cuts.signal[:, 0] += np.where(cuts.is_task, 1, -1)[:, None] * wave(cuts.times, 1.2)
    found = event_related_potentials(cuts, (0, 2))
    assert found.task.component[0].max() > 35
    assert np.abs(found.task.component[0] - found.rest.component[0]).max() < 5


def test_repeating_each_epoch_within_its_trial_does_not_shrink_the_error():
    once = noise(repetitions=1)
    arrays = ("signal", "is_task", "trials", "blocks")
    thrice = replace(once, **{name: getattr(once, name).repeat(3, axis=0) for name in arrays})
    first, second = (event_related_potentials(each, (0, 2)).task for each in (once, thrice))
    np.testing.assert_allclose(second.error, first.error, rtol=1e-6)
    assert np.std(first.mean / first.error) == pytest.approx(1, abs=0.3)
