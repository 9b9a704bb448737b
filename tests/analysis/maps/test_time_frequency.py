import numpy as np
import pytest
from mne.time_frequency import tfr_array_morlet

from tests.analysis.maps.planted import noise, with_burst
from unspoken.analysis.maps.time_frequency import morlet_power, time_frequency


@pytest.mark.parametrize(("sfreq", "hz", "at", "top"), [(160, 20, 0.75, 64), (500, 88, -0.75, 120)])
def test_a_burst_is_at_its_time_frequency_channel_and_class(sfreq, hz, at, top):
    cuts = with_burst(noise(20, sfreq=sfreq), hz, at, seconds=0.3, microvolts=25)
    found = time_frequency(cuts, (-1, 1.5))
    channel, row, column = np.unravel_index(found.task.argmax(), found.task.shape)
    assert (channel, found.frequencies_hz[row], found.frequencies_hz[-1]) == (1, hz, top)
    assert abs(found.times[column] - at) <= 0.04
    assert found.task.max() > 1.5
    assert np.abs(found.rest).max() < 1


def test_power_is_mnes():
    signal = np.random.default_rng(0).normal(size=(2, 3, 1000)).astype(np.float32)
    frequencies, samples = np.array([8.0, 40.0, 100.0]), np.arange(0, 1000, 37)
    expected = tfr_array_morlet(signal, 250, frequencies, n_cycles=10, output="power")[..., samples]
    np.testing.assert_allclose(
        morlet_power(signal, 250, frequencies, samples / 250), expected, atol=0.01
    )


def test_flat_channels_and_wavelets_that_do_not_fit_are_blank():
    cuts = noise(8, span=(-0.75, 1.25))
    cuts.signal[:, 0] = 5
    blank = np.isnan(time_frequency(cuts, (-0.5, 1)).task)
    assert blank[0].all()
    assert blank[1, 0].all()
    assert (blank[1, 2, 0], blank[1, 2, 24], blank[1, 2, -1]) == (True, False, True)
    assert not blank[1, -1].any()
