import numpy as np
import pytest

from tests.monitoring import signals
from tests.recordings import MOTOR8, SPEECH8, TASK_RUNS
from unspoken import electrodes
from unspoken.monitoring.quality import QualityMonitor, assess

NAMES = electrodes.SPEECH8
REAL = [
    (TASK_RUNS[0], SPEECH8),
    (TASK_RUNS[1], MOTOR8),
    (TASK_RUNS[2], None),
    (signals.CLEANED_RUNS[0], None),
]


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def eeg():
    return signals.simulated(4)[0]


def faults(quality):
    return {channel.name: channel.fault for channel in quality.channels if channel.fault}


def monitored(eeg, sfreq=500, names=NAMES):
    """One quality per second, from the fourth second on."""
    monitor = QualityMonitor(sfreq, names)
    return [monitor.update(eeg[:end]) for end in range(4 * sfreq, len(eeg) + 1, sfreq)]


@pytest.mark.parametrize("fault", signals.PLANTED_FAULTS)
@pytest.mark.parametrize(("run", "channels"), REAL)
def test_a_fault_planted_in_real_eeg_is_named(run, channels, fault, rng):
    eeg, sfreq, names = signals.real(run, channels)
    planted, where = signals.plant(fault, eeg[: round(30 * sfreq)], sfreq, names, rng)
    quality = assess(planted, sfreq, names)
    assert {quality.channels[index].fault for index in where} == {fault}
    assert len(faults(quality)) - len(where) <= 0.05 * len(names)
    assert not quality.bad_ground
    if fault == "bridged":
        assert [quality.channels[at].partner for at in where] == [names[at] for at in where[::-1]]


@pytest.mark.parametrize(("run", "channels"), REAL)
def test_hum_on_every_real_channel_is_a_bad_ground(run, channels, rng):
    eeg, sfreq, names = signals.real(run, channels)
    quality = assess(signals.without_ground(eeg, sfreq, rng), sfreq, names)
    assert quality.bad_ground
    assert quality.mains_hz == 60


@pytest.mark.parametrize(("run", "channels"), REAL)
def test_untouched_real_channels_are_seldom_called_bad(run, channels):
    eeg, sfreq, names = signals.real(run, channels)
    qualities = monitored(eeg[: round(60 * sfreq)], round(sfreq), names)
    assert np.mean([len(faults(quality)) for quality in qualities]) <= 0.05 * len(names)
    assert not any(quality.bad_ground for quality in qualities)


@pytest.mark.parametrize("names", [NAMES, electrodes.CAP64, ("Fp1", "O1"), ("Fp1",)])
def test_a_healthy_subject_who_blinks_often_has_no_faults(names):
    eeg, _ = signals.simulated(30, channels=names, sfreq=250, blinks_per_minute=60)
    assert not any(faults(quality) for quality in monitored(eeg, 250, names))


@pytest.mark.parametrize("sfreq", [125, 160, 512, 1000.5, 2048])
@pytest.mark.parametrize("mains_hz", [50, 60])
def test_the_mains_is_measured_at_any_rate(sfreq, mains_hz):
    eeg, _ = signals.simulated(4, sfreq=sfreq, mains_hz=mains_hz)
    eeg[:, 2] += signals.hum(len(eeg), sfreq, mains_hz, 200)
    quality = assess((eeg + 40_000).astype(np.float32), sfreq, NAMES)
    assert quality.mains_hz == mains_hz
    assert faults(quality) == {"C5": "mains"}
    assert quality.channels[2].mains_uv == pytest.approx(200 / np.sqrt(2), rel=0.05)


def test_the_spectrum_of_white_noise_has_its_density_and_no_line(rng):
    names = [f"ch{index}" for index in range(128)]
    quality = assess(rng.normal(0, 10, (2000, 128)), 500, names)
    assert quality.spectrum.shape == (128, len(quality.frequencies))
    assert quality.spectrum[:, 2:].mean() == pytest.approx(10**2 / 250, rel=0.02)
    assert quality.mains_hz is None
    assert not faults(quality)


@pytest.mark.parametrize("rail_uv", [None, 400_000])
def test_every_way_of_sitting_at_the_rail_is_railed(rail_uv, eeg, rng):
    eeg[:, 0], eeg[:, 1] = 400_000, -400_000
    eeg[:, 2] = rng.choice([-400_000, 400_000], len(eeg))
    eeg[:, 3] += 399_000
    assert faults(assess(eeg, 500, NAMES, rail_uv=rail_uv)) == dict.fromkeys(NAMES[:4], "railed")


def test_an_open_headset_points_to_the_ground():
    assert assess(np.full((2000, 8), 400_000.0), 500, NAMES).bad_ground


def test_a_narrow_amplifier_is_railed_by_its_clipping_or_its_stated_range(eeg):
    eeg[:, 0] = np.clip(signals.hum(len(eeg), 500, 0.5, 5000), -3277, 3277)
    eeg[:, 1] = 3277
    assert faults(assess(eeg, 500, NAMES)) == {"F5": "railed", "FC5": "flat"}
    assert faults(assess(eeg, 500, NAMES, rail_uv=3277)) == {"F5": "railed", "FC5": "railed"}


def test_hiss_is_noise_and_not_muscle(eeg, rng):
    eeg[:, 0] += rng.normal(0, 60, len(eeg))
    assert faults(assess(eeg, 500, NAMES)) == {"F5": "noisy"}


@pytest.mark.filterwarnings("error")
def test_long_holes_are_missing_and_short_ones_harmless(eeg):
    eeg += 30_000
    eeg[:, 0], eeg[-600:, 1], eeg[900:950], eeg[5, 3] = np.nan, np.nan, np.nan, np.inf
    quality = assess(eeg, 500, NAMES)
    assert faults(quality) == {"F5": "missing", "FC5": "missing"}
    assert np.isfinite(quality.spectrum).all()


@pytest.mark.parametrize("samples", [0, 499])
def test_too_little_signal_is_missing(samples, eeg):
    assert faults(assess(eeg[:samples], 500, NAMES)) == dict.fromkeys(NAMES, "missing")


def test_a_transposed_signal_is_refused(eeg):
    with pytest.raises(ValueError, match="8 channels"):
        assess(eeg.T, 500, NAMES)


@pytest.mark.parametrize(("seconds", "reported"), [(2, False), (10, True)])
def test_muscle_is_reported_only_if_it_lasts(seconds, reported, rng):
    eeg, _ = signals.simulated(28)
    eeg[5000 : 5000 + seconds * 500, 3] += signals.band_noise(
        seconds * 500, 500, (20, 200), 80, rng
    )
    assert faults(assess(eeg[:6500], 500, NAMES)) == {"TP7": "muscle"}
    seen = [faults(quality) for quality in monitored(eeg)]
    assert ({"TP7": "muscle"} in seen) == reported
    assert not seen[-1]


def test_a_railed_electrode_is_reported_at_once():
    eeg, _ = signals.simulated(10)
    eeg[-500:, 0] = 400_000
    *_, before, after = monitored(eeg)
    assert (faults(before), faults(after)) == ({}, {"F5": "railed"})


def test_a_faulty_electrode_never_starts_out_as_good(eeg, rng):
    planted, (at,) = signals.plant("noisy", eeg, 500, NAMES, rng)
    monitor = QualityMonitor(500, NAMES)
    monitor.update(planted[:10])
    assert faults(monitor.update(planted)) == {NAMES[at]: "noisy"}
