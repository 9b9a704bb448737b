"""Command selection at full size: `python -m tests.benchmarks.selection [PART]`.

Everything runs on one thread. It exits with 1 if a target is missed.
"""

import argparse
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from sklearn.metrics import f1_score
from sklearn.svm import SVC
from threadpoolctl import threadpool_limits

from tests.analysis.commands.pools import COMMANDS, real_movements, simulated_pool
from tests.benchmarks.measuring import show_memory, timed
from tests.recordings import MOTOR8
from unspoken.analysis.commands.candidates import candidate_sets
from unspoken.analysis.commands.held_out import hold_out
from unspoken.analysis.commands.select import select_commands, select_from
from unspoken.analysis.commands.statistics import against_chance, metrics_of, trial_confusion
from unspoken.analysis.statistics.chance import ALPHA
from unspoken.decoding.psd_svm.band_powers import WINDOWS
from unspoken.decoding.psd_svm.classifier import CommandClassifier
from unspoken.decoding.psd_svm.model import SETTINGS, Standardiser
from unspoken.decoding.psd_svm.search import SEARCHES, run_contests, winner
from unspoken.decoding.psd_svm.trials import FOLDS

HEADSET = "strength=0,channels=8,sfreq=250"
PAPER_HEADSET = "strength=0,channels=24,sfreq=1000"
BREAK_SECONDS = 180
LEAST_FOUND = {"grid": 0.95, "halving": 0.9, "paper": 0}
LEAST_SPEED_UP = {"grid": 10, "halving": 30, "paper": 0}


def planted_pool(headset, seed, strength):
    rng = np.random.default_rng([seed, 1])
    chosen = sorted([*rng.choice(4, 2, replace=False), *4 + rng.choice(4, 2, replace=False)])
    words = ",".join(f"word.{COMMANDS[each]}={strength}" for each in chosen)
    return simulated_pool(f"{headset},{words}", seed), tuple(chosen)


def hybrids(pool):
    return candidate_sets(pool, 4, None, False)


def chosen_by(search, pool, seed=0):
    return winner(run_contests(pool.trials, [hybrids(pool)], SEARCHES[search], seed=seed)[0])[0]


def planted(options):
    seeds = range(options.seeds or 20)
    print(f"SIMULATED: 8 × 40 trials, {HEADSET}, 2 + 2 planted at strength {options.strength}")
    print(f"{options.windows} of each trial's {WINDOWS} windows")
    found = dict.fromkeys(options.search or SEARCHES, 0)
    for seed in seeds:
        pool, truth = planted_pool(HEADSET, seed, options.strength)
        pool = replace(pool, trials=pool.trials.with_windows(options.windows / WINDOWS))
        hits = {search: chosen_by(search, pool, seed) == truth for search in found}
        found = {search: count + hits[search] for search, count in found.items()}
        print(f"  seed {seed}: {hits}", flush=True)
    for search, count in found.items():
        print(f"{search}: found in {count} of {len(seeds)} seeds")
    return all(count >= LEAST_FOUND[search] * len(seeds) for search, count in found.items())


def null(options):
    print(f"SIMULATED: 8 × 40 trials, {HEADSET}, nothing planted; chance is 25%")
    scores, p_values = [], []
    for seed in range(options.seeds or 5):
        pool = simulated_pool(HEADSET, seed)
        (folds,) = hold_out(pool.trials, [hybrids(pool)], SEARCHES["halving"], 0, None).contests
        scores.append(np.mean([metrics_of(trial_confusion(fold)).f1 for fold in folds]))
        p_values.append(against_chance(pool, folds)[0])
        print(f"  seed {seed}: held-out F1 {scores[-1]:.1%}, p = {p_values[-1]:.3f}", flush=True)
    error = np.std(scores, ddof=1) / np.sqrt(len(scores))
    above = sum(p_value <= ALPHA for p_value in p_values)
    print(f"Mean {np.mean(scores):.1%} ± {error:.1%} (standard error); {above} called above chance")
    return np.mean(scores) <= 0.25 + 2 * error and above <= 0.1 * len(scores)


