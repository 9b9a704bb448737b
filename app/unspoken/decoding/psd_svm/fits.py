"""Fitting and cross-validating SVMs for many sets of classes, with each pair fitted once."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache, partial
from itertools import combinations, pairwise
from typing import NamedTuple, TypeAlias

import numpy as np

from unspoken.arrays import Floats
from unspoken.decoding.psd_svm.kernels import PairKernels
from unspoken.decoding.psd_svm.model import (
    PairwiseSvm,
    Standardiser,
    SvmSetting,
    class_scores,
    confusions,
    kernel_less_one,
    macro_f1,
    squared_distances,
)
from unspoken.decoding.psd_svm.solver import OVER_RELAXATION, solve
from unspoken.decoding.psd_svm.trials import FOLDS, TrialFeatures
from unspoken.progress import Progress, part, unwatched

ClassSet: TypeAlias = tuple[int, ...]
# For each setting and pair, the held-out decisions on the windows of each class.
_Duels: TypeAlias = dict[tuple[SvmSetting, ClassSet], dict[int, Floats]]

_CACHE_BYTES = 300e6


class Score(NamedTuple):
    """A cross-validated result on windows: macro F1, and the pairs' mean d-prime for ties."""

    f1: float
    separation: float


class SharedFits:
    """Fits SVMs to one body of trials, and caches the kernel blocks that the fits share.

    Parameters
    ----------
    trials : TrialFeatures
        The training data.
    standardiser : Standardiser
        Scales the features.
    c_factor : float, default=1.0
        Multiplies every C. If `trials` keeps one window in n, pass n, so that a whole trial
        weighs as much as it would with all of them.
    quick : bool, default=False
        Whether to over-relax the solver, and compute a model's kernel by a series. Decisions then
        move within the solver's tolerance.
    """

    def __init__(
        self,
        trials: TrialFeatures,
        standardiser: Standardiser,
        c_factor: float = 1.0,
        *,
        quick: bool = False,
    ) -> None:
        self._standardiser, self._c_factor, self._quick = standardiser, c_factor, quick
        self._fold_count = min(FOLDS, trials.fewest)
        folds = trials.folds(self._fold_count)
        self._rows: dict[int, Floats] = {}
        self._folds: dict[int, list[slice]] = {}
        for each in np.unique(trials.classes).tolist():
            members = np.flatnonzero(trials.classes == each)
            members = members[np.argsort(folds[members], kind="stable")]
            self._rows[each] = standardiser.rows(trials.features[members])
            edges = np.searchsorted(folds[members], range(self._fold_count + 1)) * trials.windows
            self._folds[each] = [slice(*edge) for edge in pairwise(edges.tolist())]
        # The caches hold no reference to `self`, so their memory is freed as soon as it is.
        blocks = max(3, int(_CACHE_BYTES / (4 * max(map(len, self._rows.values())) ** 2)))
        distances = lru_cache(blocks)(partial(_distances, self._rows))
        self._kernels = lru_cache(blocks)(partial(_kernel_block, distances))
        self._pairs = PairKernels(self._rows, blocks)

    def model(self, classes: ClassSet, setting: SvmSetting) -> PairwiseSvm:
        """Fit an SVM to all the trials of those classes."""
        owners = np.concatenate([np.full(len(self._rows[each]), each) for each in classes])
        pairs = list(combinations(classes, 2))
        weights, offsets = np.zeros((len(pairs), len(owners)), np.float32), np.zeros(len(pairs))
        for index, pair in enumerate(pairs):
            kernel = (self._pairs.quick if self._quick else self._pair_kernel)(*pair, setting.scale)
            own, offset = self._solve(kernel, pair, [setting.c])
            weights[index, np.isin(owners, pair)], offsets[index] = own[0], offset[0]
        used = weights.any(axis=0)
        support = np.vstack([self._rows[each] for each in classes])[used]
        return PairwiseSvm(setting, self._standardiser, support, weights[:, used], offsets)

    def scores(
        self, wanted: Mapping[ClassSet, Sequence[SvmSetting]], progress: Progress = unwatched
    ) -> dict[ClassSet, dict[SvmSetting, Score]]:
        """Cross-validate each set of classes with each of its settings, over whole trials."""
        scores: dict[ClassSet, dict[SvmSetting, Score]] = {classes: {} for classes in wanted}
        scales = sorted({setting.scale for settings in wanted.values() for setting in settings})
        for index, scale in enumerate(scales):
            at_scale = {
                classes: own
                for classes, settings in wanted.items()
                if (own := [setting for setting in settings if setting.scale == scale])
            }
            report = part(progress, index / len(scales), (index + 1) / len(scales))
            duels = self._duels(at_scale, scale, report)
            for classes, settings in at_scale.items():
                scores[classes] |= zip(settings, self._score(classes, settings, duels), strict=True)
                report(1)
        return scores

    def _duels(
        self, wanted: Mapping[ClassSet, Sequence[SvmSetting]], scale: float, progress: Progress
    ) -> _Duels:
        """Cross-validate, at one kernel scale, every pair of classes that a wanted set holds."""
        costs: dict[ClassSet, set[float]] = defaultdict(set)
        judged: dict[ClassSet, set[int]] = defaultdict(set)
        for classes, settings in wanted.items():
            for two in combinations(classes, 2):
                costs[two].update(setting.c for setting in settings)
                judged[two].update(classes)
        duels: _Duels = defaultdict(dict)
        for index, pair in enumerate(sorted(costs)):
            rising, kernel = sorted(costs[pair]), self._pair_kernel(pair[0], pair[1], scale)
            fits = []
            for fold in range(self._fold_count):
                progress((index + fold / self._fold_count) / len(costs))
                fits.append(self._solve(kernel, pair, rising, fold))
            for each in sorted(judged[pair]):
                decisions = self._held_out(pair, each, scale, fits)
                for c, own in zip(rising, decisions, strict=True):
                    duels[SvmSetting(scale, c), pair][each] = own
        return duels

    def _held_out(
        self, pair: ClassSet, judged: int, scale: float, fits: Sequence[tuple[Floats, Floats]]
    ) -> Floats:
        """Score one class's windows, each by the fit without its fold: (costs, windows)."""
        first, second = (self._kernel(each, judged, scale) for each in pair)
        return np.hstack(
            [
                weights[:, : len(first)] @ first[:, fold]
                + weights[:, len(first) :] @ second[:, fold]
                + offsets[:, None]
                for fold, (weights, offsets) in zip(self._folds[judged], fits, strict=True)
            ]
        )

    def _score(
        self, classes: ClassSet, settings: Sequence[SvmSetting], duels: _Duels
    ) -> list[Score]:
        truth = np.repeat(range(len(classes)), [len(self._rows[each]) for each in classes])
        decisions, separations = [], []
        for pair in combinations(classes, 2):
            of = {c: np.array([duels[s, pair][c] for s in settings]) for c in classes}
            decisions.append(np.hstack(list(of.values())))
            first, second = (of[each] for each in pair)
            spread = np.sqrt((first.var(axis=1) + second.var(axis=1)) / 2)
            separations.append((second.mean(axis=1) - first.mean(axis=1)) / (spread + 1e-30))
        predicted = class_scores(decisions, len(classes)).argmax(axis=0)
        f1 = macro_f1(confusions(truth, predicted, len(classes)))
        return list(map(Score, f1.tolist(), np.mean(separations, axis=0).tolist()))

    def _solve(
        self,
        kernel: Floats,
        pair: ClassSet,
        costs: Sequence[float],
        without_fold: int | None = None,
    ) -> tuple[Floats, Floats]:
        signs = [np.full(len(self._rows[pair[0]]), -1.0), np.ones(len(self._rows[pair[1]]))]
        if without_fold is not None:
            for each, own in zip(pair, signs, strict=True):
                own[self._folds[each][without_fold]] = 0
        scaled, relaxation = np.array(costs) * self._c_factor, OVER_RELAXATION * self._quick
        return solve(kernel, np.concatenate(signs), scaled, balanced=True, relaxation=relaxation)

    def _kernel(self, first: int, second: int, scale: float) -> Floats:
        if first <= second:
            return self._kernels(first, second, scale)
        return self._kernels(second, first, scale).T

    def _pair_kernel(self, first: int, second: int, scale: float) -> Floats:
        blocks = ((first, first), (first, second), (second, second))
        return self._pairs.joined(*(self._kernel(*block, scale) for block in blocks))


def _distances(rows: Mapping[int, Floats], first: int, second: int) -> Floats:
    distances = squared_distances(rows[first], rows[second])
    if first == second:
        np.fill_diagonal(distances, 0)
    return distances


def _kernel_block(
    distances: Callable[[int, int], Floats], first: int, second: int, scale: float
) -> Floats:
    return kernel_less_one(distances(first, second), scale)
