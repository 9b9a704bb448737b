"""From hops to the features of the latest two seconds, leaving out all that is not clean."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from unspoken.arrays import Bools, Floats
from unspoken.decoding.switch.hops import HOP_SECONDS, Hops, bands_at

# From the oldest hop of a window to the newest, which counts most so that the score lags little.
WEIGHTS = np.linspace(0.1, 1.0, 8) ** 1.5
# The time after which a change has reached nearly all of a window's weight.
LAG_SECONDS = 4 * HOP_SECONDS
# Multiples of a channel's usual power, in the order of `Hops.powers`.
_MOST_IN_A_HOP = np.array([40.0, 10.0, 12.0])[:, None]
# For a window. The last two widen to that margin beyond what is rare in the person's own rest.
_FLAT, _FADED, _MUSCLE = 0.05, 0.4, 2.0
_MARGIN, _RARELY = 1.2, 0.02
_MUSCLE_STEPS = (2.5, 3.0, 4.0, 6.0, 8.0, 12.0)
_DOUBTED_HOPS = 4
_RINGING, _RINGING_HOPS = 5.0, 2
_LEAST_CLEAN_SHARE = 0.45
_MOST_DIRECTIONS = 12
_SHRINKAGE = 0.03


@dataclass(frozen=True, eq=False)
class Levels:
    """What is usual for one fitting.

    `powers` (3, channels) are the medians of `Hops.powers`. `whiteners` (bands, directions,
    sources) bring each band's mean covariance to the identity. `muscle` and `faded` (channels,) are
    the multiples of the usual powers that a window at rest hardly ever exceeds, or falls below.
    """

    powers: Floats
    whiteners: Floats
    muscle: Floats
    faded: Floats

    @classmethod
    def of(cls, hops: Hops, at_rest: Bools) -> Self:
        """Learn them from hops, of which some are `at_rest` (hops,). Raises ValueError."""
        traces = np.einsum("tbcc->tb", hops.covariances)
        whole = np.isfinite(hops.powers).all(axis=(1, 2)) & (traces > 1e-6).all(axis=1)
        if (whole & at_rest).sum() < len(WEIGHTS):
            raise ValueError("There is no rest with an unbroken signal that is not flat.")
        traces = traces[whole]
        shapes = np.mean(hops.covariances[whole] / traces[..., None, None], axis=0, dtype=float)
        powers, axes = np.linalg.eigh(shapes * np.median(traces, axis=0)[:, None, None])
        # Bridged, flat or average-referenced channels leave directions without signal.
        live = min(int((powers > 1e-6 * powers[:, -1:]).sum(axis=1).min()), _MOST_DIRECTIONS)
        whiteners = (axes[..., -live:] / np.sqrt(powers[:, None, -live:])).mT
        if live == axes.shape[1]:
            # Turned back to the channels, few features hold what one patch of cortex does.
            whiteners = axes @ whiteners
        # From rest alone, or someone who tenses in each attempt would make that usual.
        usual = np.median(rest := hops.powers[whole & at_rest], axis=0)
        ratios = np.minimum(_ratios(rest, usual), _MOST_IN_A_HOP)
        windows = sliding_window_view(ratios, len(WEIGHTS), axis=0) @ WEIGHTS / WEIGHTS.sum()
        muscle = _MARGIN * np.quantile(windows[:, 2], 1 - _RARELY, axis=0)
        faded = np.quantile(_beside_the_others(windows), _RARELY, axis=0) / _MARGIN
        return cls(usual, whiteners, np.maximum(muscle, _MUSCLE), np.minimum(faded, _FADED))

    @property
    def by_channel(self) -> bool:
        """Whether features stand for channels, and so mean the same in another fitting."""
        return bool(self.whiteners.shape[1] == self.whiteners.shape[2])


def tolerant(levels: Levels, weights: Floats, mixing: Floats, sfreq: float, most: float) -> Levels:
    """The levels, with more muscle allowed wherever that raises the score by less than `most`.

    Tension comes and goes all day, and must not make the switch deaf where it does no harm.
    """
    *widths, watched = np.ptp(bands_at(sfreq), axis=1)
    usual = np.linalg.pinv(levels.whiteners) @ np.linalg.pinv(levels.whiteners).mT
    # Muscle is taken to be white noise on one channel: (channels, bands, sources, sources).
    alone = np.einsum(
        "c,b,cs,ct->cbst", levels.powers[2], np.divide(widths, watched), mixing, mixing
    )
    allowed, harmless = levels.muscle, np.ones(len(mixing), bool)
    for multiple in _MUSCLE_STEPS:
        harmless &= _tangent(usual + (multiple - 1) * alone, levels.whiteners) @ weights < most
        allowed = np.where(harmless, np.maximum(allowed, multiple), allowed)
    return replace(levels, muscle=allowed)


class WindowFeatures:
    """The tangent vector of each band's covariance, over the window that ends with each hop."""

    def __init__(self, levels: Levels) -> None:
        self._levels = levels
        self._before: Hops | None = None
        self._doubts: Bools = np.zeros(_DOUBTED_HOPS, bool)

    def push(self, hops: Hops) -> Floats:
        """The features (hops, features). A row is NaN unless its hop and its window are clean."""
        size = len(WEIGHTS)
        # What came just before a window decides whether its first hops are clean.
        every = Hops.joined([self._before or hops.blank(size + _RINGING_HOPS), hops])
        self._before = every.last(size + _RINGING_HOPS)
        ratios = _ratios(every.powers, self._levels.powers)
        calm, ratios = _calm(ratios)[_RINGING_HOPS:], ratios[_RINGING_HOPS:]
        every = every.last(len(ratios))
        whole = np.isfinite(every.powers).all(axis=(1, 2))
        clean = calm & whole
        weights = sliding_window_view(clean, size)[1:] * WEIGHTS
        totals = weights.sum(axis=1)
        weights /= np.maximum(totals, 1e-9)[:, None]

        def averaged(values: Floats) -> Floats:
            windows = sliding_window_view(np.nan_to_num(values), size, axis=0)[1:]
            return np.einsum("t...w,tw->t...", windows, weights)

        means = averaged(ratios)
        enough = totals >= _LEAST_CLEAN_SHARE * WEIGHTS.sum()
        # A fault near a limit comes and goes, and the moments between would add up.
        doubts = np.concatenate([self._doubts, _faulty(means, self._levels) & enough])
        self._doubts = doubts[-_DOUBTED_HOPS:]
        sound = enough & clean[size:] & ~sliding_window_view(doubts, _DOUBTED_HOPS + 1).any(axis=1)
        sound &= sliding_window_view(whole, size)[1:].all(axis=1)
        vectors = _tangent(averaged(every.covariances)[sound], self._levels.whiteners)
        features = np.full((len(hops), vectors.shape[1]), np.nan)
        features[sound] = vectors
        return features


