"""The result of a confound check, and the permutation test that the checks share."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from scipy.stats import rankdata

from unspoken.analysis.data.dataset import Dataset
from unspoken.analysis.evaluation.splits import units
from unspoken.analysis.statistics.chance import ALPHA, swapped_within
from unspoken.arrays import Floats

Kind: TypeAlias = Literal["blinks", "motion", "muscle", "time", "cue"]

CONFOUNDS = {
    "blinks": "blinking",
    "motion": "head motion",
    "muscle": "muscle activity",
    "time": "the order of the trials",
    "cue": "what was shown or heard",
}
REMEDIES = {
    "blinks": "Ask for blinks only in the rest between trials, in every class alike.",
    "motion": "Ask the participant to keep their head still, and offer a headrest.",
    "muscle": "Ask the participant to keep jaw, tongue and face relaxed.",
    "time": "Mix the classes in random order within every block.",
    "cue": "To rule out the cue, record with the daily or colour-change protocol, in its usual "
    "window.",
}
TOO_FEW_TRIALS = "too few trials of the two classes share a block"
# Follows a figure that differs from what was expected, but too little for the test.
COULD_BE_LUCK = "With these trials that could be luck, so it is not flagged."
_PERMUTATIONS = 1999
_FEWEST_PAIRS = 5
# Pairs can swap in fewer ways than a block's trials, so it takes more to reach significance.
FEWEST_WHOLE_PAIRS = 9


@dataclass(frozen=True)
class Check:
    """The result of looking for one confound.

    `verdict` is a sentence for the reader. A check that is not `testable` has no figures, and does
    not count as passed. `cue` never has figures, as it is read from the protocol.
    """

    kind: Kind
    effect_size: float | None
    effect_name: str
    p_value: float | None
    flagged: bool
    testable: bool
    verdict: str


def tested(
    kind: Kind, effect_name: str, effect_size: float, p_value: float, *, found: str, clear: str
) -> Check:
    """Build the result of a check that ran. Its verdict is `found` if flagged, else `clear`."""
    flagged = bool(p_value <= ALPHA)
    verdict = found if flagged else clear
    return Check(kind, float(effect_size), effect_name, float(p_value), flagged, True, verdict)


def against_guessing(accuracy: float) -> str:
    """Word the score of a confound that is not flagged, after a verb such as "scores"."""
    if round(accuracy, 2) <= 0.5:
        return f"{accuracy:.0%}, which is no better than guessing."
    return f"{accuracy:.0%}, where guessing gives 50%. {COULD_BE_LUCK}"


def untestable(kind: Kind, effect_name: str, reason: str) -> Check:
    """Build the result of a check that could not run."""
    verdict = f"Not checked: {reason}. This confound is not ruled out."
    return Check(kind, None, effect_name, None, False, False, verdict)


@dataclass(frozen=True, eq=False)
class Contrast:
    """The difference between the classes in each of several measures.

    Both arrays are (measures,). `signs` is positive where the first class has more.
    """

    p_values: Floats
    signs: Floats


def contrast(dataset: Dataset, measures: Floats) -> Contrast | None:
    """Test each column of `measures`, (epochs, measures), for a difference between the classes.

    Whole trials swap labels within their block, and paired cues within their pair. Each p-value is
    corrected for all the measures, using the largest statistic of each permutation (Westfall and
    Young). The trials' means are ranked, to limit the effect of an outlier. Returns None if there
    are too few trials.
    """
    trials, firsts, trial_of = np.unique(units(dataset), return_index=True, return_inverse=True)
    sums = np.zeros((len(trials), measures.shape[1]))
    np.add.at(sums, trial_of, measures)
    ranks = rankdata(sums / np.bincount(trial_of)[:, None], axis=0)
    groups, pairs = (dataset.trials if dataset.paired else dataset.blocks)[firsts], 0
    for group in np.unique(groups):
        inside = groups == group
        pairs += np.bincount(trials[inside] % 2, minlength=2).min()
        ranks[inside] -= ranks[inside].mean(axis=0)
    if pairs < (FEWEST_WHOLE_PAIRS if dataset.paired else _FEWEST_PAIRS):
        return None
    labels = swapped_within(1.0 - trials % 2, groups, _PERMUTATIONS, np.random.default_rng(0))
    statistics = labels @ ranks / np.maximum(np.linalg.norm(ranks, axis=0), 1e-9)
    largest = np.abs(statistics).max(axis=1)
    p_values = np.mean(largest[:, None] >= np.abs(statistics[0]) - 1e-9, axis=0)
    return Contrast(p_values, np.sign(statistics[0]))
