"""Noise with an effect of known time, band and place, and the plain map to compare with."""

import numpy as np
from scipy import signal

from unspoken.analysis.maps.classification_map import COMPONENTS, window_seconds
from unspoken.analysis.maps.cuts import Cuts


def noise(trials=40, *, repetitions=3, channels=4, sfreq=160.0, span=(-2.0, 3.5), seed=0):
    """Mixed sources, offsets as large as a DC amplifier's, and a loudness that each trial keeps."""
    rng = np.random.default_rng(seed)
    numbers = np.repeat(np.arange(trials), repetitions)
    shape = (len(numbers), channels, round((span[1] - span[0]) * sfreq))
    loudness = np.exp(rng.normal(0, 0.15, (trials, channels, 1)))[numbers]
    mixing = np.eye(channels) + rng.normal(0, 0.15, (channels, channels))
    eeg = mixing @ (rng.standard_normal(shape) * loudness * np.sqrt(sfreq / 2))
    eeg += rng.normal(0, 20_000, (channels, 1))
    is_task = np.concatenate([rng.permutation(4) < 2 for _ in range(trials // 4)])[numbers]
    return Cuts(eeg.astype(np.float32), sfreq, span[0], is_task, numbers, numbers // 4 // 3)


def with_burst(cuts, hz, at, *, channel=1, seconds=0.5, microvolts=12.0):
    """In the task's epochs only, at a random phase."""
    phases = np.random.default_rng(1).uniform(0, 2 * np.pi, (cuts.is_task.sum(), 1))
    lags = cuts.times - at
    shape = np.cos(np.pi * np.clip(lags / seconds, -0.5, 0.5)) ** 2
    cuts.signal[cuts.is_task, channel] += (
        microvolts * shape * np.sin(2 * np.pi * hz * lags + phases)
    )
    return cuts


def plain_band_pass(cuts, band):
    sections = signal.butter(4, band, "bandpass", output="sos", fs=cuts.sfreq)
    return signal.sosfiltfilt(sections, cuts.signal.astype(float))


def plain_cell(cuts, filtered, band, time, folds):
    """One cell's held-out guesses, from MNE's CSP and scikit-learn's SVC."""
    import mne
    from sklearn.model_selection import PredefinedSplit, cross_val_predict
    from sklearn.pipeline import make_pipeline
    from sklearn.svm import SVC

    window = filtered[..., np.abs(cuts.times - time) <= window_seconds(band) / 2]
    model = make_pipeline(mne.decoding.CSP(COMPONENTS, log=True), SVC(C=1))
    with mne.use_log_level("error"):
        return cross_val_predict(model, window, cuts.is_task, cv=PredefinedSplit(folds))
