"""Cross-validates the search: it runs without each fold, and its winner decodes that fold."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from unspoken.arrays import Bools, Ints
from unspoken.decoding.psd_svm.fits import ClassSet, SharedFits
from unspoken.decoding.psd_svm.model import PairwiseSvm, Standardiser, class_scores
from unspoken.decoding.psd_svm.search import RoundPlan, run_contests, winner
from unspoken.decoding.psd_svm.trials import FOLDS, TrialFeatures
from unspoken.progress import Progress, counted, part, shared

_SHARE_OF_WINDOWS_FOR_PAIRS = 1 / 4


@dataclass(frozen=True, eq=False)
class DecodedFold:
    """The predictions for one fold's epochs of one set of commands.

    `rows` indexes the pool's epochs. `truth` and `predicted` are (rows,), and `by_window` is (rows,
    windows); all three index `classes`.
    """

    classes: ClassSet
    rows: Ints
    truth: Ints
    predicted: Ints
    by_window: Ints


@dataclass(frozen=True)
class HeldOutFolds:
    """The decoded folds for the winner of each contest, and for each pair of classes."""

    contests: list[list[DecodedFold]]
    pairs: dict[ClassSet, list[DecodedFold]]


def fold_count(trials: TrialFeatures) -> int:
    """The number of folds: at most ten, and each with two trials of every class."""
    return min(FOLDS, trials.fewest // 2)


def hold_out(
    trials: TrialFeatures,
    contests: Sequence[Sequence[ClassSet]],
    stages: Sequence[RoundPlan],
    seed: int,
    progress: Progress | None,
) -> HeldOutFolds:
    """Run each contest without each fold, and decode that fold with the winner.

    A contest is a list of sets that compete with each other. Every pair of classes is decoded too,
    with the setting that won the first contest in the same fold.
    """
    pairs = list(combinations(np.unique(trials.classes).tolist(), 2))
    results = HeldOutFolds([[] for _ in contests], {pair: [] for pair in pairs})
    folds = trials.folds(fold_count(trials))
    for fold, own in shared(range(fold_count(trials)), progress):
        held, training = folds == fold, trials.only(folds != fold)
        rounds = run_contests(training, contests, stages, seed=seed, progress=part(own, 0, 0.8))
        winners = [winner(each) for each in rounds]
        standardiser = Standardiser.fit(training.features)
        fits = SharedFits(training, standardiser)
        for decoded, (classes, setting) in zip(
            results.contests, counted(winners, part(own, 0.8, 0.95)), strict=True
        ):
            decoded.append(_decoded(fits.model(classes, setting), classes, trials, held))
        subsampled = training.with_windows(_SHARE_OF_WINDOWS_FOR_PAIRS)
        fits = SharedFits(subsampled, standardiser, training.windows / subsampled.windows)
        for pair in counted(pairs, part(own, 0.95, 1)):
            results.pairs[pair].append(
                _decoded(fits.model(pair, winners[0][1]), pair, trials, held)
            )
    return results


def _decoded(
    svm: PairwiseSvm, classes: ClassSet, trials: TrialFeatures, held: Bools
) -> DecodedFold:
    rows = np.flatnonzero(held & np.isin(trials.classes, classes))
    duels = svm.duels(trials.features[rows])
    return DecodedFold(
        classes=classes,
        rows=rows,
        truth=np.searchsorted(classes, trials.classes[rows]),
        predicted=class_scores(duels.mean(axis=-1), len(classes)).argmax(axis=0),
        by_window=class_scores(duels, len(classes)).argmax(axis=0),
    )
