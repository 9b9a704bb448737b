import numpy as np
import pytest
from scipy import signal
from sklearn.base import clone

from unspoken.decoding.psd_svm.band_powers import BandPowers, usable_bands, welch_windows


def noise(sfreq=256, seconds=4.5, channels=4):
    return np.random.default_rng(0).normal(0, 10, (channels, round(seconds * sfreq)))


def sine(hertz, sfreq=256, seconds=4.5):
    return np.sin(2 * np.pi * hertz * np.arange(round(seconds * sfreq)) / sfreq + 1)


@pytest.mark.parametrize(("sfreq", "tolerance"), [(256, 1e-4), (1000, 0.05)])
def test_each_window_is_scipys_welch(sfreq, tolerance):
    samples = noise(sfreq, 4, 2)
    hertz, spectra = welch_windows(samples, sfreq)
    assert spectra.shape == (32, 2, 120)
    for window in (0, 1, 18, 31):
        first = round(window * sfreq / 16)
        _, expected = signal.welch(
            samples[:, first : first + 2 * sfreq], sfreq, "hann", sfreq // 2, None, sfreq, False
        )
        np.testing.assert_allclose(spectra[window], expected[:, hertz], rtol=tolerance)


@pytest.mark.parametrize(
    ("bands", "count", "holding_25_hz"),
    [("ten-hertz", 12, 2), ("standard", 11, 6), ("alpha-beta", 5, 4)],
)
def test_a_rhythm_shows_in_its_channel_and_band(bands, count, holding_25_hz):
    epoch = noise()
    epoch[2] += 50 * sine(25)
    features = clone(BandPowers(256, bands=bands)).fit_transform(epoch[None])
    assert features.shape == (1, 32, 4 * count)
    assert features.mean(axis=(0, 1)).argmax() == 2 * count + holding_25_hz


@pytest.mark.parametrize("mains_hz", [50, 60])
def test_mains_offsets_drift_and_the_reference_change_little(mains_hz):
    powers, epoch = BandPowers(256, mains_hz=mains_hz), noise()
    spoiled = epoch + 100 * sine(23)
    spoiled[1] += 5000 + 300 * sine(mains_hz) + 20 * sine(0.05)
    np.testing.assert_allclose(powers.of_epoch(spoiled), powers.of_epoch(epoch), atol=0.1)


def test_bands_stop_below_nyquist():
    assert usable_bands("ten-hertz", 160)[-1] == (70, 76)
    assert len(usable_bands("standard", 100)) == 9


@pytest.mark.parametrize(
    ("sfreq", "seconds", "windows"), [(125, 4, 32), (99.9, 6, 32), (125, 1, 1)]
)
def test_any_rate_and_length_on_one_channel(sfreq, seconds, windows):
    features = BandPowers(sfreq, pad_seconds=0).of_epoch(noise(sfreq, seconds, 1))
    assert len(features) == windows
    assert features.min() > -5


@pytest.mark.parametrize(
    ("powers", "epoch", "message"),
    [
        (BandPowers(256, bands="gamma"), noise(), "Choose one of"),
        (BandPowers(10, bands="alpha-beta"), noise(), "sampling rate"),
        (BandPowers(256, mains_hz=55), noise(), "50 or 60"),
        (BandPowers(256), noise(seconds=0.9), "too short"),
        (BandPowers(256), noise() * np.nan, "missing"),
    ],
)
def test_refusals(powers, epoch, message):
    with pytest.raises(ValueError, match=message):
        powers.of_epoch(epoch)
