"""Chooses the recommended decoder's mix without the person who is scored.

python -m tests.benchmarks.decoder_choice

The candidates are shares of its four families of views, its penalty, and a weight for adding
FBCSP's score. For each person, the others choose, on both windows and montages of their imagined
and executed runs. The views themselves were designed with all these people in sight.
"""

import argparse
from collections import Counter
from itertools import product

import numpy as np

from tests.benchmarks import people
from tests.benchmarks.people import EXECUTED, IMAGINED, MONTAGES, WINDOW_STARTS, paired
from unspoken.analysis.evaluation.models import Models
from unspoken.analysis.evaluation.splits import splits_named
from unspoken.decoding.aligned.detector import AlignedDetector
from unspoken.decoding.aligned.ridge import Regression
from unspoken.decoding.aligned.space import SHARES, DaySpace
from unspoken.decoding.aligned.spectra import Spectra

MIXES = [mix for mix in product((0, 2), (0, 4), (0, 2, 4), (0, 1)) if any(mix)]
PENALTIES, FBCSP_WEIGHTS = (0.1, 0.4, 1.6), (0, 0.3)
CANDIDATES = list(product(MIXES, PENALTIES, FBCSP_WEIGHTS))
SHIPPED = CANDIDATES.index(((2, 4, 2, 1), 0.4, 0))


def candidate_scores(dataset, spectra, split, fbcsp):
    space = DaySpace.fit(spectra[split.train])
    train, test = space.transform(spectra[split.train]), space.transform(spectra[split.test])
    for mix in MIXES:
        emphasis = space.emphasis(train, dict(zip(SHARES, mix, strict=True)))
        regression = Regression(train, dataset.is_second_class[split.train], emphasis)
        for penalty in PENALTIES:
            scores = regression.fit(penalty).scores(test)
            yield from (scores + weight * fbcsp for weight in FBCSP_WEIGHTS)


def accuracies(dataset):
    """Those of every candidate, and then FBCSP's."""
    splits = splits_named(dataset, "block", 0)
    detector = AlignedDetector(dataset.sfreq, mains_hz=dataset.mains_hz)
    spectra = Spectra.of([detector.prepare(epoch) for epoch in dataset.epochs])
    by_split = [
        [*candidate_scores(dataset, spectra, split, fbcsp), fbcsp]
        for split, fbcsp in zip(
            splits, Models(dataset, "fbcsp").scores_of_each(splits, None), strict=True
        )
    ]
    return [people.percent_right(dataset, splits, own) for own in zip(*by_split, strict=True)]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    people.add_folder(parser)
    folder = parser.parse_args().folder
    everyone = people.everyone(folder)
    cells = product(everyone, (IMAGINED, EXECUTED), WINDOW_STARTS, MONTAGES)
    found = [
        accuracies(people.datasets(folder, who, runs)[start, montage])
        for who, runs, start, montage in cells
    ]
    # (people, imagined or executed, windows, candidates)
    found = np.reshape(found, (len(everyone), 2, len(WINDOW_STARTS), len(MONTAGES), -1)).mean(
        axis=3
    )
    merits = found[..., :-1].mean(axis=(1, 2))
    chosen = (merits.sum(axis=0) - merits).argmax(axis=1)
    print(f"REAL motor imagery against rest: {len(everyone)} people, {len(CANDIDATES)} candidates")
    print(f"Chosen, as ({', '.join(SHARES)}), penalty, weight of FBCSP:")
    for candidate, count in Counter(chosen).most_common():
        print(f"  {CANDIDATES[candidate]} for {count}")
    rows = {"chosen by the others": chosen, "shipped": SHIPPED}
    rows |= {"shipped, no waveform": CANDIDATES.index(((2, 4, 0, 1), 0.4, 0))}
    rows |= {"shipped, with FBCSP": SHIPPED + 1}
    print(f"Mean of both montages, and lead over fbcsp, for the windows from {WINDOW_STARTS} s")
    for (kind, title), (name, columns) in product(
        enumerate(("Imagined", "Executed")), rows.items()
    ):
        own, fbcsp = found[np.arange(len(everyone)), kind, :, columns], found[:, kind, :, -1]
        figures = (f"{a.mean():.1f}, {paired(a - b)}" for a, b in zip(own.T, fbcsp.T, strict=True))
        print(f"  {title}, {name:<24}{'    '.join(figures)}")


if __name__ == "__main__":
    main()
