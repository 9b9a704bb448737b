"""Why FBCSP's five statistics are written twice: python -m tests.benchmarks.twins

`decoding/filterbank/kernels.py` computes them for one model, with the bands side by side.
`analysis/evaluation/fold_features.py` computes them for many folds, along time. This times the
`evaluation` benchmark's ten folds with that second loop, and with two ways of doing without it.
Exits with 1 if either costs under 10% more processor time: the second loop should then go.
"""

import sys
import tempfile
from pathlib import Path
from unittest.mock import patch

import numba
import numpy as np

from tests.benchmarks.evaluation import session_of, ten_folds
from tests.benchmarks.measuring import machine, show, timed
from unspoken.analysis.evaluation import fold_features, models
from unspoken.decoding.filterbank.kernels import (
    LANES,
    STATISTICS,
    filter_channel,
    mix_channels,
    new_signal,
    window_statistics,
)

LEAST_RATIO = 1.1
REPEATS = 3


@numba.njit(nogil=True, error_model="numpy")
def mixture_statistics(samples, mixes, coefficients, margin):
    """(bands, mixes, statistics). Each lane of the detector's loops takes one mix of a band."""
    length, channels = samples.shape
    bands, _, count = mixes.shape
    kept = length - 2 * margin
    filtered, signal = np.empty((bands, kept, channels), np.float32), new_signal(length)
    for channel in range(channels):
        window = filter_channel(samples, channel, signal, coefficients, margin)
        for sample in range(kept):
            for band in range(bands):
                filtered[band, sample, channel] = window[sample * LANES + band]
    found = np.empty((bands, count, len(STATISTICS)), np.float32)
    weights, statistics = np.zeros(channels * LANES, np.float32), np.empty((len(STATISTICS), LANES))
    for band in range(bands):
        for first in range(0, count, LANES):
            lanes = min(LANES, count - first)
            for channel in range(channels):
                for lane in range(lanes):
                    weights[channel * LANES + lane] = mixes[band, channel, first + lane]
            mix_channels(filtered[band], weights, signal)
            window_statistics(signal[: kept * LANES], statistics)
            for lane in range(lanes):
                for each in range(len(STATISTICS)):
                    found[band, first + lane, each] = statistics[each, lane]
    return found


def by_the_detectors_loops(epoch, filters):
    splits, bands, components, channels = filters.shape
    mixes = np.ascontiguousarray(filters.transpose(1, 3, 0, 2).reshape(bands, channels, -1))
    found = mixture_statistics(epoch.samples, mixes, epoch.bank.coefficients, epoch.bank.margin)
    return found.reshape(bands, splits, components, -1).swapaxes(0, 1)


def main():
    print(f"SIMULATED: 432 epochs, 8 channels at 500 Hz. {machine()}")
    ways = {
        "Filter once, the detector's loops": patch.multiple(
            fold_features, _bands=lambda epoch: epoch, _statistics=by_the_detectors_loops
        ),
        "The detector, fold by fold": patch.object(models, "MOST_CHANNELS", 0),
    }
    twin, others = [], {name: [] for name in ways}
    with tempfile.TemporaryDirectory() as folder:
        session = session_of(Path(folder), 12, seed=0)
        # The quickest repeat counts, which leaves out compiling.
        for _ in range(REPEATS):
            twin.append(timed(ten_folds, session)[1])
            for name, way in ways.items():
                with way:
                    others[name].append(timed(ten_folds, session)[1])
    met = [show("With the second loop", f"{min(twin):.2f} s")]
    for name, seconds in others.items():
        ratio = min(seconds) / min(twin)
        met.append(show(name, f"{ratio:.2f}x that", f"over {LEAST_RATIO}x", ratio > LEAST_RATIO))
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
