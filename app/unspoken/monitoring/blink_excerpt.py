"""The filtered, downsampled and cleaned part of a recording from which blinks are learnt."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import ndimage

from unspoken.arrays import Bools, Floats
from unspoken.monitoring.blink_trace import FILTER_REACH_SECONDS, blink_band
from unspoken.monitoring.measures import check_shape, robust_sigma

_PIECE_SECONDS = 20.0
_MOST_SECONDS = 600.0
_THINNED_SFREQ = 50.0
_AVERAGED_SFREQ = 250.0
_DEAD_UV = 0.1
_BEYOND_ANY_BLINK_UV = 1000.0
_MOST_SPOILT_SHARE = 0.1
_MOST_SOURCES = 15
_BURST_RATIO = 2.0


@dataclass(frozen=True, eq=False)
class Excerpt:
    """Signal for learning blinks.

    `samples` is (samples, usable channels), in the blink band. `usable` is (channels,).
    """

    samples: Floats
    sfreq: float
    usable: Bools

    @property
    def seconds(self) -> float:
        """Its length."""
        return len(self.samples) / self.sfreq

    @cached_property
    def axes(self) -> Floats:
        """(usable channels, sources): the strongest principal axes.

        Bridged or average-referenced channels hold fewer sources than there are channels, and
        with many more than these a search could make peaks out of noise.
        """
        variances, axes = np.linalg.eigh(self.samples.T @ self.samples / len(self.samples))
        return axes[:, variances > _DEAD_UV**2 / 4][:, -_MOST_SOURCES:]

    @cached_property
    def burst_variances(self) -> Floats:
        """(usable channels,): the variance in µV² of each electrode's own passing noise.

        That is what the other channels do not explain, beyond twice its steady level, which a
        sound electrode stays within.
        """
        variances, axes = np.linalg.eigh(self.samples.T @ self.samples / len(self.samples))
        live = variances > _DEAD_UV**2 / 4
        precision = axes[:, live] / variances[live] @ axes[:, live].T
        own = (self.samples @ precision / np.diag(precision)).T
        return np.maximum(np.mean(own**2, axis=1) - _BURST_RATIO * robust_sigma(own) ** 2, 0)


def excerpt_of(signal: Floats | Sequence[Floats], sfreq: float, width: int) -> Excerpt:
    """Make an excerpt of up to ten minutes, without dead channels or gross artefacts.

    `signal` is raw (samples, `width`) in µV, or one such array per block.
    """
    blocks = [signal] if isinstance(signal, np.ndarray) else signal
    for block in blocks:
        check_shape(block, width)
    # Averaging first spares the filter most of the work at high rates.
    averaged = max(1, int(sfreq // _AVERAGED_SFREQ))
    rate = sfreq / averaged
    step, edge = max(1, int(rate // _THINNED_SFREQ)), int(FILTER_REACH_SECONDS * rate)
    parts: list[Floats] = [np.empty((0, width))]
    for piece in _pieces(blocks, sfreq):
        groups = piece[: len(piece) // averaged * averaged].reshape(-1, averaged, width)
        with np.errstate(invalid="ignore"):
            parts.append(blink_band(groups.mean(axis=1, dtype=float), rate)[edge:-edge:step])
    samples, rate = np.concatenate(parts), rate / step

    spoilt = ~(np.abs(samples) < _BEYOND_ANY_BLINK_UV)
    spoilt = ndimage.maximum_filter1d(spoilt, int(rate) + 1, axis=0)
    # A gap or a jolt spoils most channels at once. Drop those samples, not the channels.
    possible = ~spoilt.all(axis=0)
    shared = spoilt[:, possible].sum(axis=1) > possible.sum() / 2
    samples, spoilt = samples[~shared], spoilt[~shared]
    if not len(samples):
        return Excerpt(np.empty((0, 0)), rate, np.zeros(width, dtype=bool))
    usable = spoilt.mean(axis=0) <= _MOST_SPOILT_SHARE
    usable &= robust_sigma(np.nan_to_num(samples.T)) > _DEAD_UV
    return Excerpt(samples[~spoilt[:, usable].any(axis=1)][:, usable], rate, usable)


def _pieces(blocks: Sequence[Floats], sfreq: float) -> Iterator[Floats]:
    """Pieces spread evenly over the recording, overlapping by what filtering trims from them."""
    length, overlap = round(_PIECE_SECONDS * sfreq), 2 * int(FILTER_REACH_SECONDS * sfreq)
    pieces = [
        block[start : start + length + overlap]
        for block in blocks
        for start in range(0, len(block) - round(sfreq), length)
    ]
    total = sum(len(piece) for piece in pieces) / sfreq
    count = len(pieces) if total <= _MOST_SECONDS else int(len(pieces) * _MOST_SECONDS / total)
    for index in np.linspace(0, len(pieces) - 1, count).round().astype(int):
        yield pieces[index]
