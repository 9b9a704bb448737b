"""What earlier days give and cost: python -m tests.benchmarks.earlier_days PART [FOLDER]

Exits with 1 if a target is missed.

real FOLDER  BCI Competition IV set 2b, as B0<person>0<day><T|E>.mat: left against right hand
simulated    the first block, aligned on idle epochs alone; and a day whose effect has moved
cost         time and memory with ten earlier days
"""

import argparse
import sys
from collections import defaultdict
from pathlib import Path

import numpy as np
from scipy.io import loadmat

from tests.benchmarks.measuring import machine, show, show_memory, timed
from tests.benchmarks.people import paired
from tests.decoding.days import SIMULATED_SFREQ, simulated_day
from tests.decoding.epochs import stream
from unspoken.analysis.statistics.metrics import balanced_accuracy
from unspoken.decoding.decoders import DECODERS, RECOMMENDED

Decoder = DECODERS[RECOMMENDED]
TESTED, COUNTS, UNLABELLED = 60, (12, 24, 60), 8
MOST_LOSS, MOST_COST, MOST_MEGABYTES = 3, 5, 1500
EARLIER_DAYS, EPOCHS_A_DAY = 10, 300


def percent_right(decoder, epochs, labels):
    return 100 * balanced_accuracy(labels == decoder.classes_[1], decoder.decision_prepared(epochs))


def one_person(paths):
    """Mean accuracy over the days after the first, by (kind of earlier days, trials today)."""
    decoder, rng = Decoder(250), np.random.default_rng(0)
    true, swapped, found = [], [], defaultdict(list)
    for path in paths:
        file = loadmat(path)
        epochs, y = list(map(decoder.prepare, file["data"].T)), file["label"].ravel().astype(str)
        if true:
            noise = list(map(decoder.prepare, rng.normal(size=file["data"].T.shape)))
            noise = decoder.summarise_day(noise, y)
            kinds = {
                "today alone": [],
                "with earlier days": true,
                "those, a swapped day and noise": [*true, swapped[-1], noise],
                "swapped days only": swapped,
                "noise only": [noise],
            }
            jobs = [(kind, count) for kind in kinds for count in COUNTS]
            for kind, count in [*jobs, ("with earlier days", 0)]:
                decoder.fit_prepared(
                    epochs[:count], y[:count], earlier=kinds[kind], unlabelled=epochs[:UNLABELLED]
                )
                found[kind, count].append(percent_right(decoder, epochs[-TESTED:], y[-TESTED:]))
        true.append(decoder.summarise_day(epochs, y))
        swapped.append(decoder.summarise_day(epochs, np.where(y == "1", "2", "1")))
    return {key: np.mean(each) for key, each in found.items()}


def real(folder):
    everyone = sorted({path.name[:3] for path in folder.glob("B0?0??.mat")})
    if len(everyone) < 2:
        sys.exit(f"{folder} does not hold set 2b.")
    print(f"REAL motor imagery: {len(everyone)} people, the last {TESTED} trials of later days")
    results = [one_person(sorted(folder.glob(f"{person}0??.mat"))) for person in everyone]
    found = {key: np.array([own[key] for own in results]) for key in results[0]}
    for (kind, count), each in sorted(found.items(), key=lambda item: item[0][1]):
        gain = each - found.get(("today alone", count), each)
        change = f"  {paired(gain)}, worst person {gain.min():+.1f}" if gain.any() else ""
        show(f"{count:2} {kind}", f"{each.mean():.1f}{change}")
    lead = found["with earlier days", 24] - found["today alone", 60]
    worst = min((found["with earlier days", n] - found["today alone", n]).min() for n in COUNTS)
    return [
        show("24 with, less 60 without", paired(lead), "0 or more", lead.mean() >= 0),
        show("Worst change for a person", f"{worst:+.1f}", f"-{MOST_LOSS}", worst >= -MOST_LOSS),
    ]


def simulated(_folder):
    print("SIMULATED: 5 people, with one earlier day of 120 epochs. Hits of IMAGINE, of NONE, mean")
    decoder, found = Decoder(SIMULATED_SFREQ), defaultdict(list)

    def day(count, **settings):
        X, y = simulated_day(count, **settings)
        return list(map(decoder.prepare, X)), y

    for person in range(1, 6):
        earlier = [decoder.summarise_day(*day(120, person=person))]
        for kind, settings in {"usual": {}, "moved": {"moved": True}}.items():
            epochs, y = day(160, person=person, day=2, **settings)
            idle = [epochs[at] for at in np.flatnonzero(y[:40] == "NONE")]
            fits = {f"{count} idle": (0, earlier, idle[:count]) for count in (3, 15)}
            fits |= {"24 trials, alone": (24, [], []), "24 trials, with": (24, earlier, [])}
            for name, (count, days, unlabelled) in fits.items():
                decoder.fit_prepared(epochs[:count], y[:count], earlier=days, unlabelled=unlabelled)
                scores, rests = decoder.decision_prepared(epochs[40:]), y[40:] == "NONE"
                found[kind, name].append([np.mean(scores[~rests] <= 0), np.mean(scores[rests] > 0)])
    for (kind, name), hits in found.items():
        first, second = 100 * np.mean(hits, axis=0)
        show(f"{kind} day, {name}", f"{first:.1f}  {second:.1f}  {(first + second) / 2:.1f}")
    return []


def cost(_folder):
    print(f"SIMULATED: {EARLIER_DAYS} days of {EPOCHS_A_DAY} epochs at 500 Hz. {machine()}")
    decoder, met = Decoder(500), []
    for channels in (8, 64):
        print(f"{channels} channels, in processor time")
        arrived = [(timed(decoder.prepare, x), y) for x, y in stream(EPOCHS_A_DAY, channels, 500)]
        epochs, y = [each[0] for each, _ in arrived], np.array([label for _, label in arrived])
        day, seconds, _ = timed(decoder.summarise_day, epochs, y)
        seconds += sum(each[1] for each, _ in arrived)
        size = sum(array.nbytes for array in day.arrays.values()) / 1e3
        show("Preparing and summarising a day", f"{seconds:.2f} s, {size:.0f} kB")
        # A summary's cost does not depend on its values, so one day stands for all.
        earlier = [day] * EARLIER_DAYS
        first = timed(decoder.fit_prepared, [], [], earlier=earlier, unlabelled=epochs[:15])[1]
        show("The first model, from 15 idle epochs", f"{first:.3f} s")
        for count in (12, 60, EPOCHS_A_DAY):
            today = epochs[:count], y[:count]
            alone, both = np.median(
                [
                    [timed(decoder.fit_prepared, *today, earlier=own)[1] for own in ([], earlier)]
                    for _ in range(3)
                ],
                axis=0,
            )
            figure = f"{both:.3f} s, {both / alone:.1f}x that without"
            met.append(
                show(f"Retrain on {count}", figure, f"{MOST_COST}x", both <= MOST_COST * alone)
            )
        met.append(show_memory("Peak memory", MOST_MEGABYTES))
    return met


def main():
    parts = {each.__name__: each for each in (real, simulated, cost)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("part", choices=list(parts))
    parser.add_argument("folder", type=Path, nargs="?", default=Path())
    arguments = parser.parse_args()
    return 0 if all(parts[arguments.part](arguments.folder)) else 1


if __name__ == "__main__":
    sys.exit(main())
