"""Collects what a source gives, and compares it with what the stand-in sent."""

import time

import numpy as np

from unspoken.acquisition.explore.wire import MICROVOLTS_PER_COUNT
from unspoken.acquisition.source import Chunk, Trouble

PATIENCE_SECONDS = 60


class Heard:
    def __init__(self, read):
        self._read = read
        self.readings = []

    def of(self, kind):
        self.readings += self._read()
        return [reading for reading in self.readings if isinstance(reading, kind)]

    def troubles(self, cause):
        return [trouble for trouble in self.of(Trouble) if trouble.cause == cause]

    def joined(self, field, stream="eeg"):
        parts = [getattr(chunk, field) for chunk in self.of(Chunk) if chunk.stream == stream]
        return np.concatenate(parts) if parts else np.empty(0)

    def more_eeg(self, seconds):
        wanted = len(self.joined("times")) + seconds * 500
        wait_until(lambda: len(self.joined("times")) >= wanted)

    def gaps(self, stream="eeg", sfreq=500):
        """In periods. Checks on the way that all other steps are one period long."""
        steps = np.diff(self.joined("times", stream)) * sfreq
        assert np.all((np.abs(steps - 1) < 0.03) | (steps > 1.5))
        return steps[steps > 1.5]


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)


def assert_nothing_lost_or_added(heard, stand_in):
    """From its first sample to its last, the source gave exactly the clean 500 Hz packets."""
    stamps = heard.joined("device_times")
    values = heard.joined("values")[: len(stamps)]
    with stand_in._lock:
        clean = [packet for packet in stand_in.sent if packet.sfreq == 500 and not packet.carrier]
    first = next(index for index, packet in enumerate(clean) if packet.stamp == stamps[0])
    sent = clean[first : first + len(stamps) // 16]
    assert stamps[::16].tolist() == [packet.stamp for packet in sent]
    counts = np.concatenate([packet.counts for packet in sent])
    np.testing.assert_array_equal(np.round(values / MICROVOLTS_PER_COUNT), counts)
    return sent
