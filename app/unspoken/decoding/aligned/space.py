"""From one day's spectra to vectors, aligned by that day's own mean. It uses no labels."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Self

import numpy as np

from unspoken.arrays import Bools, Floats
from unspoken.decoding.aligned.spectra import Spectra
from unspoken.decoding.aligned.views import (
    BandCovariance,
    ChannelPowers,
    DelayedCovariance,
    View,
    Waveform,
    batches,
    covariance_sum,
)
from unspoken.decoding.filterbank.bank import carries_signal
from unspoken.decoding.threads import map_in_threads
from unspoken.decoding.validation import SAME_SIGNAL

_COVARIANCE_EDGES_HZ = (0.5, 4, 8, 14, 20, 30, 48, 80)
_POWER_EDGES_HZ = (0, 4, 8, 11, 14, 20, 30, 48, 80)
_WAVEFORM_BELOW_HZ = 4.0
# Gains are measured above blinks and drift, and below most of the muscles' activity.
_GAIN_BAND_HZ = (4.0, 30.0)
_LEAST_OWN_SHARE_OF_POWER = 1e-6
# The part of the vectors' total variance that each family of views is scaled to.
SHARES = {"bands": 2 / 9, "delays": 4 / 9, "waveform": 2 / 9, "powers": 1 / 9}


@dataclass(frozen=True, eq=False)
class DaySpace:
    """The views of an epoch, aligned to one day.

    Attributes
    ----------
    scales : ndarray, shape (n_channels,)
        What undoes each channel's gain. It is zero for a channel that adds nothing.
    views : dict of View
        By name. A name's first word is its family in `SHARES`.
    columns : dict of slice
        Where each view's features lie in a vector.
    """

    scales: Floats
    views: dict[str, View]
    columns: dict[str, slice]

    @classmethod
    def fit(cls, spectra: Spectra) -> Self:
        """Align the views to a day's epochs, of which none is flat."""
        scales = _scales(spectra)
        scaled = _scaled(spectra, scales)
        views: dict[str, View] = {
            f"bands_{band[1]}": BandCovariance(scaled, band)
            for band in pairwise(_COVARIANCE_EDGES_HZ)
        }
        views["delays"] = DelayedCovariance(scaled)
        views["waveform"] = Waveform(scaled, _WAVEFORM_BELOW_HZ)
        views["powers"] = ChannelPowers(scales > 0, list(pairwise(_POWER_EDGES_HZ)))
        # A band that the sampling rate or the window cannot hold has no directions.
        views = {name: view for name, view in views.items() if view.basis.size}
        edges = np.cumsum([0, *(view.transform(scaled[:1]).size for view in views.values())])
        columns = {name: slice(*pair) for name, pair in zip(views, pairwise(edges), strict=True)}
        return cls(scales, views, columns)

    def transform(self, spectra: Spectra) -> Floats:
        """Compute the vectors, shape (n_epochs, n_features). Each depends on its epoch alone."""

        def vectors(batch: Spectra) -> Floats:
            scaled = _scaled(batch, self.scales)
            return np.hstack([view.transform(scaled) for view in self.views.values()])

        return np.vstack(map_in_threads(vectors, list(batches(spectra)), at_once=1))

    def emphasis(self, vectors: Floats, shares: Mapping[str, float] = SHARES) -> Floats:
        """The factor of each feature's square that gives each family its share of the variance."""
        variances, factors = vectors.var(axis=0), np.zeros(vectors.shape[1])
        for family, share in shares.items():
            own = np.zeros(len(factors), bool)
            for name, columns in self.columns.items():
                own[columns] = name.startswith(family)
            if (total := variances[own].sum()) > _LEAST_OWN_SHARE_OF_POWER:
                factors[own] = share / total
        if not factors.any():
            raise ValueError(SAME_SIGNAL)
        return factors

    def portable(self, weights: Floats) -> dict[str, Floats]:
        """Put weights on this day's vectors into arrays that another day can `adopt`."""
        arrays = {}
        for name, view in self.views.items():
            arrays[f"{name}_weights"] = weights[self.columns[name]].astype(np.float32)
            arrays[f"{name}_basis"] = view.basis.astype(np.float32)
        return arrays

    def adopt(self, arrays: Mapping[str, Floats]) -> Floats:
        """Turn another day's `portable` weights into weights on this day's vectors."""
        return np.concatenate(
            [
                view.adopt(arrays[f"{name}_weights"], arrays[f"{name}_basis"])
                if f"{name}_basis" in arrays
                else np.zeros(self.columns[name].stop - self.columns[name].start)
                for name, view in self.views.items()
            ]
        )


def _scaled(spectra: Spectra, scales: Floats) -> Spectra:
    return replace(spectra, values=spectra.values * scales[:, None].astype(np.float32))


def _scales(spectra: Spectra) -> Floats:
    band = spectra.band(*_GAIN_BAND_HZ)
    measured = band if band.size else spectra.values
    powers = np.median(np.square(measured).sum(axis=2, dtype=float), axis=0)
    live, scales = carries_signal(powers), np.zeros(len(powers))
    if not live.any():
        raise ValueError(SAME_SIGNAL)
    scales[live] = powers[live] ** -0.5
    return scales * _independent(covariance_sum(measured * scales[:, None]))


def _independent(covariance: Floats) -> Bools:
    """Mark the channels that are no mixture of those before them, as a bridged one is."""
    rest, kept = covariance.copy(), np.zeros(len(covariance), bool)
    for at, power in enumerate(np.diag(covariance)):
        kept[at] = rest[at, at] > _LEAST_OWN_SHARE_OF_POWER * power
        if kept[at]:
            rest -= np.outer(rest[at], rest[at]) / rest[at, at]
    return kept
