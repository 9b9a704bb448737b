"""Made-up scores of the blocks of `syllables-comparison`, with no signal behind them."""

import numpy as np
from scipy import signal, special

from unspoken.analysis.syllables.comparison import Paired
from unspoken.analysis.syllables.wording import MEASURE_NAMES
from unspoken.protocols.files import load_protocol
from unspoken.protocols.schedule import plan_step

PROTOCOL = load_protocol("syllables-comparison")
# What changes the scores of both conditions alike, as arguments of `made_up_pairs`.
NUISANCES = {
    "nothing": {},
    "steady fatigue": {"slope": -0.08},
    "slow wandering": {"wander": 0.3},
    "near the ceiling": {"level": 2.5},
}


def conditions(seed):
    blocks = PROTOCOL.blocks
    steps = range(blocks.calibration + 1, blocks.total + 1)
    return [plan_step(PROTOCOL, seed, step).condition for step in steps]


def paired(order, measures):
    """Each two neighbouring blocks as a pair."""
    return [
        Paired(str(at), order[at], **dict(zip(order[at : at + 2], measures[at:], strict=False)))
        for at in range(0, len(order), 2)
    ]


def made_up_pairs(seed, *, gain=0.0, level=0.5, slope=0.0, wander=0.0):
    """All arguments are in log odds, `slope` and `wander` for each block."""
    rng, order = np.random.default_rng([7, seed]), conditions(seed)
    odds = level + slope * np.arange(len(order)) + gain * (np.array(order) == "adaptive")
    odds += signal.lfilter([wander], [1, -0.8], rng.normal(size=len(order)))
    trials = odds + rng.normal(size=(PROTOCOL.trials_per_block, len(order)))
    scores = special.expit(trials).mean(axis=0)
    return paired(order, [dict.fromkeys(MEASURE_NAMES, score) for score in scores])
