"""Every decoder's balanced accuracy, side by side: python -m tests.benchmarks.decoders

It sets no target: it prints what it finds, whichever decoder wins. `--timing` adds the time that
each takes on 64 channels.
"""

import argparse
from collections import Counter

import numpy as np
from sklearn.metrics import balanced_accuracy_score

from tests.benchmarks.measuring import machine, timed
from tests.decoding.blocks import Blocks, fit
from tests.decoding.epochs import stream
from tests.decoding.test_against_oracle import motor_imagery
from tests.recordings import MOTOR8, ROOT, SPEECH8, TASK_RUNS
from unspoken.acquisition.simulator.subject import SimulatedSubject, SubjectSettings
from unspoken.decoding import decoders
from unspoken.decoding.fbcsp.detector import FilterBankDetector
from unspoken.decoding.filterbank.base import EpochDecoder

SIMULATED_SFREQ = 250
SIMULATED_BLOCKS = 6
SEEDS = range(5)
TRIALS_PER_BLOCK = 12
REPETITIONS = 3
LOG_GAIN_SPREAD = 0.3
DECODERS = {
    name: kind for name, kind in decoders.DECODERS.items() if issubclass(kind, EpochDecoder)
}


def predictions(name, data, past_only):
    """Yield (truth, predicted, the decoder's choice) for each held-out block."""
    bank = data.epochs[0].bank
    for block in np.unique(data.groups)[int(past_only) :]:
        training = data.where(data.groups < block if past_only else data.groups != block)
        unseen = data.where(data.groups == block)
        decoder = fit(DECODERS[name](bank.sfreq, mains_hz=bank.mains_hz), training)
        scores = decoder.decision_prepared(unseen.epochs)
        predicted = decoder.classes_[(scores > 0).astype(int)]
        yield unseen.labels, predicted, getattr(decoder, "chosen_", None)


def show(title, sessions, *, past_only=True):
    cells, choices = [], Counter()
    for name in DECODERS:
        folds = [fold for data in sessions for fold in predictions(name, data, past_only)]
        truth, predicted, chosen = zip(*folds, strict=True)
        truth, predicted = np.concatenate(truth), np.concatenate(predicted)
        cells.append(f"{balanced_accuracy_score(truth, predicted):{len(name) + 3}.1%}")
        choices.update(filter(None, chosen))
    chose = ", ".join(f"{name} ×{count}" for name, count in choices.most_common())
    print(f"  {title:<28}{len(truth):6}{''.join(cells)}   {chose}", flush=True)


def heading(title):
    names = "".join(f"   {name}" for name in DECODERS)
    print(f"\n{title}\n{'epochs':>36}{names}   auto chose")


def prepared(X, labels, groups, sfreq, mains_hz):
    detector = FilterBankDetector(sfreq, mains_hz=mains_hz)
    return Blocks([detector.prepare(epoch) for epoch in X], np.asarray(labels), groups)


def simulated(seed, *, strength=1.0, log_gain_spread=0.0):
    """A go-cue every 4 s. Each block has one gain for the amplifier, and one for each electrode."""
    subject = SimulatedSubject(SubjectSettings(sfreq=SIMULATED_SFREQ, strength=strength), seed)
    rng = np.random.default_rng(seed)
    trials = np.resize(["IMAGINE", "NONE"], TRIALS_PER_BLOCK)
    labels = np.repeat([rng.permutation(trials) for _ in range(SIMULATED_BLOCKS)], REPETITIONS)
    X = []
    for index, label in enumerate(labels):
        subject.cue(4 * index + 0.75, imagine=label == "IMAGINE", feedback=False)
        X.append(subject.next_eeg(4 * SIMULATED_SFREQ).T)
    groups = np.repeat(np.arange(SIMULATED_BLOCKS), TRIALS_PER_BLOCK * REPETITIONS)
    amplifier = rng.lognormal(0, log_gain_spread, (SIMULATED_BLOCKS, 1, 1))
    electrodes = rng.lognormal(0, log_gain_spread, (SIMULATED_BLOCKS, len(X[0]), 1))
    return prepared(X * (amplifier * electrodes)[groups], labels, groups, SIMULATED_SFREQ, 50)


def show_real():
    if not all((ROOT / run).exists() for run in TASK_RUNS):
        print(f"\nREAL recordings: not measured, because they are not in {ROOT}")
        return
    heading("REAL motor imagery against rest, not imagined speech: one person, six runs")
    for montage, channels in {"motor8": MOTOR8, "speech8": SPEECH8}.items():
        runs = [prepared(*motor_imagery(channels), 160, 60)]
        show(f"{montage}, leave one run out", runs, past_only=False)
        show(f"{montage}, past runs only", runs)
    print("  Differences of a few points on so few epochs are within chance.")


def show_simulated():
    heading(f"SIMULATED: {len(SEEDS)} sessions of {SIMULATED_BLOCKS} blocks, past blocks only")
    conditions = {
        "steady gain": {},
        "gain changes between blocks": {"log_gain_spread": LOG_GAIN_SPREAD},
        "nothing imagined": {"strength": 0},
    }
    for title, options in conditions.items():
        show(title, [simulated(seed, **options) for seed in SEEDS])


def show_timing():
    print(f"\nSIMULATED: 64 channels at 500 Hz, {machine()}")
    detector = FilterBankDetector(500)
    epochs, labels = zip(*((detector.prepare(x), y) for x, y in stream(432, 64, 500)), strict=True)
    data = Blocks(epochs, np.array(labels), np.arange(432) // 36)
    for name, kind in DECODERS.items():
        decoder, cpu, clock = timed(fit, kind(500), data)
        print(
            f"  {name:<18} fit on 432 epochs {clock:4.1f} s ({cpu:.1f} s of CPU), "
            f"scoring 100 {timed(decoder.decision_prepared, epochs[:100])[2]:.2f} s"
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--timing", action="store_true")
    timing = parser.parse_args().timing
    show_real()
    show_simulated()
    if timing:
        show_timing()


if __name__ == "__main__":
    main()
