"""Evaluation beside the plain oracle, on simulated sessions: python -m tests.benchmarks.evaluation

Exits with 1 if a target is missed. The oracle's ten folds take minutes: `--oracle-folds 2` times
two and scales them. A speed target must hold both by the clock and in processor time.
"""

import argparse
import sys
import tempfile
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from tests.analysis.evaluation.made import made_session, shuffled_blocks
from tests.benchmarks.measuring import machine, show, show_memory, timed
from tests.decoding.oracle import OracleDetector
from unspoken.analysis.data.dataset import load_dataset
from unspoken.analysis.evaluation.evaluate import cross_validated_accuracy, evaluate
from unspoken.analysis.evaluation.models import Models
from unspoken.analysis.evaluation.splits import trial_splits
from unspoken.analysis.evaluation.tuning import tune
from unspoken.decoding.fbcsp.detector import warm_up

MOST_MEMORY_MB = 2000
SESSIONS = 3


def session_of(folder, blocks, seed):
    order = shuffled_blocks(blocks, seed=seed)
    return made_session(
        folder, order, repetitions=3, strength=1, sfreq=500.0, channels=8, seed=seed
    )


def ten_folds(session):
    dataset = load_dataset(session, flag_blinks=False)
    return cross_validated_accuracy(dataset, Models(dataset))


def oracle_predictions(dataset, splits):
    X, y = dataset.epochs, dataset.is_second_class
    # Idle BLAS threads spin, which would add to the oracle's processor time.
    with threadpool_limits(1):
        return [
            OracleDetector(dataset.sfreq).fit(X[split.train], y[split.train]).predict(X[split.test])
            for split in splits
        ]


def show_speed(name, ours, oracle, target):
    processor, clock = oracle / ours
    figure = f"{ours[1]:6.1f} s, {clock:5.1f}x; processor {ours[0]:6.1f} s, {processor:5.1f}x"
    return show(name, figure, f"{target}x", min(clock, processor) >= target)


def check_scaling(folder):
    sessions = [session_of(folder, 4, seed) for seed in range(1, SESSIONS + 1)]
    ratio = timed(tune, sessions)[1] / timed(tune, sessions[:1])[1]
    figure = f"{ratio:.1f}x the processor time of one"
    return show(f"Tuning on {SESSIONS} sessions", figure, "linear", ratio <= 1.25 * SESSIONS)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--oracle-folds", type=int, choices=range(1, 11), default=10)
    folds = parser.parse_args().oracle_folds
    print("SIMULATED: 432 epochs, 8 channels at 500 Hz. Our times include reading the session.")
    print(machine())
    warm_up()
    with tempfile.TemporaryDirectory() as folder:
        session = session_of(Path(folder), 12, seed=0)
        ten_folds(session_of(Path(folder), 1, seed=0))  # Compiles the kernels for many folds.
        accuracy, *plain_seconds = timed(ten_folds, session)
        _, *tested_seconds = timed(evaluate, session)
        nested, *nested_seconds = timed(evaluate, session, nested=True)
        show("Accuracy", f"{accuracy:.1%}, nested {nested.accuracy:.1%}")
        # The peak is that of the whole process, so it is read before the oracle runs.
        met = [check_scaling(Path(folder)), show_memory("Peak memory", MOST_MEMORY_MB)]
        dataset = load_dataset(session, flag_blinks=False)

    splits = trial_splits(dataset)
    expected, *oracle = timed(oracle_predictions, dataset, splits[:folds])
    oracle = np.array(oracle) * len(splits) / folds
    predicted = np.concatenate(Models(dataset).scores_of_each(splits[:folds], None)) > 0
    agreement = np.mean(predicted == np.concatenate(expected))
    scaled = f", scaled from {folds} folds" * (folds < len(splits))
    met += [
        show("Oracle, 10 folds", f"{oracle[1]:6.1f} s; processor {oracle[0]:6.1f} s{scaled}"),
        show("Agreement with the oracle", f"{agreement:.1%}", "98%", agreement >= 0.98),
        show_speed("10 folds", plain_seconds, oracle, 30),
        show_speed("10 folds and the significance test", tested_seconds, oracle, 30),
        show_speed("Nested search and its test", nested_seconds, oracle, 1),
    ]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
