"""The classification map beside MNE's CSP: python -m tests.benchmarks.classification_map

The whole loop would take minutes, so one cell in each band is timed and scaled to the map. Both
sides run on one thread and are timed by its processor time. Exits with 1 if a target is missed.
With `--null N`, it lays N sets of random labels over real resting EEG and counts the false marks.
"""

import argparse
import itertools
import sys
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from tests.analysis.maps.planted import noise, plain_band_pass, plain_cell, with_burst
from tests.benchmarks.measuring import machine, show, timed
from tests.recordings import recording
from unspoken.analysis.maps.classification_map import classification_map, trial_folds
from unspoken.analysis.maps.cuts import Cuts

TRIALS, CHANNELS, SFREQ = 144, 8, 500.0
SPAN = (-0.5, 2.0)
BURST_HZ, BURST_SECONDS = 22.0, 1.0

SPEED_TARGET = 30
# The two differ in rounding and at the windows' edges, so epochs near the boundary change sides.
MEAN_TOLERANCE, WORST_TOLERANCE = 0.01, 0.03


def plain_part(cuts, ours):
    """The loop's accuracy less ours in a cell of each band, and its seconds for the whole map."""
    folds, differences, seconds = trial_folds(cuts), [], 0.0
    # A diagonal through the planted effect, so that the part holds high accuracies too.
    burst_row = next(row for row, band in enumerate(ours.bands) if band.high_hz > BURST_HZ)
    burst_column = np.abs(ours.times - BURST_SECONDS).argmin()
    for row, band in enumerate(ours.bands):
        column = (burst_column + 2 * (row - burst_row)) % len(ours.times)
        filtered, filtering, _ = timed(plain_band_pass, cuts, band)
        guesses, fitting, _ = timed(plain_cell, cuts, filtered, band, ours.times[column], folds)
        differences.append(np.mean(guesses == cuts.is_task) - ours.accuracy[row, column])
        seconds += filtering + fitting * len(ours.times)
    return np.array(differences), seconds


def resting_cuts(path):
    """28 trials of three adjacent repetitions, with labels still to come."""
    from mne.io import read_raw_edf

    eeg = 1e6 * read_raw_edf(path, verbose="error").get_data()[2 : 2 + CHANNELS]
    epochs = np.array([eeg[:, first : first + 2000] for first in range(0, 84_000, 1000)])
    trials = np.arange(84) // 3
    return Cuts(epochs, SFREQ, -1.5, trials < 14, trials, 0 * trials)


def count_false_marks(labellings):
    people = [resting_cuts(path) for path in sorted(recording("resting-500hz").glob("*.edf"))]
    rng, maps = np.random.default_rng(0), []
    for _, cuts in zip(range(labellings), itertools.cycle(people)):
        labelled = replace(cuts, is_task=(rng.permutation(28) < 14)[cuts.trials])
        maps.append(classification_map(labelled, (0, 1)))
    marked = sum(each.beyond_chance.any() for each in maps)
    mean = np.mean([each.accuracy for each in maps])
    best, bound = np.median([(each.accuracy.max(), each.chance_upper) for each in maps], axis=0)
    print(f"REAL resting EEG of {len(people)} people, {maps[0].accuracy.size} cells in a map")
    show("Median best cell, and its bound", f"{best:.1%}, {bound:.1%}")
    return [
        show("Mean accuracy", f"{mean:.1%}", "50 ± 3%", abs(mean - 0.5) <= 0.03),
        show("Maps with any mark", f"{marked} of {labellings}", "2.5%", marked <= labellings / 40),
    ]


def compare_with_mne():
    cuts = with_burst(noise(TRIALS, channels=CHANNELS, sfreq=SFREQ), BURST_HZ, BURST_SECONDS)
    print(f"SIMULATED: {len(cuts.signal)} epochs of {CHANNELS} channels at {SFREQ:g} Hz")
    print(f"{machine()}, one thread used")
    small = noise(12)
    first, warming, _ = timed(classification_map, small, (0, 0))
    plain_cell(small, small.signal.astype(float), first.bands[-1], 0, trial_folds(small))
    print(f"Compiling or loading the solver, once, not counted below: {warming:.1f} s")

    with threadpool_limits(1):
        ours, seconds, _ = timed(classification_map, cuts, SPAN)
        differences, plain_seconds = plain_part(cuts, ours)
    ratio, (band, moment) = plain_seconds / seconds, ours.peak
    mean, worst = np.abs(differences).mean(), np.abs(differences).max()
    in_place = band.low_hz < BURST_HZ < band.high_hz and abs(moment - BURST_SECONDS) <= 0.125
    return [
        show(f"Whole map, {ours.accuracy.size} cells", f"{seconds:.2f} s"),
        show(f"MNE loop, scaled from {len(differences)} cells", f"{plain_seconds:.0f} s"),
        show("Speed", f"{ratio:.0f}x", f"{SPEED_TARGET}x", ratio >= SPEED_TARGET),
        show("Accuracy differs there, on average", f"{mean:.2%}", "1%", mean <= MEAN_TOLERANCE),
        show("Accuracy differs there, at most", f"{worst:.2%}", "3%", worst <= WORST_TOLERANCE),
        show("Peak", f"{band}, {moment:g} s", f"{BURST_HZ:g} Hz, {BURST_SECONDS:g} s", in_place),
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--null", type=int, metavar="N")
    labellings = parser.parse_args().null
    return 0 if all(count_false_marks(labellings) if labellings else compare_with_mne()) else 1


if __name__ == "__main__":
    sys.exit(main())
