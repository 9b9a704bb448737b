"""The time-frequency classification map: a decoder's accuracy in each narrow band and moment."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from threadpoolctl import threadpool_limits

from unspoken.analysis.maps.cuts import Cuts, Span, steps
from unspoken.analysis.maps.envelopes import EpochSpectra
from unspoken.analysis.maps.small_svc import svc_scores
from unspoken.analysis.statistics.chance import ALPHA, SHARED_FOLDS_WIDENING, swapped_within
from unspoken.arrays import Bools, Floats, Ints
from unspoken.decoding.fbcsp.csp import common_spatial_patterns
from unspoken.decoding.filterbank.bands import Band, highest_usable_hz
from unspoken.progress import Progress, unwatched

FOLDS = 5
PERIODS = 10
COMPONENTS = 3
STEP_SECONDS = 0.0625
_BANDS = tuple(Band(low, low + 4.0) for low in np.arange(4.0, 80.0, 4.0).tolist())
_SETTLING_SECONDS = 0.25
_NO_POWER = 1e-12
# Where a channel or a direction is weaker than this share, the covariance may lack full rank.
_AMPLE_SHARE = 1e-4
_SHUFFLES = 1999
_SHARE_FOR_SPECTRA = 0.05


@dataclass(frozen=True, eq=False)
class ClassificationMap:
    """Cross-validated accuracy by band and time.

    `accuracy` is (bands, times), balanced, and NaN where a window does not fit in the epochs. With
    no difference between the classes, fewer than one map in a hundred has any cell above
    `chance_upper`.
    """

    bands: tuple[Band, ...]
    times: Floats
    accuracy: Floats
    chance_upper: float

    @property
    def beyond_chance(self) -> Bools:
        """Which cells exceed `chance_upper`, as (bands, times)."""
        return self.accuracy > self.chance_upper

    @property
    def peak(self) -> tuple[Band, float]:
        """The band and time of the best cell."""
        row, column = np.unravel_index(np.nanargmax(self.accuracy), self.accuracy.shape)
        return self.bands[row], float(self.times[column])


def map_bands(sfreq: float) -> tuple[Band, ...]:
    """The 4 Hz bands from 4 to 80 Hz that this sampling rate can hold."""
    return tuple(band for band in _BANDS if band.high_hz <= highest_usable_hz(sfreq))


def window_seconds(band: Band) -> float:
    """The length of a band's window: ten periods of its centre frequency."""
    return PERIODS / (sum(band) / 2)


def trial_folds(cuts: Cuts) -> Ints:
    """Each epoch's fold, (epochs,). Each class's trials are shuffled whole, with a fixed seed.

    A pair stays in one fold, as its two epochs overlap.
    """
    rng, folds = np.random.default_rng(0), np.empty(len(cuts.trials), int)
    for own in (cuts.is_task, ~cuts.is_task):
        trials, members = np.unique(cuts.trials[own], return_inverse=True)
        if len(trials) < FOLDS:
            raise ValueError(f"Each class needs {FOLDS} trials or more, and one has {len(trials)}.")
        folds[own] = rng.permutation(len(trials))[members] % FOLDS
    if cuts.pairs is not None:
        pairs, members = np.unique(cuts.pairs, return_inverse=True)
        return rng.permutation(len(pairs))[members] % FOLDS
    return folds


def classification_map(
    cuts: Cuts, span: Span, progress: Progress = unwatched, *, bands: Sequence[Band] = ()
) -> ClassificationMap:
    """Cross-validate CSP and an SVC in each band, on windows centred throughout `span`.

    The classes should be of about the same size.
    """
    bands, times = tuple(bands or map_bands(cuts.sfreq)), steps(span, STEP_SECONDS)
    guesses, scored = cell_guesses(cuts, bands, times, trial_folds(cuts), progress)
    hits = guesses[..., cuts.is_task].mean(axis=2), 1 - guesses[..., ~cuts.is_task].mean(axis=2)
    accuracy = np.where(scored, np.mean(hits, axis=0), np.nan)
    return ClassificationMap(bands, times, accuracy, map_chance_upper(cuts, guesses[scored]))


def cell_guesses(
    cuts: Cuts, bands: Sequence[Band], times: Floats, folds: Ints, progress: Progress = unwatched
) -> tuple[Bools, Bools]:
    """Predict every epoch in every cell, with a model of the other folds.

    `folds` is (epochs,). Returns whether each epoch was taken for the task, (bands, times, epochs),
    and which cells fit within the epochs, (bands, times).
    """
    scored = np.array(
        [cuts.holds(times, window_seconds(band) / 2 + _SETTLING_SECONDS) for band in bands]
    )
    guesses = np.zeros((*scored.shape, len(folds)), bool)
    highest_hz = max(band.high_hz for band in bands)
    spectra = EpochSpectra.of(cuts, highest_hz, lambda done: progress(_SHARE_FOR_SPECTRA * done))
    held_out = folds == np.arange(FOLDS)[:, None]
    # The matrices are small: more threads would only wait for each other.
    with threadpool_limits(1, "blas"):
        for row in np.flatnonzero(scored.any(axis=1)).tolist():
            columns = np.flatnonzero(scored[row])
            cells = _features(spectra, bands[row], times[columns], cuts.is_task, held_out)
            for fold, unseen in enumerate(held_out):
                done = (row + fold / FOLDS) / len(bands)
                progress(_SHARE_FOR_SPECTRA + (1 - _SHARE_FOR_SPECTRA) * done)
                own = cells[:, fold]
                scores = svc_scores(own[:, ~unseen], cuts.is_task[~unseen], own[:, unseen])
                guesses[row][np.ix_(columns, unseen)] = scores > 0
    return guesses, scored


