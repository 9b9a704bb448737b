"""The test of the static against the adaptive LDA in `syllables-comparison`. All is simulated.

python -m tests.benchmarks.comparison tables     false findings in made-up scores of blocks
python -m tests.benchmarks.comparison trials     the simulator's trials, without engine or store
python -m tests.benchmarks.comparison sessions   whole sessions
"""

import argparse
import tempfile
from collections import Counter
from copy import deepcopy
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from tests.comparison_tables import NUISANCES, PROTOCOL, conditions, made_up_pairs, paired
from tests.syllable_trials import simulated_trials
from unspoken.analysis.syllables.comparison import compare, compare_blocks, step_measures
from unspoken.decoding.lda.classifiers import AdaptiveLDA
from unspoken.decoding.lda.psd import SlidingPSD
from unspoken.engine.session.headless import run_headless
from unspoken.engine.session.request import Request
from unspoken.engine.trials.battery import Battery
from unspoken.store.block import Block
from unspoken.store.events import ControlEnded, Cue

HEADSET = "sfreq=125"
SIGNALS = ("strength=2,drift=2", "null,drift=2")
PAIRS = {
    "usual pair": {},
    "fast pair": {"uc_mean": 0.1, "uc_covariance": 0.05},
    "no adaptation": {"uc_mean": 0.0, "uc_covariance": 0.0},
}


def tally(name, comparisons):
    found = Counter(each.finding for each in comparisons)
    gains = ", ".join(
        f"{measure} {100 * np.mean([c.tests[measure].difference for c in comparisons]):+.1f}"
        for measure in comparisons[0].tests
    )
    print(
        f"{name}: of {len(comparisons)}, adaptive wins {found['adaptive']} and static "
        f"{found['static']}; mean points: {gains}",
        flush=True,
    )


def tables(arguments):
    seeds = range(arguments.seeds or 1000)
    for name, nuisance in NUISANCES.items():
        tally(name, [compare(made_up_pairs(seed, **nuisance), "blocks") for seed in seeds])


def driven(fitted, pair, features, sides, order):
    """The comparison that these control trials give, as the engine would run them."""
    capacity, size = (
        len(SlidingPSD().starts(PROTOCOL.timing.fill_seconds)),
        len(sides) // len(order),
    )
    adaptive, measures = deepcopy(fitted).set_params(**pair), []
    for index, condition in enumerate(order):
        cues, controls = [], {}
        for trial in range(index * size, (index + 1) * size):
            side, battery = sides[trial], Battery(capacity, bool(sides[trial]))
            model = adaptive if condition == "adaptive" else fitted
            for score in model.decision_function(features[trial]).tolist():
                battery.add(score)
            seen = len(battery.scores)
            if model is adaptive:
                model.partial_fit(features[trial][:seen], np.full(seen, side))
            cues.append(Cue(0, 1, trial, 1, str(side), 0, 0, by_word=True))
            course = battery.full, ("0", "1"), tuple(battery.scores)
            controls[trial, 1] = ControlEnded(0, 1, trial, 1, 0, *course)
        block = Block(1, 1, 1, 0, outcome="completed", cues=tuple(cues), controls=controls)
        measures.append(step_measures([block], capacity))
    return compare(paired(order, measures), "blocks")


def trials(arguments):
    for options in arguments.sim or SIGNALS:
        found = {name: [] for name in PAIRS}
        for seed in range(arguments.seeds or 20):
            calibration, control = simulated_trials(PROTOCOL, f"{options},{HEADSET}", seed)
            fitted = AdaptiveLDA().fit_trials(*calibration)
            for name, pair in PAIRS.items():
                found[name].append(driven(fitted, pair, *control, conditions(seed)))
        for name, comparisons in found.items():
            tally(f"sim:{options}, {name}", comparisons)


def sessions(arguments):

    for options in arguments.sim or SIGNALS:
        for seed in range(arguments.seeds or 3):
            with tempfile.TemporaryDirectory() as folder:
                request = Request(
                    source=f"sim:{options},{HEADSET}",
                    data_dir=arguments.keep or Path(folder),
                    subject=f"S{seed}",
                    protocol=PROTOCOL.name,
                    seed=seed,
                    speed=np.inf,
                )
                verdict = compare_blocks(run_headless(request)).verdict
            print(f"sim:{options}, seed {seed}: {verdict}", flush=True)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (tables, trials, sessions)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("--seeds", type=int)
    parser.add_argument("--sim", action="append", help="other simulator options")
    parser.add_argument("--keep", type=Path, help="for sessions: a folder to keep them in")
    arguments = parser.parse_args()
    with threadpool_limits(1):
        parts[arguments.part](arguments)
