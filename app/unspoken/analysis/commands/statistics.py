"""Metrics and significance tests of the decoded folds."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, astuple

import numpy as np
from scipy import stats

from unspoken.analysis.commands.held_out import DecodedFold
from unspoken.analysis.commands.pool import Pool
from unspoken.analysis.commands.results import Comparison, Confusion, Metrics, PairAccuracy
from unspoken.analysis.statistics.chance import ALPHA, SHARED_FOLDS_WIDENING, swapped_within
from unspoken.arrays import Ints
from unspoken.decoding.psd_svm.model import confusions, macro_f1

_PERMUTATIONS = 4999
_NORMALITY_ALPHA = 0.05
_FEWEST_FOR_NORMALITY = 4


def trial_confusion(fold: DecodedFold) -> Ints:
    """A fold's (classes, classes) confusion matrix, with one decision per trial."""
    return confusions(fold.truth, fold.predicted, len(fold.classes))


def metrics_of(confusion: Ints) -> Metrics:
    """The metrics of a (classes, classes) confusion matrix whose rows are the cued classes."""
    hits, cued, guessed = np.diag(confusion), confusion.sum(axis=1), confusion.sum(axis=0)
    sensitivity = hits / cued
    specificity = 1 - (guessed - hits) / (cued.sum() - cued)
    return Metrics(
        f1=float(macro_f1(confusion)),
        sensitivity=float(sensitivity.mean()),
        ppv=float(np.mean(hits / np.maximum(guessed, 1))),
        balanced_accuracy=float(np.mean(sensitivity + specificity) / 2),
    )


def mean_metrics(folds: Sequence[Metrics]) -> Metrics:
    """Average each metric over the folds."""
    return Metrics(*np.mean([astuple(fold) for fold in folds], axis=0).tolist())


def window_metrics(folds: Sequence[DecodedFold]) -> Metrics:
    """The folds' mean metrics with one decision per window, as the paper counts them."""
    counts = (confusions(each.truth[:, None], each.by_window, len(each.classes)) for each in folds)
    return mean_metrics([metrics_of(each.sum(axis=0)) for each in counts])


def against_chance(pool: Pool, folds: Sequence[DecodedFold]) -> tuple[float, float]:
    """The p-value of the mean F1, and the F1 that chance exceeds 1% of the time.

    Whole trials swap labels within their fold and their block, so differences between blocks count
    as chance.
    """
    rng, f1 = np.random.default_rng(0), np.zeros(_PERMUTATIONS + 1)
    for fold in folds:
        _, firsts, trial_of = np.unique(
            pool.trials.numbers[fold.rows], return_index=True, return_inverse=True
        )
        blocks = pool.blocks[fold.rows[firsts]]
        truths = swapped_within(fold.truth[firsts], blocks, _PERMUTATIONS, rng)
        f1 += macro_f1(confusions(truths[:, trial_of], fold.predicted, len(fold.classes)))
    f1 /= len(folds)
    centre = f1[1:].mean()
    f1[1:] = centre + SHARED_FOLDS_WIDENING * (f1[1:] - centre)
    upper = min(float(np.quantile(f1, 1 - ALPHA, method="higher")), 1.0)
    return float(np.mean(f1 >= f1[0] - 1e-12)), upper


def pair_accuracy(pool: Pool, folds: Sequence[DecodedFold]) -> PairAccuracy:
    """The balanced accuracy of one pair of commands over all its folds."""
    first, second = pool.named(folds[0].classes)
    confusion = np.sum([trial_confusion(fold) for fold in folds], axis=0)
    return PairAccuracy(first, second, metrics_of(confusion).sensitivity)


def pooled_confusion(pool: Pool, folds: Sequence[DecodedFold]) -> Confusion:
    """Add up the confusion matrices of folds that may have chosen different commands."""
    counts = np.zeros((len(pool.commands),) * 2, int)
    for fold in folds:
        counts[np.ix_(fold.classes, fold.classes)] += trial_confusion(fold)
    used = tuple(np.flatnonzero(counts.any(axis=1)).tolist())
    return Confusion(pool.named(used), tuple(map(tuple, counts[np.ix_(used, used)].tolist())))


def compare_baseline(
    pool: Pool, name: str, folds: Sequence[DecodedFold], selected_f1: Sequence[float]
) -> Comparison:
    """Score a baseline's folds, and test their F1 against the selection's."""
    by_fold = [metrics_of(trial_confusion(fold)) for fold in folds]
    fold_f1 = tuple(own.f1 for own in by_fold)
    test, p_value = compare_folds(selected_f1, fold_f1)
    return Comparison(
        name=name,
        commands=pool.named(Counter(fold.classes for fold in folds).most_common(1)[0][0]),
        **asdict(mean_metrics(by_fold)),
        fold_f1=fold_f1,
        test=test,
        p_value=p_value,
    )


def compare_folds(first: Sequence[float], second: Sequence[float]) -> tuple[str, float]:
    """Compare two samples of F1, and return the test's name and its two-sided p-value.

    It is a t-test if Anderson-Darling finds both samples normal, or else a rank-sum test.
    """
    if _looks_normal(first) and _looks_normal(second):
        return "t-test", float(stats.ttest_ind(first, second).pvalue)
    if np.ptp([*first, *second]) == 0:
        return "rank-sum", 1.0
    return "rank-sum", float(stats.mannwhitneyu(first, second).pvalue)


def _looks_normal(values: Sequence[float]) -> bool:
    if len(values) < _FEWEST_FOR_NORMALITY or np.ptp(values) < 1e-9:
        return False
    fit = stats.goodness_of_fit(stats.norm, values, statistic="ad", n_mc_samples=999, rng=0)
    return bool(fit.pvalue >= _NORMALITY_ALPHA)
