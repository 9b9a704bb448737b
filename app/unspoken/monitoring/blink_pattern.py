"""How a blink usually spreads over the scalp, and what that says of a component."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from unspoken import electrodes
from unspoken.arrays import Bools, Floats
from unspoken.monitoring.blink_excerpt import Excerpt
from unspoken.monitoring.measures import robust_sigma

# A blink falls to about a third from Fp1 to F3, and to about a tenth at C3.
_FALL_OFF_RADIANS = 0.6
_FEWEST_KNOWN_SITES = 4
_SMALLEST_EXPECTED_SPREAD = 0.05

_LOWEST_RESEMBLANCE = 0.5
# Allowing for a tilt leaves less to compare, so it takes more sites and a closer match.
_FEWEST_SITES_FOR_TILT, _LOWEST_TILTED_RESEMBLANCE = 6, 0.7
_SMALLEST_BLINK_AT_FP_UV = 75.0


@dataclass(frozen=True, eq=False)
class UsualPattern:
    """A blink's usual size at each site, as a share of that at Fp1.

    `known` is (channels,), and marks the sites whose position is known. The other arrays are
    (known sites,): `across` runs from left to right, and `trust` is low for a noisy channel.
    """

    known: Bools
    sizes: Floats
    across: Floats
    trust: Floats

    @classmethod
    def of(cls, excerpt: Excerpt, names: Sequence[str]) -> Self | None:
        """The pattern on the excerpt's usable channels, given the names of all channels.

        None if the montage cannot tell the front of the head from the back.
        """
        every = electrodes.positions(electrodes.standard_names(names))
        places = [place for place, kept in zip(every, excerpt.usable, strict=True) if kept]
        sites = np.array([place for place in places if place])
        if len(sites) < _FEWEST_KNOWN_SITES:
            return None
        above_eyes = np.array([electrodes.position("Fp1"), electrodes.position("Fp2")])
        angles = np.arccos(np.clip(sites @ above_eyes.T, -1, 1)).min(axis=1)
        sizes = np.exp(-angles / _FALL_OFF_RADIANS)
        if np.ptp(sizes) < _SMALLEST_EXPECTED_SPREAD:
            return None
        known = np.array([bool(place) for place in places])
        sigmas = robust_sigma(excerpt.samples.T[known])
        return cls(known, sizes, sites[:, 0], 1 / np.maximum(sigmas, 2 * np.median(sigmas)) ** 2)

    def on_all_channels(self) -> Floats:
        """The sizes, (channels,), with their median at unknown sites."""
        sizes = np.full(len(self.known), np.median(self.sizes))
        sizes[self.known] = self.sizes
        return sizes

    def resemblance(self, pattern: Floats) -> float:
        """The correlation with `pattern`, (channels,), or zero if that is too low for a blink.

        A glance or a twitch that comes with each blink tilts its pattern to one side. A pattern
        that matches only without that tilt passes, with the lowest mark.
        """
        plain = self._compare(pattern, tilted=False)[0]
        if plain >= _LOWEST_RESEMBLANCE:
            return plain
        if plain <= 0 or len(self.sizes) < _FEWEST_SITES_FOR_TILT:
            return 0.0
        matches = self._compare(pattern, tilted=True)[0] >= _LOWEST_TILTED_RESEMBLANCE
        return _LOWEST_RESEMBLANCE if matches else 0.0

    def smallest_blink(self, pattern: Floats) -> float:
        """The height in µV, in the trace of `pattern`, below which the lids have only twitched."""
        correlation, size_at_fp = self._compare(pattern, tilted=False)
        if correlation < _LOWEST_RESEMBLANCE:
            correlation, size_at_fp = self._compare(pattern, tilted=True)
        if correlation < _LOWEST_RESEMBLANCE:
            return 0.0
        return _SMALLEST_BLINK_AT_FP_UV / max(size_at_fp, 1.0)

    def _compare(self, pattern: Floats, *, tilted: bool) -> tuple[float, float]:
        """The correlation and the slope of `pattern` on the sizes. Both ignore the reference."""
        root = np.sqrt(self.trust / self.trust.sum())[:, None]
        ignored = root * np.vander(self.across, 2 if tilted else 1)
        both = root * np.column_stack([pattern[self.known], self.sizes])
        own, usual = (both - ignored @ np.linalg.lstsq(ignored, both, rcond=None)[0]).T
        shared, own_power, usual_power = own @ usual, own @ own + 1e-12, usual @ usual + 1e-12
        return float(shared / np.sqrt(own_power * usual_power)), float(shared / usual_power)