def distances(features: Floats, levels: Levels) -> Floats:
    """How far each band's covariance is from the usual one, as (hops, bands)."""
    return np.linalg.norm(features.reshape(len(features), len(levels.whiteners), -1), axis=2)


def _ratios(powers: Floats, usual: Floats) -> Floats:
    return np.divide(powers, usual, out=np.ones(powers.shape), where=usual > 0)


def _calm(ratios: Floats) -> Bools:
    loud: Bools = np.any(ratios > _MOST_IN_A_HOP, axis=2)
    # A blink or a pop spoils the hop after it, and further ones while the lowest band still rings.
    spoiled, ringing = np.concatenate([[False], loud[:-1, 0]]), np.any(ratios[:, 0] > _RINGING, 1)
    for _ in range(_RINGING_HOPS):
        spoiled[1:] |= spoiled[:-1] & ringing[1:]
    return ~(loud.any(axis=1) | spoiled)


def _faulty(means: Floats, levels: Levels) -> Bools:
    """Whether a window has a lasting tension, or a lead that has faded in every band at once."""
    quiet = (means[:, 1] < _FLAT) | (_beside_the_others(means) < levels.faded)
    return np.any(quiet | (means[:, 2] > levels.muscle), axis=1)


def _beside_the_others(means: Floats) -> Floats:
    """Each channel's power in the bands where it has faded least, as (windows, channels).

    What all channels have lost is not counted: that is the person relaxing.
    """
    shared = np.clip(np.median(means[:, 1:], axis=2, keepdims=True), 1e-9, 1)
    return np.max(means[:, 1:] / shared, axis=1)


def _tangent(covariances: Floats, whiteners: Floats) -> Floats:
    powers, axes = np.linalg.eigh(whiteners @ covariances @ whiteners.mT)
    shrunk = (1 - _SHRINKAGE) * powers + _SHRINKAGE * powers.mean(axis=-1, keepdims=True)
    logs = (axes * np.log(np.maximum(shrunk, 1e-9))[..., None, :]) @ axes.mT
    rows, columns = np.tril_indices(logs.shape[-1])
    packed = logs[..., rows, columns] * np.where(rows == columns, 1, np.sqrt(2))
    return packed.reshape(len(logs), len(whiteners) * len(rows))
