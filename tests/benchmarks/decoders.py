"""The decoders on many people, beside pyRiemann: python -m tests.benchmarks.decoders [PART ...]

The task is motor imagery against rest, not imagined speech. The folds are those of
`evaluate --split block`: one run is left out. Exits with 1 if a target is missed.

headline   recommended, fbcsp and the baselines (the default)
all        the same with every decoder
trials     accuracy against the number of training trials
padding    recommended, with each epoch's padding replaced by its own mirrored window
simulated  recommended and fbcsp on simulated people, with few epochs
"""

import argparse
import sys
from dataclasses import replace

import numpy as np

from tests.benchmarks import people
from tests.benchmarks.baselines import BASELINES, Baseline
from tests.benchmarks.measuring import show
from tests.benchmarks.people import MONTAGES, WINDOW_STARTS, paired
from tests.decoding.days import SIMULATED_SFREQ, simulated_day
from unspoken.analysis.evaluation.models import Models
from unspoken.analysis.evaluation.splits import splits_named
from unspoken.decoding.decoders import DECODERS, RECOMMENDED

TRIAL_COUNTS = (8, 16, 32, 56)
SIMULATED_COUNTS = (20, 48, 100, 200)
SIMULATED_PEOPLE = range(1, 7)
OVER_FBCSP, OVER_BASELINE, OVER_FBCSP_LATE = 6, 4, 4


def accuracies(dataset, name, counts=(None,)):
    """Balanced accuracy in per cent, trained on the first `count` trials of the other runs."""
    models = Baseline(dataset, name) if name in BASELINES else Models(dataset, name)
    splits, rng = splits_named(dataset, "block", 0), np.random.default_rng(0)

    def scores(split, count):
        sides = dataset.is_second_class[split.train]
        rows = [split.train[sides == side][: count and count // 2] for side in (False, True)]
        # Task and rest alternate, so in time order a causal decoder would read the label.
        order = rng.permutation(len(split.test))
        model = models.fit(np.sort(np.concatenate(rows)))
        return models.decide(model, split.test[order])[np.argsort(order)]

    return [
        people.percent_right(dataset, splits, [scores(split, count) for split in splits])
        for count in counts
    ]


def measure(folder, name, counts=(None,), change=lambda dataset: dataset):
    """Accuracies as (windows, montages, people, counts)."""
    loaded = [people.datasets(folder, person) for person in people.everyone(folder)]
    return np.array(
        [
            [
                [accuracies(change(own[start, montage]), name, counts) for own in loaded]
                for montage in MONTAGES
            ]
            for start in WINDOW_STARTS
        ]
    )


def compare(folder, names):
    found = {name: measure(folder, name)[..., 0] for name in (*names, *BASELINES)}
    means = {name: each.mean(axis=1) for name, each in found.items()}
    for window, start in enumerate(WINDOW_STARTS):
        print(f"\nWindow from {start} s: {', '.join(MONTAGES)}, mean; {RECOMMENDED}'s lead")
        for name, each in found.items():
            cells = "".join(f"{one.mean():7.1f}" for one in (*each[window], each[window]))
            lead = means[RECOMMENDED][window] - means[name][window]
            print(f"  {name:<28}{cells}   {paired(lead) if lead.any() else ''}")
    best = max(BASELINES, key=lambda name: means[name][0].mean())
    targets = (
        ("Over fbcsp", "fbcsp", 0, OVER_FBCSP),
        ("Over the best baseline", best, 0, OVER_BASELINE),
        ("Over fbcsp, late window", "fbcsp", 1, OVER_FBCSP_LATE),
    )
    print()
    met = []
    for title, name, window, least in targets:
        lead = means[RECOMMENDED][window] - means[name][window]
        figure = f"{paired(lead)}, ahead in {np.sum(lead > 0)} of {len(lead)}"
        met.append(show(title, figure, f"+{least}", lead.mean() >= least))
    return met


def against_trials(folder):
    print(
        f"\nTraining trials {TRIAL_COUNTS}, mean of both montages; windows from {WINDOW_STARTS} s"
    )
    for name in (RECOMMENDED, "fbcsp", list(BASELINES)[-1]):
        windows = measure(folder, name, TRIAL_COUNTS).mean(axis=(1, 2))
        print(f"  {name:<28}" + "   |".join("".join(f"{a:7.1f}" for a in own) for own in windows))
    return []


def mirrored(dataset):
    pad = round(dataset.window.pad_seconds * dataset.sfreq)
    windows = dataset.epochs[..., pad:-pad]
    return replace(dataset, epochs=np.pad(windows, ((0, 0), (0, 0), (pad, pad)), "reflect"))


def without_padding(folder):
    print("\nWith the recorded padding, then with none of it")
    whole, alone = (measure(folder, RECOMMENDED, change=each) for each in (replace, mirrored))
    return [
        show(f"Window from {start} s", f"{a:.1f}, {b:.1f}", "within 0.5", abs(a - b) < 0.5)
        for start, a, b in zip(
            WINDOW_STARTS, whole.mean((1, 2, 3)), alone.mean((1, 2, 3)), strict=True
        )
    ]


def simulated(_folder):
    print(f"\nSIMULATED: {len(SIMULATED_PEOPLE)} people, trained on {SIMULATED_COUNTS} epochs")
    found, most = {RECOMMENDED: [], "fbcsp": []}, max(SIMULATED_COUNTS)
    for person in SIMULATED_PEOPLE:
        X, y = simulated_day(2 * most, person=person, strength=0.7)
        epochs = list(map(DECODERS["fbcsp"](SIMULATED_SFREQ).prepare, X))
        for name, own in found.items():
            for count in SIMULATED_COUNTS:
                model = DECODERS[name](SIMULATED_SFREQ).fit_prepared(epochs[:count], y[:count])
                own.append(
                    np.mean((model.decision_prepared(epochs[most:]) > 0) == (y[most:] == "NONE"))
                )
    ours, fbcsp = (100 * np.reshape(own, (-1, len(SIMULATED_COUNTS))) for own in found.values())
    return [
        show(f"{count} epochs", f"{a:.1f}, fbcsp {b:.1f}", "no more than 1 below", a >= b - 1)
        for count, a, b in zip(SIMULATED_COUNTS, ours.mean(0), fbcsp.mean(0), strict=True)
    ]


PARTS = {
    "headline": lambda folder: compare(folder, (RECOMMENDED, "fbcsp")),
    "all": lambda folder: compare(folder, dict.fromkeys((RECOMMENDED, *DECODERS))),
    "trials": against_trials,
    "padding": without_padding,
    "simulated": simulated,
}


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="*", choices=list(PARTS), default="headline")
    people.add_folder(parser)
    arguments = parser.parse_args()
    parts = [arguments.parts] if isinstance(arguments.parts, str) else arguments.parts
    if set(parts) != {"simulated"}:
        count = len(people.everyone(arguments.folder))
        if count < 2:
            parser.error(f"{arguments.folder} holds fewer than two people's recordings")
        print(f"REAL motor imagery against rest, not imagined speech: {count} people")
    met = [each for name in parts for each in PARTS[name](arguments.folder)]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
