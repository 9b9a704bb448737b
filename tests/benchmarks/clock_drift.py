"""How far cues land from the truth over a simulated link: python -m tests.benchmarks.clock_drift

Runs in virtual time. The delays come from the stand-in's radio model, which docs/explore.md
describes, and the first packet meets the longest stall. The crystal also wanders by 5 ppm with
a period of 20 minutes, and its 32-bit counter wraps half way through.
"""

import argparse
from dataclasses import dataclass

import numpy as np

from unspoken.acquisition.explore.messages import Samples
from unspoken.acquisition.explore.standin.radio import Radio
from unspoken.acquisition.explore.timeline import PacketTimeline, Placed

SFREQ = 500
WRAP_SECONDS = 2**32 / 10_000
HOST_ORIGIN = 5000.0
# Stream, samples per packet, rate and bytes on the wire.
STREAMS = (("eeg", 16, SFREQ, 444), ("motion", 1, 20, 30))


@dataclass(frozen=True)
class Run:
    """For every EEG sample: when it was truly taken, and the time it was given."""

    truth: np.ndarray
    times: np.ndarray

    @property
    def delay(self):
        return float(np.median(self.times - self.truth))

    def errors(self, since=0.0):
        """In samples, for a cue at any moment, once the run's one constant delay is taken off."""
        errors = np.abs(self.times - self.truth - self.delay) * SFREQ
        return errors[self.truth >= HOST_ORIGIN + since]


def crystal(drift_ppm, seed):
    """A function from the headset's time to the true time."""
    phase = np.random.default_rng(seed).uniform(0, 2 * np.pi)

    def true_time(device_time):
        wander = 5e-6 * 1200 / (2 * np.pi) * (1 + np.sin(2 * np.pi * device_time / 1200 + phase))
        return device_time / (1 + drift_ppm * 1e-6) + wander

    return true_time


def packets(seconds, streams=STREAMS):
    """In the order of sending: the last and the first sample's time, then a row of `streams`."""
    return sorted(
        (first / sfreq + (count - 1) / sfreq, first / sfreq, stream, count, sfreq, size)
        for stream, count, sfreq, size in streams
        for first in range(0, int(seconds * sfreq), count)
    )


def simulate(seconds, drift_ppm, seed, *, burst_seconds=0.2, poll_seconds=0.025):
    radio, true_time = Radio(burst_seconds, seed, poll_seconds), crystal(drift_ppm, seed)
    timeline = PacketTimeline(WRAP_SECONDS)
    times = []
    for end, start, stream, count, sfreq, size in packets(seconds):
        arrived = HOST_ORIGIN + radio.arrival(true_time(end), size)
        stamp = (start - seconds / 2) % WRAP_SECONDS
        for outcome in timeline.add(Samples(stream, stamp, arrived, sfreq, np.empty((count, 0)))):
            if isinstance(outcome, Placed) and outcome.chunk.stream == "eeg":
                times.append(outcome.chunk.times)
    times = np.concatenate(times)
    return Run(HOST_ORIGIN + true_time(np.arange(len(times)) / SFREQ), times)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--minutes", type=float, default=60)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--poll-ms", type=float, default=25)
    options = parser.parse_args()
    starts = [start for start in (0, 2, 5, 10, 30, 60) if start < options.minutes * 60]
    print("Simulated link. Worst error in samples at 500 Hz, from the given second on.")
    print("drift ppm  seed  delay ms" + "".join(f"{start:>6} s" for start in starts))
    worst = []
    for seed in range(options.seeds):
        for drift_ppm in (100, -100):
            run = simulate(
                options.minutes * 60, drift_ppm, seed, poll_seconds=options.poll_ms / 1000
            )
            worst.append([run.errors(start).max() for start in starts])
            row = "".join(f"{error:8.2f}" for error in worst[-1])
            print(f"{drift_ppm:+9} {seed:5} {run.delay * 1000:9.1f}{row}", flush=True)
    print(f"{'worst':25}" + "".join(f"{error:8.2f}" for error in np.max(worst, axis=0)))
    print(f"{'runs beyond 2 samples':25}" + "".join(f"{n:8}" for n in (np.array(worst) > 2).sum(0)))


if __name__ == "__main__":
    main()
