import numpy as np
import pytest
from scipy import signal as dsp
from sklearn.decomposition import FastICA

from tests.monitoring import signals
from tests.recordings import RESTING_RUNS, SPEECH8, TASK_RUNS
from unspoken import electrodes
from unspoken.acquisition.simulator.conduction import Conductor
from unspoken.monitoring.blink_clarity import doubt_about
from unspoken.monitoring.blinks import fit_blink_model

NAMES = electrodes.SPEECH8
SFREQ = 250


def score(eeg, truth, names=NAMES, sfreq=SFREQ):
    return signals.f1(fit_blink_model(eeg, sfreq, names).detect(eeg) / sfreq, truth)


@pytest.mark.parametrize(("runs", "target"), [(RESTING_RUNS, 0.88), (TASK_RUNS, 0.60)])
def test_real_blinks_are_found_without_frontopolar_electrodes(runs, target):
    scores = []
    for run in runs:
        eeg, sfreq, names = signals.real(run, SPEECH8)
        scores.append(score(eeg, signals.reference_blinks(run), names, sfreq))
    assert np.mean(scores) >= target


@pytest.mark.parametrize(
    "person", [pytest.param(2, id="tilted"), pytest.param(11, id="loose electrode, twitches")]
)
def test_awkward_real_blinks_are_found(person):
    assert signals.judged_blinks(signals.runs_of(person), SPEECH8)[1] >= 0.65


def test_clarity_tells_a_model_that_works_from_one_that_does_not():
    works, high = signals.judged_blinks(signals.runs_of(7), SPEECH8)
    fails, low = signals.judged_blinks(signals.runs_of(11), ("C5", "TP7", "C6", "TP8"))
    assert high > 0.9 and not doubt_about(works.clarity)
    assert low < 0.5 and doubt_about(fails.clarity)


def with_peaks(times, heights, pattern, names=NAMES):
    eeg, _ = signals.simulated(60, channels=names, sfreq=SFREQ, blinks_per_minute=0)
    ticks = np.zeros(len(eeg))
    ticks[np.round(times * SFREQ).astype(int)] = heights
    return eeg + np.outer(np.convolve(ticks, np.hanning(75), "same"), pattern)


def test_blinks_that_come_with_a_glance_are_found():
    times, across = np.arange(2, 58, 4), np.array([electrodes.position(n)[0] for n in NAMES])
    assert score(with_peaks(times, 400, Conductor(NAMES).blink() + 0.15 * across), times) == 1


def test_twitches_that_outnumber_the_blinks_are_not_counted():
    names, times = ("Fp1", "F3", "C3", "P3"), np.arange(1, 59, 1.5)
    full = np.arange(len(times)) % 5 == 0
    eeg = with_peaks(times, np.where(full, 250, 60), Conductor(names).blink(), names)
    assert score(eeg, times[full], names) == 1


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("blown", [1e145, np.nan])
def test_blinks_are_found_when_ica_breaks_down(monkeypatch, blown):
    fit = FastICA.fit

    def ending_on_a_singular_step(ica, signal):
        fit(ica, signal).components_[0] *= blown

    monkeypatch.setattr(FastICA, "fit", ending_on_a_singular_step)
    names = ("Fp1", "F3", "C3", "P3")
    assert score(*signals.simulated(60, channels=names, sfreq=SFREQ), names) >= 0.95


@pytest.mark.parametrize("names", [NAMES, electrodes.CAP64])
def test_a_short_calibration_finds_later_blinks(names):
    scores = []
    for seed in range(3):
        eeg, truth = signals.simulated(140, seed, channels=names, sfreq=SFREQ)
        found = fit_blink_model(eeg[: 40 * SFREQ], SFREQ, names).detect(eeg) / SFREQ
        scores.append(signals.f1(found[found > 40], truth[truth > 40]))
    assert np.mean(scores) >= 0.95


