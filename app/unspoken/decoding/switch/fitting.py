"""Fits a switch, and scores its own training signal fold by fold for the threshold."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from unspoken.arrays import Bools, Floats, Ints
from unspoken.decoding.switch.hops import HOP_SECONDS, Hops
from unspoken.decoding.switch.scoring import (
    LAG_SECONDS,
    WEIGHTS,
    Levels,
    WindowFeatures,
    distances,
    tolerant,
)
from unspoken.decoding.switch.stretch import Stretch
from unspoken.decoding.switch.switch import SwitchModel
from unspoken.decoding.switch.threshold import LEAST_THRESHOLD, threshold_for

FEWEST_ATTEMPTS = 4
_FOLDS = 6
_MOST_SOURCES = 16
_PENALTY = 2.0
_LEAST_ALLOWANCE = 0.25
# Where even the least threshold fires too seldom, the allowance is lowered in its place.
_ALLOWANCE_SHARES = (1.0, 0.85, 0.7, 0.55)
# A window is like the calibration up to this multiple of the distance that this share kept within.
_REACH, _SHARE_WITHIN_REACH = 1.7, 0.99
# The share of the effect of imagining that muscle on one channel may add to the score.
_MUSCLE_SHARE = 0.15
_REST, _IMAGINING, _NEITHER = 0, 1, -1


@dataclass(frozen=True, eq=False)
class SwitchFit:
    """A switch that lacks only its threshold, and the held-out `scores` (hops,) that set it."""

    model: SwitchModel
    scores: Floats
    at_rest: Bools

    def firing(self, false_per_minute: float) -> SwitchModel:
        """The switch that fires about that often at rest."""
        for share in _ALLOWANCE_SHARES:
            allowance = share * self.model.allowance
            threshold = threshold_for(false_per_minute, self.scores, self.at_rest, allowance)
            if threshold > 1.1 * LEAST_THRESHOLD:
                break
        return replace(self.model, allowance=allowance, threshold=threshold)


@dataclass(frozen=True, eq=False)
class _Examples:
    """Windows' `features` (windows, features) and `labels` (windows,)."""

    features: Floats
    labels: Ints


def fit_switch(
    stretches: Sequence[Stretch], earlier: Sequence[Sequence[Stretch]] = ()
) -> SwitchFit:
    """Fit a switch on today's signal, and on `earlier` days if that does better on today's.

    Raises ValueError, in words for the operator, if there is too little to learn from.
    """
    count = sum(int((np.diff(each.attempts) > LAG_SECONDS).sum()) for each in stretches)
    if count < FEWEST_ATTEMPTS:
        raise ValueError(
            f"A switch needs {FEWEST_ATTEMPTS} attempts of over {LAG_SECONDS:g} s to learn from, "
            f"and there are {count}."
        )
    mixing = _mixing(stretches)
    levels = _levels(stretches, mixing)
    strict = _examples(stretches, mixing, levels)
    weights, intercept = _discriminant(strict, [])
    effect = strict.features[strict.labels == _IMAGINING].mean(axis=0) @ weights + intercept
    levels = tolerant(levels, weights, mixing, stretches[0].sfreq, _MUSCLE_SHARE * effect)
    today = _examples(stretches, mixing, levels)
    folds = _folds(np.concatenate([_labels(each, mixing) for each in stretches]))
    before = [each for day in earlier if (each := _aligned(day, mixing, levels))]
    choices = [(_held_out(today, folds, days), days) for days in [[], before][: 1 + bool(before)]]
    scores, days = max(choices, key=lambda choice: _standard(choice[0], today.labels)[2])
    mean, spread, separation = _standard(scores, today.labels)
    weights, intercept = _discriminant(today, days)
    furthest = np.nanquantile(distances(today.features, levels), _SHARE_WITHIN_REACH, axis=0)
    model = SwitchModel(
        sfreq=stretches[0].sfreq,
        mixing=mixing,
        levels=levels,
        reach=_REACH * furthest,
        weights=weights / spread,
        intercept=(intercept - mean) / spread,
        allowance=max(separation / 2, _LEAST_ALLOWANCE),
        threshold=math.inf,
        used_earlier_=bool(days),
    )
    return SwitchFit(model, (scores - mean) / spread, _at_rest(stretches, mixing))


def _at_rest(stretches: Sequence[Stretch], mixing: Floats) -> Bools:
    """Whether each hop is rest at which the switch could fire, with no gap in its window."""
    found = []
    for stretch, hops in ((each, each.hops(mixing)) for each in stretches):
        gaps = np.convolve(np.isnan(hops.powers[:, 0, 0]), np.ones(len(WEIGHTS)))[: len(hops)]
        found.append(stretch.resting(hops.times) & (gaps == 0))
    return np.concatenate(found)