def map_chance_upper(cuts: Cuts, guesses: Bools) -> float:
    """The accuracy that a map's best cell exceeds by luck 1% of the time.

    `guesses` is (cells, epochs). Whole trials swap labels within their block, or paired cues within
    their pair. The guesses stay fixed, because refitting for every shuffle would take hours.
    """
    _, firsts, members = np.unique(cuts.trials, return_index=True, return_inverse=True)
    rng = np.random.default_rng(0)
    groups = cuts.blocks if cuts.pairs is None else cuts.pairs
    shuffled = swapped_within(cuts.is_task[firsts], groups[firsts], _SHUFFLES, rng)
    truths = shuffled[1:, members]
    tasks = truths.sum(axis=1, keepdims=True)
    worth = np.where(truths, 0.5 / tasks, -0.5 / (len(members) - tasks)).astype(np.float32)
    best = np.max(worth @ guesses.T, axis=1, initial=0)
    return min(
        0.5 + SHARED_FOLDS_WIDENING * float(np.quantile(best, 1 - ALPHA, method="higher")), 1.0
    )


def _features(
    spectra: EpochSpectra, band: Band, times: Floats, is_task: Bools, held_out: Bools
) -> Floats:
    """Log-variance under each fold's own CSP, as (times, folds, epochs, components)."""
    seconds, step = window_seconds(band), spectra.step_seconds
    # Each envelope sample is weighted by how much of its duration lies within the window.
    weights = np.clip((seconds + step) / 2 - np.abs(spectra.times - times[:, None]), 0, step)
    moments = _reached(weights.sum(axis=0))
    weights = weights[:, moments] / seconds
    envelopes = spectra.envelopes(band, moments)

    # (folds, classes, moments, channels, channels). Each fold's CSP sums the other folds' parts.
    parts = np.array(
        [[_products(envelopes, fold & own) for own in (~is_task, is_task)] for fold in held_out]
    )
    others = 1 - np.eye(len(held_out))
    counts = others @ np.array([held_out[:, own].sum(axis=1) for own in (~is_task, is_task)]).T
    insides = [_reached(window) for window in weights]
    by_fold = np.array(
        [
            np.einsum("m,fkmcd->fkcd", window[inside], parts[:, :, inside])
            for window, inside in zip(weights, insides, strict=True)
        ]
    )
    covariances = np.einsum("fg,tgkcd->tfkcd", others, by_fold) / counts[..., None, None]
    pairs = covariances.reshape(-1, *covariances.shape[2:])
    filters = _all_filters(pairs).astype(np.float32).reshape(len(times), -1, pairs.shape[-1])
    powers = np.array(
        [
            np.tensordot(window[inside].astype(np.float32), (own @ envelopes[inside]) ** 2, 1)
            for window, inside, own in zip(weights, insides, filters, strict=True)
        ]
    )
    powers = (powers[..., ::2] + powers[..., 1::2]).reshape(*by_fold.shape[:2], -1, len(is_task))
    return np.log(powers + _NO_POWER, dtype=float).mT


def _reached(weights: Floats) -> slice:
    """The slice from the first weight that is not zero to the last."""
    used = np.flatnonzero(weights)
    return slice(used[0], used[-1] + 1)


def _products(envelopes: Floats, epochs: Bools) -> Floats:
    """The channel products summed over these epochs, as (moments, channels, channels)."""
    own = envelopes[..., np.repeat(epochs, 2)].astype(float)
    return own @ own.transpose(0, 2, 1)


def _all_filters(pairs: Floats) -> Floats:
    """`_strongest_filters` for each of (pairs, classes, channels, channels).

    Covariances of full rank, as nearly all are, are solved in one go.
    """
    both = pairs.sum(axis=1)
    powers = np.diagonal(both, axis1=1, axis2=2)
    if both.shape[1] >= COMPONENTS and np.all(_AMPLE_SHARE * powers.max(axis=1) < powers.T):
        scales = powers[..., None] ** -0.5
        strengths, directions = np.linalg.eigh(both * scales * scales.mT)
        if np.all(strengths[:, 0] > _AMPLE_SHARE * strengths[:, -1]):
            whiteners = (scales * directions / np.sqrt(strengths[:, None])).mT
            shares, rotations = np.linalg.eigh(whiteners @ pairs[:, 1] @ whiteners.mT)
            order = np.argsort(-np.abs(shares - 0.5), kind="stable")[:, :COMPONENTS, None]
            return np.take_along_axis(rotations.mT, order, axis=1) @ whiteners
    return np.array([_strongest_filters(*pair) for pair in pairs])


def _strongest_filters(rest: Floats, task: Floats) -> Floats:
    """The filters whose power is shared least evenly between the classes, as MNE orders them."""
    filters, _ = common_spatial_patterns(rest, task, 2 * COMPONENTS)
    contrast = np.abs(np.sum(filters @ (task - rest) * filters, axis=1))
    strongest = filters[np.argsort(-contrast, kind="stable")[:COMPONENTS]]
    # If the data's rank is too low, the first filter is repeated: a zero filter would give a
    # constant feature, which distorts the kernel's scale.
    return np.where(strongest.any(axis=1, keepdims=True), strongest, strongest[0])
