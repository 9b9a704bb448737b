"""Random labels over real rest, and a real task: python -m tests.benchmarks.null_labels

Exits with 1 if a target is missed. The task is motor imagery, not imagined speech.
"""

import argparse
import sys
import tempfile
from pathlib import Path

import numpy as np
from tqdm import tqdm

from tests.analysis.evaluation import public
from tests.benchmarks.measuring import show
from tests.recordings import MOTOR8, SPEECH8
from unspoken.analysis.evaluation.evaluate import evaluate, evaluate_dataset

REFERENCES = {"motor8": (MOTOR8, 0.788), "speech8": (SPEECH8, 0.694)}
RANDOM_SPLIT_EVERY = 4


def check_real_task(folder, decoder):
    met = []
    for name, (channels, reference) in REFERENCES.items():
        session = public.motor_imagery(folder, channels)
        for split in ("block", "trial"):
            result = evaluate(session, split=split, decoder=decoder)
            figure = f"{result.accuracy:.1%} of {result.epochs} epochs, p = {result.p_value:.1g}"
            good = result.above_chance and result.accuracy >= reference - 0.04
            target = f"{reference - 0.04:.1%} and above chance"
            met.append(show(f"{name}, {split}-wise", figure, target, good))
    return met


def check_random_labels(folder, count, decoder):
    datasets = [public.resting_dataset(folder, name) for name in public.RESTING]
    results, leaky = [], []
    for seed in tqdm(range(count), disable=None, leave=False):
        dataset = public.randomly_labelled(datasets[seed % len(datasets)], seed)
        results.append(evaluate_dataset(dataset, decoder=decoder, seed=seed))
        if seed // len(datasets) % RANDOM_SPLIT_EVERY == 0:
            leaky.append(evaluate_dataset(dataset, split="random", decoder=decoder, seed=seed))

    def share(name, found, most=None):
        figure = f"{sum(found)} of {len(found)}, {np.mean(found):.1%}"
        return show(name, figure, most and f"{most:.1%} at most", np.mean(found) <= (most or 1))

    honest, inflated = (np.mean([each.accuracy for each in own]) for own in (results, leaky))
    return [
        share("Called above chance", [each.above_chance for each in results], 0.025),
        share("p at most 0.05", [each.p_value <= 0.05 for each in results]),
        share("p at most 0.5", [each.p_value <= 0.5 for each in results]),
        share("Over the literature's bound", [r.accuracy > r.chance_upper for r in results]),
        share("95% interval holds 50%", [r.interval[0] <= 0.5 <= r.interval[1] for r in results]),
        show("Trial-wise accuracy", f"{honest:.1%}", "50 ± 3%", abs(honest - 0.5) <= 0.03),
        show("Random split's accuracy", f"{inflated:.1%}", "inflated", inflated > honest + 0.03),
        share("Random split over that bound", [r.accuracy > r.chance_upper for r in leaky]),
        share("Random split called above chance", [each.above_chance for each in leaky]),
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--labellings", type=int, default=204)
    parser.add_argument("--decoder", default="fbcsp")
    arguments = parser.parse_args()
    count, decoder = arguments.labellings, arguments.decoder
    with tempfile.TemporaryDirectory() as folder:
        print("Motor imagery against rest, one person")
        met = check_real_task(Path(folder), decoder)
        print(f"{count} random labellings of rest: {public.TRIALS} trials of 3 adjacent epochs")
        met += check_random_labels(Path(folder), count, decoder)
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
