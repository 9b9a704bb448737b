"""Simulated epochs for testing the detector. They say nothing about brains."""

import numpy as np
from scipy.signal import butter, lfilter, sosfilt

EPOCH_SECONDS = 4


def simulate(count, channels=8, sfreq=500.0, **options):
    epochs = np.empty((count, channels, round(EPOCH_SECONDS * sfreq)))
    labels = []
    for index, (epoch, label) in enumerate(stream(count, channels, sfreq, **options)):
        epochs[index] = epoch
        labels.append(label)
    return epochs, np.array(labels)


def stream(count, channels=8, sfreq=500.0, *, effect=1.0, mains_hz=50.0, seed=0):
    """Yield (epoch, label): mixed red noise with offsets, drift and mains, and two rhythms.

    IMAGINE weakens one rhythm and raises the other. Every seed gives the same head, so one seed
    can train a model and another can test it.
    """
    head, rng = np.random.default_rng(channels), np.random.default_rng([seed, 1])
    mixing = np.eye(channels) + head.normal(0, 0.6 / np.sqrt(channels), (channels, channels))
    patterns = head.normal(size=(channels, 2))
    offsets, hum = head.uniform(-4e4, 4e4, (channels, 1)), head.uniform(2, 20, (channels, 1))
    rhythms = [butter(2, band, "bandpass", output="sos", fs=sfreq) for band in ((9, 12), (18, 26))]
    samples = round(EPOCH_SECONDS * sfreq)
    times = np.arange(samples) / sfreq

    for label in rng.permutation(np.resize(["IMAGINE", "NONE"], count)):
        white = rng.normal(0, 60 / np.sqrt(sfreq), (channels, samples))
        background = lfilter([1], [1, -np.exp(-2 * np.pi * 2 / sfreq)], white)
        sources = np.array([sosfilt(sos, rng.normal(size=samples)) for sos in rhythms])
        sources *= 5 / sources.std(axis=1, keepdims=True) * rng.lognormal(0, 0.15, (2, 1))
        if label == "IMAGINE":
            sources *= np.exp(effect * np.array([[-0.7], [0.5]]))
        epoch = mixing @ background + patterns @ sources + offsets
        epoch += rng.normal(0, 20, (channels, 1)) * times
        epoch += hum * np.sin(2 * np.pi * (mains_hz * times + rng.uniform()))
        yield epoch, label
