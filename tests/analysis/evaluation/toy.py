"""A decoder that costs nothing, and datasets for it, to test the statistics many times over."""

from typing import ClassVar

import numpy as np

from unspoken.analysis.data.dataset import Dataset
from unspoken.analysis.data.epochs import Window
from unspoken.decoding.decoders import DECODERS
from unspoken.protocols.files import changed, load_protocol

PROTOCOL = changed(load_protocol("colour-change"), decoder={"name": "toy"})


class NearestMean:
    """Notes what each model saw. An epoch's first channel holds its row in the dataset."""

    needs_groups = causal = True
    calls: ClassVar[list] = []

    def __init__(self, sfreq, **settings):
        self.settings = settings

    def prepare(self, epoch):
        return int(epoch[0, 0]), epoch[1:].mean(axis=1)

    def fit_prepared(self, epochs, y, groups):
        self.rows, features = map(np.array, zip(*epochs, strict=True))
        self.groups = groups
        first, second = (features[y == label].mean(axis=0) for label in np.unique(y))
        self.weights, self.middle = second - first, (first + second) / 2
        return self

    def decision_prepared(self, epochs):
        rows, features = map(np.array, zip(*epochs, strict=True))
        self.calls.append((self, rows))
        return (features - self.middle) @ self.weights


def install(monkeypatch):
    """Returns the list that gathers each model with the rows that it scored."""
    monkeypatch.setitem(DECODERS, "toy", NearestMean)
    monkeypatch.setattr(NearestMean, "calls", [])
    return NearestMean.calls


def toy_dataset(seed, *, trials=48, blocks=4, effect=0.0, by_trial=None, features=10):
    """The three repetitions of a trial share most of their signal. It spans every tuned window."""
    rng = np.random.default_rng(seed)
    if by_trial is None:
        by_trial = rng.permuted(np.resize([0, 1], (blocks, trials // blocks)), axis=1).ravel()
    trial_of = np.repeat(np.arange(len(by_trial)), 3)
    second = np.asarray(by_trial)[trial_of]
    values = rng.normal(size=(len(by_trial), features))[trial_of]
    values += 0.3 * rng.normal(size=values.shape) + effect * second[:, None]
    window = Window(-0.75, 3.25, 1.0)
    rows = np.column_stack([np.arange(len(second)), values])
    labels = np.array(["IMAGINE", "NONE"])[second]
    return Dataset(
        epochs=np.repeat(rows[..., None], len(window.offsets(4.0)), axis=2),
        labels=labels,
        words=labels,
        trials=trial_of,
        blocks=1 + trial_of * blocks // len(by_trial),
        times=2.0 * np.arange(len(second)),
        blinks=None,
        sfreq=4.0,
        channels=tuple(map(str, range(features + 1))),
        window=window,
        protocol=PROTOCOL,
        classes=("IMAGINE", "NONE"),
    )
