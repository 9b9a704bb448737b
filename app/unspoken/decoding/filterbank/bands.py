"""The detector's bands (Cavallini 2023, section 3.4.1), and the limits of any filtering."""

from typing import NamedTuple

NOTCH_QUALITY = 30.0
# A thousand volts: beyond any amplifier, and well short of overflowing float32 when squared.
LARGEST_UV = 1e9

_USABLE_SHARE_OF_NYQUIST = 0.95
_NARROWEST_HZ = 2.0


class Band(NamedTuple):
    """A frequency band, given by its edges."""

    low_hz: float
    high_hz: float

    def __str__(self) -> str:
        return f"{self.low_hz:g}–{self.high_hz:g} Hz"


_BELOW_MAINS = ((0.5, 4), *((low, low + 4) for low in range(2, 42, 2)), (4, 44))
_AROUND_MAINS = {
    50.0: ((40, 48), (44, 48), (52, 56), (52, 60), (56, 64), (60, 68), (64, 72), (68, 76)),
    60.0: ((40, 48), (44, 52), (48, 56), (50, 58), (54, 58), (62, 66), (62, 70), (66, 74)),
}
_HIGHEST = ((72, 80), (80, 90), (40, 90))
_RHYTHMS = {"theta": (4, 7), "mu": (8, 13), "beta": (14, 35), "gamma": (30, 80)}


def highest_usable_hz(sfreq: float) -> float:
    """Return the highest band edge that is safely below the Nyquist frequency."""
    return _USABLE_SHARE_OF_NYQUIST * sfreq / 2


def require_mains(mains_hz: float) -> None:
    """Raise ValueError unless the mains frequency is 50 or 60 Hz."""
    if mains_hz not in _AROUND_MAINS:
        raise ValueError(f"The mains frequency is set to {mains_hz} Hz. Set it to 50 or 60 Hz.")


def csp_bands(sfreq: float, mains_hz: float) -> tuple[Band, ...]:
    """Return the 33 bands for CSP, less those that the sampling rate cannot hold."""
    require_mains(mains_hz)
    edges = (*_BELOW_MAINS, *_AROUND_MAINS[mains_hz], *_HIGHEST)
    clipped = (_clip(low, high, sfreq) for low, high in edges)
    # Clipping can make two bands with the same lower edge identical.
    return tuple(dict.fromkeys(band for band in clipped if band))


def rhythm_bands(sfreq: float) -> dict[str, Band]:
    """Return the bands of the power ratios, less those that the sampling rate cannot hold."""
    return {name: band for name, edges in _RHYTHMS.items() if (band := _clip(*edges, sfreq))}


def _clip(low_hz: float, high_hz: float, sfreq: float) -> Band | None:
    high_hz = min(high_hz, highest_usable_hz(sfreq))
    return Band(float(low_hz), float(high_hz)) if high_hz - low_hz >= _NARROWEST_HZ else None
