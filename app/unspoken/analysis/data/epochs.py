"""Cuts epochs from stored samples. Live decoding and later analysis both use it."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from unspoken.analysis.data.channels import paradigm_channels
from unspoken.arrays import Floats
from unspoken.protocols.model import Decoder
from unspoken.store.block import Block
from unspoken.store.samples import GAP_PERIODS
from unspoken.store.session import Session
from unspoken.store.streams import Stream

# The frequency to notch when no mains line was detected in the signal.
USUAL_MAINS_HZ = 50.0


class UnusableEpochError(Exception):
    """An epoch cannot be used.

    From `cut_epoch`, `reason` is "gap" for lost or invalid samples, or "edge" for a window that
    reaches outside its block.
    """

    def __init__(self, reason: str) -> None:
        super().__init__(reason)
        self.reason = reason


@dataclass(frozen=True)
class Window:
    """The decoded part of an epoch, timed from the go-cue, and the filters' padding."""

    start_seconds: float
    seconds: float
    pad_seconds: float

    @classmethod
    def of(cls, decoder: Decoder) -> Self:
        """The window that a protocol's decoder settings describe."""
        return cls(decoder.window_start_seconds, decoder.window_seconds, decoder.pad_seconds)

    @property
    def padded_end_seconds(self) -> float:
        """The end of the padded epoch, in seconds from the go-cue."""
        return self.start_seconds + self.seconds + self.pad_seconds

    def offsets(self, sfreq: float) -> range:
        """The padded epoch's samples, counted from the go-cue's sample."""
        pad, first = round(self.pad_seconds * sfreq), round(self.start_seconds * sfreq)
        return range(first - pad, first + round(self.seconds * sfreq) + pad)


def cut_epoch(
    session: Session, block: Block, cue_time: float, window: Window, channels: tuple[str, ...]
) -> Floats:
    """Read one epoch as (channels, samples) in µV, padding included.

    Raises UnusableEpochError if it has a gap, or reaches outside the block.
    """
    samples, span = session.samples(block.take), session.span(block)
    sfreq = session.eeg.sfreq
    cue_index = samples.nearest(cue_time)
    if cue_index is None:
        inside = span.start < samples.first_from(cue_time) < span.stop
        raise UnusableEpochError("gap" if inside else "edge")
    offsets = window.offsets(sfreq)
    start, stop = cue_index + offsets.start, cue_index + offsets.stop
    # A gap between the cue and its window would shift the window, so it counts too. Gaps come
    # first, as one can push the window beyond the samples that have arrived so far.
    first, last = max(min(start, cue_index), span.start), min(max(stop, cue_index + 1), span.stop)
    if np.any(np.diff(samples.times(first, last)) > GAP_PERIODS / sfreq):
        raise UnusableEpochError("gap")
    if start < span.start or stop > span.stop:
        raise UnusableEpochError("edge")
    epoch = samples.read(start, stop)[:, session.eeg.columns(channels)]
    if not np.isfinite(epoch).all():
        raise UnusableEpochError("gap")
    return np.ascontiguousarray(epoch.T, dtype=float)


def cut_recent(
    eeg: Stream,
    times: Floats,
    values: Floats,
    cue_time: float,
    window: Window,
    channels: tuple[str, ...],
) -> Floats:
    """As `cut_epoch`, from unstored `times` (samples,) and `values` (samples, channels)."""
    cue_index, offsets = int(np.abs(times - cue_time).argmin()), window.offsets(eeg.sfreq)
    start, stop = cue_index + offsets.start, cue_index + offsets.stop
    if start < 0 or stop > len(times):
        raise UnusableEpochError("edge")
    epoch = values[start:stop, eeg.columns(channels)]
    steps = np.diff(times[min(start, cue_index) : max(stop, cue_index + 1)])
    if steps.max() > GAP_PERIODS / eeg.sfreq or not np.isfinite(epoch).all():
        raise UnusableEpochError("gap")
    return np.ascontiguousarray(epoch.T, dtype=float)


def decoded_channels(session: Session, block: Block | None = None) -> tuple[str, ...]:
    """The channels to decode in `block`, or by default now: see `channels.py`."""
    return paradigm_channels(session, block)
