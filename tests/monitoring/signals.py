"""Real and simulated EEG, electrode faults to plant in it, and the scoring of blinks."""

from functools import cache

import mne
import numpy as np
from scipy import ndimage
from scipy import signal as dsp

from tests.recordings import recording
from unspoken import electrodes
from unspoken.acquisition.simulator.subject import SimulatedSubject, SubjectSettings
from unspoken.monitoring.blinks import fit_blink_model

CLEANED_RUNS = tuple(f"resting-500hz/Subject{person:02}_1.edf" for person in (2, 3, 5, 6, 7, 8))
PLANTED_FAULTS = ("flat", "railed", "noisy", "mains", "bridged", "muscle")
MATCH_SECONDS = 0.2
IMAGINED, EXECUTED = (4, 8, 12), (3, 7, 11)


@cache
def _read(name):
    raw = mne.io.read_raw_edf(recording(name), verbose="error")
    names = [electrodes.standard_name(label) for label in raw.ch_names]
    return raw.get_data().T * 1e6, raw.info["sfreq"], names


def real(name, channels=None):
    """The signal in µV, its rate and its names: of `channels`, or else of every scalp site."""
    eeg, sfreq, names = _read(name)
    channels = tuple(channels or filter(electrodes.position, names))
    # Some recordings end in flat padding.
    end = np.flatnonzero(np.diff(eeg, axis=0).any(axis=1))[-1]
    return eeg[:end, [names.index(channel) for channel in channels]], sfreq, channels


def simulated(seconds, seed=0, **settings):
    """The signal, and the times of the blinks that lie wholly within it."""
    subject = SimulatedSubject(SubjectSettings(**settings), seed)
    eeg = subject.next_eeg(round(seconds * subject.settings.sfreq))
    return eeg, np.array([peak for peak in subject.blink_peaks if peak < seconds - 0.2])


def band_noise(samples, sfreq, band_hz, rms_uv, rng):
    low, high = band_hz[0], min(band_hz[1], 0.48 * sfreq)
    sos = dsp.butter(4, (low, high), "bandpass", fs=sfreq, output="sos")
    noise = dsp.sosfilt(sos, rng.standard_normal(2 * samples))[samples:]
    return rms_uv * noise / noise.std()


def hum(samples, sfreq, hz, amplitude_uv):
    return np.multiply.outer(np.sin(2 * np.pi * hz * np.arange(samples) / sfreq), amplitude_uv)


def plant(fault, eeg, sfreq, names, rng, *, size=1.0, mains_hz=60):
    """A copy of `eeg` with the fault at a random electrode, and the indices that it touches."""
    eeg, samples = eeg.copy(), len(eeg)
    at = int(rng.integers(len(names)))
    match fault:
        case "flat":
            eeg[:, at] = rng.normal(rng.uniform(-30_000, 30_000), 0.2, samples)
        case "railed":
            eeg[:, at] = rng.choice([-400_000, 400_000])
        case "noisy":
            eeg[:, at] += band_noise(samples, sfreq, (0.5, 40), size * 150, rng)
        case "mains":
            eeg[:, at] += hum(samples, sfreq, mains_hz, size * 100)
        case "muscle":
            eeg[:, at] += band_noise(samples, sfreq, (20, 200), size * 50, rng)
        case "bridged":
            sites = np.array([electrodes.position(name) for name in names])
            neighbour = int(np.argsort(sites @ sites[at])[-2])
            pair = [at, neighbour]
            eeg[:, pair] = eeg[:, pair].mean(axis=1, keepdims=True)
            eeg[:, pair] += rng.normal(0, 0.5 / size, (samples, 2))
            return eeg, pair
    return eeg, [at]


def without_ground(eeg, sfreq, rng, *, size=1.0, mains_hz=60):
    return eeg + hum(len(eeg), sfreq, mains_hz, size * rng.uniform(80, 300, eeg.shape[1]))


def runs_of(person, runs=IMAGINED):
    return tuple(f"people/S{person:03}R{run:02}.edf" for run in runs)


def _forehead(name):
    eeg, sfreq, _ = real(name, ("Fp1", "Fp2"))
    sos = dsp.butter(4, (1, 10), "bandpass", fs=sfreq, output="sos")
    return dsp.sosfiltfilt(sos, eeg.mean(axis=1)), sfreq


def between_blinks(name, channels):
    """The stretches of 2 s or more that lie 0.5 s from anything over 50 µV at the forehead."""
    frontal, sfreq = _forehead(name)
    quiet = ~ndimage.maximum_filter1d(frontal > 50, round(sfreq) + 1)
    eeg = real(name, channels)[0]
    stretches = (eeg[span] for span in ndimage.find_objects(ndimage.label(quiet)[0]))
    return [each for each in stretches if len(each) > 2 * sfreq]


def reference_blinks(name):
    """Derived by rule: peaks over 100 µV, 0.3 s apart, in the mean of Fp1 and Fp2 at 1–10 Hz."""
    frontal, sfreq = _forehead(name)
    return dsp.find_peaks(frontal, height=100, distance=round(0.3 * sfreq))[0] / sfreq


def judged_blinks(runs, channels):
    """One model for all the runs, and its mean F1 over them."""
    recordings = [real(run, channels) for run in runs]
    _, sfreq, names = recordings[0]
    model = fit_blink_model([eeg for eeg, _, _ in recordings], sfreq, names)
    found = [model.detect(eeg) / sfreq for eeg, _, _ in recordings]
    return model, np.mean(list(map(f1, found, map(reference_blinks, runs))))


def f1(found, truth):
    """Times are in seconds, and each true blink is matched at most once."""
    unmatched, hits = list(truth), 0
    for moment in found:
        if near := [blink for blink in unmatched if abs(blink - moment) <= MATCH_SECONDS]:
            unmatched.remove(near[0])
            hits += 1
    return 2 * hits / (len(found) + len(truth))
