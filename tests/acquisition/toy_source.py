"""A toy amplifier: all that a new kind of source has to write."""

import numpy as np

from unspoken.acquisition.kinds.base import Offer, SourceKind
from unspoken.acquisition.source import Chunk, Source
from unspoken.store.streams import EEG, Channel, Device, Stream

SITES = ("C3", "Cz", "C4", "Pz")
SFREQ = 125.0


class ToySource(Source):
    """Sends white noise."""

    def __init__(self, name, clock, seed):
        self._name, self._clock, self._rng = name, clock, np.random.default_rng(seed)
        self._origin, self._sent = 0.0, 0

    def open(self):
        self._origin = self._clock.now()
        stream = Stream(EEG, SFREQ, tuple(map(Channel, SITES)))
        return Device(f"Toy {self._name}", (stream,), simulated=True)

    def read(self):
        uptime = np.arange(self._sent, int((self._clock.now() - self._origin) * SFREQ)) / SFREQ
        self._sent += len(uptime)
        values = self._rng.normal(0, 10, (len(uptime), len(SITES)))
        return [Chunk(EEG, self._origin + uptime, uptime, values)] if len(uptime) else []

    def close(self):
        pass


class ToyKind(SourceKind):
    usage = ("toy:NAME",)
    real_time = False
    simulated = True
    search_seconds = 5.0

    def make(self, target, clock, options):
        return ToySource(target, clock, options.seed)

    def find(self):
        return [Offer("toy:red", "Red toy", "On the desk")]

    def checks(self):
        return {"Toy": lambda: (True, "The toy is wound up.", "")}

    def participant(self, target):
        return "teddy"
