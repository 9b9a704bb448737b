"""Gaps and timing when LSL samples are stamped on arrival: python -m tests.benchmarks.push2lsl

Runs in virtual time. Packets cross the stand-in's radio model, and are then stamped as explorepy's
`push2lsl` has liblsl do it: the last sample with the time of its arrival, the others a period
apart. The crystal is 100 ppm fast in even runs and slow in odd ones. Errors are from the true
times of the samples, so they include the link's shortest delay of about 13 ms.
"""

import argparse
from dataclasses import dataclass

import numpy as np

from tests.benchmarks.clock_drift import HOST_ORIGIN, STREAMS, crystal, packets
from unspoken.acquisition.explore.standin.radio import Radio
from unspoken.acquisition.lsl.receiver import POLL_SECONDS
from unspoken.acquisition.lsl.timeline import StampTimeline
from unspoken.acquisition.source import Trouble

MODELS = {8: STREAMS, 32: (("eeg", 4, 250, 408), STREAMS[1])}
SETTLING_SECONDS = 10
LOSSES_APART_SECONDS = 30
LOST_PACKETS = (1, 2, 4, 8, 16, 64)
_LOOPBACK_SECONDS = 0.0005
# Samples pile up in liblsl while it first measures the time correction.
_FIRST_PULL_SECONDS = (0.7, 1.5, 0.0)


@dataclass(frozen=True)
class Run:
    """For each sample that came: its number, true time and given time, and when it was given."""

    sfreq: float
    numbers: np.ndarray
    truth: np.ndarray
    times: np.ndarray
    released: np.ndarray
    causes: set

    @property
    def gaps(self):
        return np.flatnonzero(np.diff(self.times) * self.sfreq > 1.5)

    @property
    def losses(self):
        return np.flatnonzero(np.diff(self.numbers) > 1)

    @property
    def errors(self):
        return np.abs(self.times - self.truth)[self.truth >= HOST_ORIGIN + SETTLING_SECONDS]

    def misplacements(self):
        """For each loss, the seconds of samples from it to its gap. NaN if it got none."""
        offsets = (self.gaps - self.losses[:, None]) / self.sfreq
        near = (row[(row > -5) & (row < LOSSES_APART_SECONDS - 10)] for row in offsets)
        return np.array([row[np.abs(row).argmin()] if len(row) else np.nan for row in near])


def simulate(seconds, seed, *, lost_packets=0, channels=8, burst_seconds=0.2, poll_seconds=0.025):
    """With `lost_packets`, that many in a row never arrive, every half minute."""
    radio = Radio(burst_seconds, seed, poll_seconds)
    true_time = crystal(-100 if seed % 2 else 100, seed)
    _, count, sfreq, _ = MODELS[channels][0]
    apart, pulls = round(LOSSES_APART_SECONDS * sfreq / count), {}
    for end, start, stream, _, _, size in packets(seconds, MODELS[channels]):
        pushed = HOST_ORIGIN + radio.arrival(true_time(end), size)
        first = round(start * sfreq)
        lost = (first // count - apart * 2 // 3) % apart < lost_packets
        if stream == "eeg" and not lost:
            there = max(pushed + _LOOPBACK_SECONDS, HOST_ORIGIN + _FIRST_PULL_SECONDS[seed % 3])
            pull = pulls.setdefault(int(there / POLL_SECONDS) + 1, [])
            pull += [(pushed - (count - 1 - n) / sfreq, first + n) for n in range(count)]
    timeline, chunks, released, causes = StampTimeline(sfreq), [], [], set()

    def keep(readings, now):
        for reading in readings:
            if isinstance(reading, Trouble):
                causes.add(reading.cause)
            else:
                chunks.append(reading)
                released.extend([now] * len(reading.times))

    for poll in range(min(pulls), max(pulls) + 1):
        now = poll * POLL_SECONDS
        if poll in pulls:
            rows = np.array(pulls[poll])
            timeline.add(rows[:, 0], rows[:, 1:], now, 0.0)
        keep(timeline.take(now), now)
    keep(timeline.finish(), now)
    numbers = np.concatenate([chunk.values[:, 0] for chunk in chunks])
    times = np.concatenate([chunk.times for chunk in chunks])
    truth = HOST_ORIGIN + true_time(numbers / sfreq)
    return Run(sfreq, numbers, truth, times, np.array(released), causes)


def without_loss(seconds, seeds, **link):
    print("seed  false gaps  worst error ms  longest silence s  warnings")
    rows = []
    for seed in seeds:
        run = simulate(seconds, seed, **link)
        rows.append((len(run.gaps), run.errors.max() * 1000, np.diff(run.released).max()))
        print("{:4} {:11} {:15.1f} {:18.2f} ".format(seed, *rows[-1]), *run.causes, flush=True)
    gaps, errors, silences = np.array(rows).T
    print(
        f"{np.count_nonzero(gaps)} of {len(rows)} runs have a false gap, and {np.sum(errors > 20)} "
        f"an error over 20 ms after {SETTLING_SECONDS} s. The worst is {errors.max():.1f} ms, and "
        f"the longest silence {silences.max():.2f} s."
    )


def with_loss(seconds, seeds, **link):
    print("lost ms  losses  found  within 0.1 s  within 1 s  furthest s  extra gaps  over 20 ms")
    _, count, sfreq, _ = MODELS[link["channels"]][0]
    for lost_packets in LOST_PACKETS:
        runs = [simulate(seconds, seed, lost_packets=lost_packets, **link) for seed in seeds]
        off = np.abs(np.concatenate([run.misplacements() for run in runs]))
        found = off[np.isfinite(off)]
        print(
            f"{lost_packets * count / sfreq * 1000:7.0f} {len(off):7} {len(found):6} "
            f"{np.sum(found <= 0.1):13} {np.sum(found <= 1):11} {found.max(initial=0):11.1f} "
            f"{sum(len(run.gaps) for run in runs) - len(found):11} "
            f"{np.mean(np.concatenate([run.errors for run in runs]) > 0.02):11.1%}",
            flush=True,
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--minutes", type=float, default=10)
    parser.add_argument("--runs", type=int, default=30, help="without loss")
    parser.add_argument("--loss-runs", type=int, default=2, help="for each size of loss")
    parser.add_argument("--first-seed", type=int, default=1000)
    parser.add_argument("--channels", type=int, choices=MODELS, default=8)
    parser.add_argument("--burst-ms", type=float, default=200)
    parser.add_argument("--poll-ms", type=float, default=25)
    options = parser.parse_args()
    link = {
        "channels": options.channels,
        "burst_seconds": options.burst_ms / 1000,
        "poll_seconds": options.poll_ms / 1000,
    }
    print("Simulated link.")
    for measure, runs in ((without_loss, options.runs), (with_loss, options.loss_runs)):
        if runs:
            seeds = range(options.first_seed, options.first_seed + runs)
            measure(options.minutes * 60, seeds, **link)


if __name__ == "__main__":
    main()