@pytest.mark.parametrize(("sfreq", "sites"), [(125, ("Fp1",)), (2048, ("AF7", "Cz")), (500, NAMES)])
def test_sites_need_not_be_known_nor_many(sfreq, sites):
    eeg, truth = signals.simulated(60, channels=sites, sfreq=sfreq)
    assert score(eeg, truth, [f"ch{index}" for index in range(len(sites))], sfreq) >= 0.95


def test_the_reference_electrode_does_not_matter():
    eeg, truth = signals.simulated(60, sfreq=SFREQ)
    assert score(eeg - eeg.mean(axis=1, keepdims=True), truth) >= 0.9
    assert score(eeg - eeg[:, :1], truth) >= 0.9


@pytest.mark.parametrize("names", [NAMES, electrodes.CAP64])
@pytest.mark.parametrize("seed", range(3))
def test_no_blinks_give_no_component(names, seed):
    eeg, _ = signals.simulated(40, seed, channels=names, sfreq=SFREQ, blinks_per_minute=0)
    model = fit_blink_model(eeg, SFREQ, names)
    assert model.component is None
    assert model.component_count >= 8
    assert not len(model.detect(eeg))


@pytest.mark.parametrize("artefact", ["glances", "pops", "heartbeat", "occipital waves"])
def test_other_artefacts_are_not_taken_for_blinks(artefact):
    eeg, _ = signals.simulated(60, sfreq=SFREQ, blinks_per_minute=0)
    x, y, _ = np.array([electrodes.position(name) for name in NAMES]).T
    ticks = np.zeros(len(eeg))
    ticks[SFREQ :: SFREQ if artefact == "heartbeat" else 4 * SFREQ] = 1
    wave, pattern = {
        "glances": (np.cumsum(ticks) % 2, -100 * x * (y + 0.5)),
        "pops": (dsp.lfilter([1], [1, -0.995], ticks), 200 * np.eye(8)[0]),
        "heartbeat": (np.convolve(ticks, np.hanning(15), "same"), -60 * x),
        "occipital waves": (np.convolve(ticks, np.hanning(75), "same"), 100 * (0.6 - y)),
    }[artefact]
    assert fit_blink_model(eeg + np.outer(wave, pattern), SFREQ, NAMES).component is None


@pytest.mark.filterwarnings("error")
def test_faulty_channels_and_gaps_do_no_harm():
    names = (*NAMES, "Cz", "Pz", "O1", "O2", "P3", "P4")
    eeg, truth = signals.simulated(60, channels=names, sfreq=SFREQ)
    eeg += 30_000
    eeg[:, 8], eeg[:, 9], eeg[:, 10], eeg[:, 11] = 0, 400_000, np.nan, eeg[:, 1]
    eeg[np.arange(len(eeg)) // 700 % 2 == 0, 12] = -400_000
    eeg[:, 13] += signals.band_noise(len(eeg), SFREQ, (0.5, 40), 300, np.random.default_rng(0))
    eeg[5000:5050] = np.nan
    assert score(eeg, truth, names) >= 0.95


def test_a_long_session_is_learnt_from_throughout():
    still, _ = signals.simulated(700, sfreq=125, blinks_per_minute=0)
    eeg, truth = signals.simulated(300, 1, sfreq=125)
    model = fit_blink_model([still, eeg[:3], eeg], 125, NAMES)
    assert signals.f1(model.detect(eeg) / 125, truth) >= 0.95


@pytest.mark.parametrize(
    "signal", [[], np.ones((100, 8)), np.zeros((9000, 8)), np.full((9000, 8), np.nan)]
)
def test_no_usable_signal_gives_no_components(signal):
    model = fit_blink_model(signal, SFREQ, NAMES)
    assert (model.component, model.component_count) == (None, 0)


def test_the_seed_fixes_the_model():
    eeg, _ = signals.simulated(40, sfreq=SFREQ)
    assert fit_blink_model(eeg, SFREQ, NAMES, seed=4) == fit_blink_model(eeg, SFREQ, NAMES, seed=4)