def real(options):
    print("REAL motor imagery, one person: two of four movements")
    for name, channels in (("64 channels", None), ("motor8", MOTOR8)):
        with tempfile.TemporaryDirectory() as folder:
            selection = select_commands(real_movements(Path(folder), channels), choose=2)
        print(f"\n{name}, {selection.seconds:.1f} s. {selection.summary}")
        for pair in selection.pairs:
            print(f"  {pair.first} against {pair.second}: {pair.accuracy:.1%}")
        for warning in selection.warnings:
            print(f"  Warning: {warning}")
    return True


def plain_grid_seconds(pool):
    """Times one SVC for each setting, each on another set and fold, and scales that up."""
    trials, sets = pool.trials, hybrids(pool)
    rows = Standardiser.fit(trials.features).rows(trials.features).astype(float)
    labels, folds = (
        np.repeat(each, trials.windows) for each in (trials.classes, trials.folds(FOLDS))
    )

    def fit_and_score(setting, classes, fold):
        training, held = (
            np.isin(labels, classes) & mask for mask in (folds != fold, folds == fold)
        )
        svc = SVC(C=setting.c, gamma=setting.scale**-2).fit(rows[training], labels[training])
        return f1_score(labels[held], svc.predict(rows[held]), average="macro")

    order = np.random.default_rng(0).permutation(len(sets))
    seconds = sum(
        timed(fit_and_score, setting, sets[order[index]], index % FOLDS)[1]
        for index, setting in enumerate(SETTINGS)
    )
    return seconds * len(sets) * FOLDS


def speed(options):
    pool, _ = planted_pool(PAPER_HEADSET, 0, options.strength)
    print(f"SIMULATED: (trials, windows, features) = {pool.trials.features.shape}")
    met, plain = True, plain_grid_seconds(pool)
    print(f"Plain scikit-learn grid: {plain:.0f} CPU s, SCALED from 36 of its 12,960 fits")
    for search in options.search or SEARCHES:
        _, cpu, clock = timed(chosen_by, search, pool)
        met &= plain / cpu >= LEAST_SPEED_UP[search]
        print(f"{search}: {cpu:.1f} CPU s ({clock:.1f} s), {plain / cpu:.0f}× faster", flush=True)
    _, cpu, clock = timed(select_from, pool, hybrids(pool))
    print(
        f"One default selection from band powers, with its ten held-out folds and baselines: "
        f"{cpu:.0f} CPU s ({clock:.0f} s) of a {BREAK_SECONDS} s break"
    )
    met &= cpu < BREAK_SECONDS
    epochs = np.random.default_rng(0).normal(size=(16, 24, 4500))
    decoder = CommandClassifier(1000.0, pad_seconds=0.25)
    cpu = timed(lambda: [decoder.prepare(epoch) for epoch in epochs])[1]
    print(f"Band powers of 320 trials: {20 * cpu:.1f} CPU s, scaled from 16")
    four = pool.trials.only(pool.trials.classes < 4)
    _, cpu, clock = timed(decoder.fit_prepared, list(four.features), four.classes)
    print(f"The live decoder's fit on 160 trials: {cpu:.1f} CPU s ({clock:.1f} s)")
    return show_memory("Peak memory", 2000) and met


def main():
    parts = {part.__name__: part for part in (planted, null, real, speed)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=list(parts))
    parser.add_argument("--seeds", type=int)
    parser.add_argument("--strength", type=float, default=3.0)
    parser.add_argument("--windows", type=int, default=WINDOWS, help="fewer shorten `planted`")
    parser.add_argument("--search", action="append", choices=list(SEARCHES))
    options = parser.parse_args()
    CommandClassifier.warm_up()
    with threadpool_limits(1):
        met = [parts[name](options) for name in ([options.part] if options.part else parts)]
    print("All targets met." if all(met) else "A target was MISSED.")
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
