"""The detector beside its oracle, on simulated epochs: python -m tests.benchmarks.detector

Exits with 1 if a target is missed. The oracle takes minutes on 64 channels: pass `--channels 8`
to leave them out.
"""

import argparse
import statistics
import sys

import numpy as np

from tests.benchmarks.measuring import machine, show, show_memory, timed
from tests.decoding.epochs import simulate, stream
from tests.decoding.oracle import OracleDetector
from unspoken.decoding.decoders import DECODERS, RECOMMENDED
from unspoken.decoding.fbcsp.detector import FilterBankDetector, warm_up

SFREQ = 500.0
TRAINING_EPOCHS = 432
TEST_EPOCHS = 200
TIMED_PREDICTIONS = 40
TIMED_FITS = 5

RETRAINING_TARGET = {8: 40, 64: 100}
PREDICTION_TARGET = 10
AGREEMENT_TARGET = 0.98
MEMORY_TARGET_MB = {8: 1000}


def seconds(function, *arguments):
    return timed(function, *arguments)[2]


def show_speed(name, ours, oracle, target=None):
    ratio = oracle / ours
    figure = f"{1e3 * ours:8.1f} ms, oracle {1e3 * oracle:9.1f} ms: {ratio:6.1f}x"
    return show(name, figure, target and f"{target}x", ratio >= (target or 0))


def check_memory(channels):
    """The peak of the whole process, so this runs before the oracle, fewest channels first."""
    detector = FilterBankDetector(SFREQ)
    arrived = [(detector.prepare(x), y) for x, y in stream(TRAINING_EPOCHS, channels, SFREQ)]
    epochs, labels = zip(*arrived, strict=True)
    detector.fit_prepared(epochs, labels).decision_prepared(epochs)
    return show_memory(f"{channels} channels", MEMORY_TARGET_MB.get(channels))


def check_predictions(ours, oracle, unseen):
    def prepare_and_score(epochs):
        return ours.decision_prepared([ours.prepare(epochs[0])])

    # Taking turns exposes all three to the same load on the machine.
    alone, live, plain = np.median(
        [
            [
                seconds(each, epoch[None])
                for each in (ours.predict, prepare_and_score, oracle.predict)
            ]
            for epoch in unseen[:TIMED_PREDICTIONS]
        ],
        axis=0,
    )
    return [
        show_speed("One prediction", alone, plain, PREDICTION_TARGET),
        show_speed("The same, readied for the next fit", live, plain),
    ]


def check_against_oracle(channels):
    X, y = simulate(TRAINING_EPOCHS, channels, SFREQ)
    unseen, truth = simulate(TEST_EPOCHS, channels, SFREQ, seed=1)
    ours, oracle = FilterBankDetector(SFREQ), OracleDetector(SFREQ)

    cold = seconds(ours.fit, X, y)
    prepared = [ours.prepare(epoch) for epoch in X]
    fits = [seconds(ours.fit_prepared, prepared, y) for _ in range(TIMED_FITS)]
    # Processor time gives the recommended decoder no credit for its threads.
    recommended = DECODERS[RECOMMENDED](SFREQ)
    other_fits = [timed(recommended.fit_prepared, prepared, y)[1] for _ in range(TIMED_FITS)]
    _, oracle_cpu, oracle_fit = timed(oracle.fit, X, y)

    predicted, expected = ours.predict(unseen), oracle.predict(unseen)
    agreement = np.mean(predicted == expected)

    retraining = statistics.median(fits)
    return [
        show_speed(
            "Retraining, epochs prepared", retraining, oracle_fit, RETRAINING_TARGET[channels]
        ),
        show_speed("Retraining, preparing included", cold, oracle_fit),
        show_speed(
            "Retraining recommended, in CPU time",
            statistics.median(other_fits),
            oracle_cpu,
            RETRAINING_TARGET[8],
        ),
        *check_predictions(ours, oracle, unseen),
        show(
            f"Agreement on {TEST_EPOCHS} unseen epochs",
            f"{agreement:8.1%} (accuracy {np.mean(predicted == truth):.1%}, "
            f"oracle {np.mean(expected == truth):.1%})",
            f"{AGREEMENT_TARGET:.0%}",
            agreement >= AGREEMENT_TARGET,
        ),
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    counts = list(RETRAINING_TARGET)
    parser.add_argument("--channels", type=int, nargs="+", choices=counts, default=counts)
    counts = sorted(parser.parse_args().channels)

    print(f"SIMULATED: {TRAINING_EPOCHS} epochs at {SFREQ:g} Hz")
    print(machine())
    print(f"Medians of {TIMED_FITS} prepared fits and {TIMED_PREDICTIONS} predictions")
    print(f"Compiling or loading the kernels, once, not counted below: {seconds(warm_up):.1f} s")
    print("Peak memory of the process, preparing epochs as they arrive and then retraining")
    met = [check_memory(channels) for channels in counts]
    for channels in counts:
        print(f"{channels} channels")
        met += check_against_oracle(channels)
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