def _levels(stretches: Sequence[Stretch], mixing: Floats) -> Levels:
    hops = Hops.joined([each.hops(mixing) for each in stretches])
    return Levels.of(hops, _at_rest(stretches, mixing))


def _examples(stretches: Sequence[Stretch], mixing: Floats, levels: Levels) -> _Examples:
    features = np.vstack([WindowFeatures(levels).push(each.hops(mixing)) for each in stretches])
    labels = np.concatenate([_labels(each, mixing) for each in stretches])
    return _Examples(features, np.where(np.isnan(features[:, 0]), _NEITHER, labels))


def _aligned(day: Sequence[Stretch], mixing: Floats, today: Levels) -> _Examples | None:
    """An earlier day, measured from its own rest. None if it has no clean rest."""
    own = _levels(day, mixing)
    if not (own.by_channel and today.by_channel):
        own = replace(own, whiteners=today.whiteners)
    found = _examples(day, mixing, own)
    rest = found.features[found.labels == _REST]
    return replace(found, features=found.features - rest.mean(axis=0)) if len(rest) else None


def _labels(stretch: Stretch, mixing: Floats) -> Ints:
    """Each hop's class. A window that holds some of both has neither."""
    times = stretch.hops(mixing).times
    mixed = np.where(stretch.within(times, 0.0, LAG_SECONDS + 0.5), _NEITHER, _REST)
    return np.where(stretch.within(times, LAG_SECONDS, HOP_SECONDS), _IMAGINING, mixed)


def _folds(labels: Ints) -> Ints:
    """Each hop's fold: consecutive, and each with whole attempts and the rest that follows them."""
    begun = np.cumsum(np.diff((labels == _IMAGINING) * 1, prepend=0) == 1)
    return np.maximum(begun - 1, 0) * _FOLDS // max(begun[-1], 1)


def _held_out(today: _Examples, folds: Ints, earlier: Sequence[_Examples]) -> Floats:
    scores = np.empty(len(folds))
    for out in (folds == fold for fold in np.unique(folds)):
        # The windows beside a fold share samples with it.
        near = np.convolve(out, np.ones(2 * len(WEIGHTS) + 1), "same") > 0
        others = replace(today, labels=np.where(near, _NEITHER, today.labels))
        weights, intercept = _discriminant(others, earlier)
        scores[out] = today.features[out] @ weights + intercept
    return scores


def _standard(scores: Floats, labels: Ints) -> tuple[float, float, float]:
    """The mean and spread of the scores at rest, and by how many spreads imagining is higher."""
    mean, spread = float(scores[labels == _REST].mean()), float(scores[labels == _REST].std())
    return mean, spread, (float(scores[labels == _IMAGINING].mean()) - mean) / spread


def _mixing(stretches: Sequence[Stretch]) -> Floats:
    """The channels themselves, or their strongest principal axes if they are many."""
    width = next(iter(stretches[0].read()))[1].shape[1]
    if width <= _MOST_SOURCES:
        return np.eye(width)
    total = np.zeros((width, width))
    for _, values in (piece for each in stretches for piece in each.read()):
        # Differences weigh the rhythms above drift, and unit length keeps artefacts down.
        steps = np.nan_to_num(np.diff(values, axis=0), posinf=0, neginf=0)
        steps /= np.maximum(np.linalg.norm(steps, axis=1, keepdims=True), 1e-9)
        total += steps.T @ steps
    return np.linalg.eigh(total)[1][:, -_MOST_SOURCES:]


def _discriminant(today: _Examples, earlier: Sequence[_Examples]) -> tuple[Floats, float]:
    """A regularised LDA whose score is 0 at today's rest. Telling features are shrunk less."""
    rest, imagining = (today.features[today.labels == each] for each in (_REST, _IMAGINING))
    if min(len(rest), len(imagining)) < len(WEIGHTS):
        raise ValueError("Too little of the rest or of the imagining is clean signal.")
    origin = rest.mean(axis=0)
    rest = np.vstack([rest - origin, *(d.features[d.labels == _REST] for d in earlier)])
    imagining = np.vstack(
        [imagining - origin, *(d.features[d.labels == _IMAGINING] for d in earlier)]
    )
    difference = imagining.mean(axis=0)
    centred = np.vstack([rest, imagining - difference])
    covariance = centred.T @ centred / len(centred)
    variances = np.diag(covariance)
    errors = variances * (LAG_SECONDS / HOP_SECONDS) * (1 / len(rest) + 1 / len(imagining))
    penalties = 1 / np.sqrt(1 + difference**2 / np.maximum(errors, 1e-12))
    penalties *= _PENALTY * variances.mean() / penalties.mean()
    weights = np.linalg.solve(covariance + np.diag(penalties), difference)
    weights /= np.sqrt(weights @ covariance @ weights)
    return weights, float(-origin @ weights)
