"""Prepared epochs with their labels and block numbers, for any decoder."""

from itertools import compress
from typing import NamedTuple

import numpy as np

from tests.decoding.epochs import simulate
from unspoken.decoding.fbcsp.detector import FilterBankDetector

SFREQ = 64


class Blocks(NamedTuple):
    epochs: list
    labels: np.ndarray
    groups: np.ndarray

    def where(self, kept):
        return Blocks(list(compress(self.epochs, kept)), self.labels[kept], self.groups[kept])

    def sorted_by_class(self):
        order = np.argsort(self.labels, kind="stable")
        return Blocks([self.epochs[at] for at in order], self.labels[order], self.groups[order])


def simulated_blocks(gains, per_block=24, **options):
    """One block of four channels for each gain, numbered from 1."""
    X, labels = simulate(len(gains) * per_block, 4, SFREQ, **options)
    X *= np.repeat(gains, per_block)[:, None, None]
    return Blocks(prepare(X), labels, 1 + np.arange(len(X)) // per_block)


def louder_in_one_class(gains, seed):
    """The class changes the overall power, so that a change of gain looks like a class."""
    labels = np.random.default_rng(seed).permuted(np.resize([0, 1], (len(gains), 40)), axis=1)
    loudness = (1.5**labels * np.array(gains)[:, None]).reshape(-1, 1, 1)
    noise = np.random.default_rng(seed).normal(size=(labels.size, 2, 4 * SFREQ))
    return Blocks(prepare(noise * loudness), labels.ravel(), np.arange(labels.size) // 40)


def prepare(X):
    return [FilterBankDetector(SFREQ).prepare(epoch) for epoch in X]


def fit(decoder, blocks):
    groups = {"groups": blocks.groups} if decoder.needs_groups else {}
    return decoder.fit_prepared(blocks.epochs, blocks.labels, **groups)


def accuracy(decoder, blocks):
    predicted = decoder.classes_[(decoder.decision_prepared(blocks.epochs) > 0).astype(int)]
    return np.mean(predicted == blocks.labels)
