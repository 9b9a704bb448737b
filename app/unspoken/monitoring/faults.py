"""The limits beyond which an electrode is called faulty. See docs/signal-checks.md.

Arrays are (channels,) unless stated. `live` marks the channels that are not missing, railed or
flat: each channel is compared with those.
"""

from typing import Literal, TypeAlias

import numpy as np

from unspoken.arrays import Bools, Floats, Ints
from unspoken.monitoring.measures import MAINS_CANDIDATES_HZ, SLOW_BAND_HZ, WelchSpectra

Fault: TypeAlias = Literal["flat", "railed", "noisy", "mains", "bridged", "muscle", "missing"]

MISSING_SHARE = 0.2
FLAT_UV = 0.5

_WIDEST_RAIL_UV = 400_000.0
_RAILED_SHARE = 0.1
_CLIPPED_SWING_UV = 500.0
_STUCK_LEVEL_UV = 100_000.0

_LINE_PROMINENCE = 1.5
MAINS_UV = 25.0
_ODD_MAINS_UV, _ODD_MAINS_RATIO = 10.0, 5.0

_NOISY_UV = 75.0
_ODD_NOISY_UV, _ODD_NOISY_RATIO = 20.0, 4.0
_WILD_UV = 300.0

_MUSCLE_DENSITY = 15.0
_ODD_MUSCLE_DENSITY, _ODD_MUSCLE_RATIO = 1.0, 5.0

_BRIDGE_POWER_UV2 = (0.5, 5.0)
_BRIDGE_SHARE_OF_USUAL = 0.15
_BRIDGE_SHARE_OF_OWN = 0.05

_GROUND_SHARE = 0.75


def railed(window: Floats, rail_uv: float | None) -> Bools:
    """Which channels of `window` (samples, channels) are at the amplifier's limit, or clipped."""
    top, bottom = np.fmax.reduce(window, axis=0), np.fmin.reduce(window, axis=0)
    at_rail = np.mean(np.abs(window) >= 0.98 * (rail_uv or _WIDEST_RAIL_UV), axis=0)
    at_extremes = np.mean((window == top) | (window == bottom), axis=0)
    large = (top > bottom + _CLIPPED_SWING_UV) | (np.fmax(top, -bottom) > _STUCK_LEVEL_UV)
    return (at_rail >= _RAILED_SHARE) | (large & (at_extremes >= _RAILED_SHARE))


def mains_line(spectra: WelchSpectra, live: Bools) -> tuple[float | None, Floats]:
    """The mains frequency, if a line stands out, and its RMS in µV on each channel."""
    seen = []
    for line_hz in MAINS_CANDIDATES_HZ:
        line_uv, floor_uv = spectra.line(line_hz)
        stands_out = live & (line_uv > _LINE_PROMINENCE * floor_uv)
        # Among many channels one stands out by chance, but not by this much.
        beyond_doubt = stands_out & (line_uv > 2 * _LINE_PROMINENCE * floor_uv)
        if beyond_doubt.any() or stands_out.sum() > live.sum() / 4:
            seen.append((float(line_uv[stands_out].sum()), line_hz, line_uv, floor_uv))
    if not seen:
        return None, np.zeros(len(live))
    _, line_hz, line_uv, floor_uv = max(seen, key=lambda line: line[0])
    # Broadband noise has power at the mains frequency too, and needs another remedy.
    return line_hz, np.where(line_uv > floor_uv, line_uv, 0.0)


def mains_heavy(mains_uv: Floats, live: Bools) -> Bools:
    """Which channels have much mains hum, outright or compared with the others."""
    return (mains_uv > MAINS_UV) | _outliers(mains_uv, live, _ODD_MAINS_UV, _ODD_MAINS_RATIO)


def muscle_heavy(density: Floats, live: Bools) -> Bools:
    """Which channels have much power in the muscle band, outright or compared with the others."""
    odd = _outliers(density, live, _ODD_MUSCLE_DENSITY, _ODD_MUSCLE_RATIO)
    return (density > _MUSCLE_DENSITY) | odd


def noisy(unshared_uv: Floats, total_uv: Floats, muscle_density: Floats, live: Bools) -> Bools:
    """Which channels have large slow noise of their own, or the hiss of a poor contact."""
    odd = _outliers(unshared_uv, live, _ODD_NOISY_UV, _ODD_NOISY_RATIO)
    # Muscle has little power in the slow band, whereas the hiss of a poor contact has as much.
    usual_uv = _usual(unshared_uv, live)
    slow_excess = (unshared_uv**2 - usual_uv**2) / (SLOW_BAND_HZ[1] - SLOW_BAND_HZ[0])
    hiss = (slow_excess > muscle_density / 2) & (unshared_uv > 1.5 * usual_uv)
    hiss &= muscle_heavy(muscle_density, live)
    return (unshared_uv > _NOISY_UV) | (total_uv > _WILD_UV) | odd | hiss


def bridges(distances: Floats, rms_uv: Floats, live: Bools) -> tuple[Bools, Ints]:
    """Find electrodes joined by gel, from the electrical `distances` (channels, channels).

    Which channels are bridged, and the channel electrically nearest to each.
    """
    between = np.where(np.outer(live, live) & ~np.eye(len(live), dtype=bool), distances, np.inf)
    nearest, partners = between.min(axis=1), between.argmin(axis=1)
    if live.sum() < 2:
        return np.zeros_like(live), partners
    # Neighbours on a dense cap are alike too, so the limit follows the cap's own spacing.
    usual = np.quantile(nearest[live], 0.75)
    limit = np.clip(_BRIDGE_SHARE_OF_USUAL * usual, *_BRIDGE_POWER_UV2)
    return (nearest < limit) & (nearest < _BRIDGE_SHARE_OF_OWN * rms_uv**2), partners


def bad_ground(swamped: Bools, connected: Bools) -> bool:
    """Whether so many electrodes are disturbed that the ground or reference must be at fault."""
    return bool(connected.sum() >= 2 and swamped[connected].mean() >= _GROUND_SHARE)


def _outliers(values: Floats, live: Bools, floor: float, ratio: float) -> Bools:
    """Which values exceed both `floor` and `ratio` times the median live channel."""
    return values > max(floor, ratio * _usual(values, live))


def _usual(values: Floats, live: Bools) -> float:
    return float(np.quantile(values[live], 0.5, method="lower")) if live.any() else 0.0
