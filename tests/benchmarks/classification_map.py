"""The classification map beside MNE's CSP: python -m tests.benchmarks.classification_map

The whole loop would take minutes, so one cell in each band is timed and scaled to the map. Both
sides run on one thread and are timed by its processor time. Exits with 1 if a target is missed.
"""

import os
import platform
import sys
import time

import numpy as np
from threadpoolctl import threadpool_limits

from tests.analysis.inspection.planted import noise, plain_band_pass, plain_cell, with_burst
from unspoken.analysis.inspection.classification_map import classification_map, trial_folds

TRIALS, CHANNELS, SFREQ = 144, 8, 500.0
SPAN = (-0.5, 2.0)
BURST_HZ, BURST_SECONDS = 22.0, 1.0

SPEED_TARGET = 30
# The two differ in rounding and at the windows' edges, so epochs near the boundary change sides.
MEAN_TOLERANCE, WORST_TOLERANCE = 0.01, 0.03


def timed(function, *arguments, **options):
    start = time.process_time()
    result = function(*arguments, **options)
    return result, time.process_time() - start


def show(name, figure, target=None, met=True):
    verdict = f"  [target {target}: {'met' if met else 'MISSED'}]" if target else ""
    print(f"  {name:<38}{figure}{verdict}", flush=True)
    return met


def plain_part(cuts, ours):
    """The loop's accuracy less ours in a cell of each band, and its seconds for the whole map."""
    folds, differences, seconds = trial_folds(cuts), [], 0.0
    # A diagonal through the planted effect, so that the part holds high accuracies too.
    burst_row = next(row for row, band in enumerate(ours.bands) if band.high_hz > BURST_HZ)
    burst_column = np.abs(ours.times - BURST_SECONDS).argmin()
    for row, band in enumerate(ours.bands):
        column = (burst_column + 2 * (row - burst_row)) % len(ours.times)
        filtered, filtering = timed(plain_band_pass, cuts, band)
        guesses, fitting = timed(plain_cell, cuts, filtered, band, ours.times[column], folds)
        differences.append(np.mean(guesses == cuts.is_task) - ours.accuracy[row, column])
        seconds += filtering + fitting * len(ours.times)
    return np.array(differences), seconds


def main():
    cuts = with_burst(noise(TRIALS, channels=CHANNELS, sfreq=SFREQ), BURST_HZ, BURST_SECONDS)
    print(f"SIMULATED: {len(cuts.signal)} epochs of {CHANNELS} channels at {SFREQ:g} Hz")
    print(f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, one thread used")
    small = noise(12)
    first, warming = timed(classification_map, small, (0, 0))
    plain_cell(small, small.signal.astype(float), first.bands[-1], 0, trial_folds(small))
    print(f"Compiling or loading the solver, once, not counted below: {warming:.1f} s")

    with threadpool_limits(1):
        ours, seconds = timed(classification_map, cuts, SPAN)
        differences, plain_seconds = plain_part(cuts, ours)
    ratio, (band, moment) = plain_seconds / seconds, ours.peak
    mean, worst = np.abs(differences).mean(), np.abs(differences).max()
    in_place = band.low_hz < BURST_HZ < band.high_hz and abs(moment - BURST_SECONDS) <= 0.125
    met = [
        show(f"Whole map, {ours.accuracy.size} cells", f"{seconds:.2f} s"),
        show(f"MNE loop, scaled from {len(differences)} cells", f"{plain_seconds:.0f} s"),
        show("Speed", f"{ratio:.0f}x", f"{SPEED_TARGET}x", ratio >= SPEED_TARGET),
        show("Accuracy differs there, on average", f"{mean:.2%}", "1%", mean <= MEAN_TOLERANCE),
        show("Accuracy differs there, at most", f"{worst:.2%}", "3%", worst <= WORST_TOLERANCE),
        show("Peak", f"{band}, {moment:g} s", f"{BURST_HZ:g} Hz, {BURST_SECONDS:g} s", in_place),
    ]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
