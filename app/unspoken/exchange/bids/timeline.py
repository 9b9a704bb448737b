"""A block's samples on an even time axis, on which lost samples take up their true time."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from unspoken.arrays import Bools, Floats, Ints
from unspoken.errors import SessionError
from unspoken.store.block import Block
from unspoken.store.samples import GAP_PERIODS
from unspoken.store.session import Session
from unspoken.store.streams import EEG

_PIECE_VALUES = 2**20
_LONGEST_GAP_SECONDS = 24 * 3600


@dataclass(frozen=True)
class Survey:
    """Each channel's first, lowest and highest valid value, and where which columns are NaN."""

    first: Floats
    lowest: Floats
    highest: Floats
    invalid: list[tuple[range, tuple[int, ...]]]


class ExportTimeline:
    """Reads one stream of a block by position on the even axis.

    A position counts samples from the block's first, the lost ones included.
    """

    def __init__(self, session: Session, block: Block, stream: str = EEG) -> None:
        self._samples, self._span = session.samples(block.take, stream), session.span(block, stream)
        self.stream = self._samples.stream
        self.sfreq = self.stream.sfreq
        self.piece_samples = max(_PIECE_VALUES // len(self.stream.channels), 1)
        self._resumes, counts = self._gaps()
        self._lost_before = np.concatenate([[0], np.cumsum(counts)])
        self._gap_starts = self._resumes + self._lost_before[:-1]
        self.lost = [
            range(start, start + count)
            for start, count in zip(self._gap_starts.tolist(), counts.tolist(), strict=True)
        ]

    def __len__(self) -> int:
        return len(self._span) + int(self._lost_before[-1])

    @cached_property
    def start_time(self) -> float:
        """The time of the first sample, on the take's clock."""
        return self._samples.time_of(self._span.start)

    def nearest(self, moment: float) -> int:
        """The position of `moment`, which may lie in a gap or outside the block."""
        # The store's own choice, so that a tie falls as it does for the decoder's epochs.
        index = self._samples.nearest(moment)
        if index is not None and index in self._span:
            return int(self._positions(np.array([index - self._span.start]))[0])
        return round(float(self.seconds(np.array([moment]))[0]) * self.sfreq)

    def seconds(self, moments: Floats) -> Floats:
        """Convert `moments` (n,) from the take's clock to seconds on this axis."""
        span = self._span
        first = min(max(self._samples.first_from(moments.min()) - 1, span.start), span.stop - 1)
        stop = max(min(self._samples.first_from(moments.max()) + 1, span.stop), first + 1)
        times = self._samples.times(first, stop)
        on_axis = self._positions(np.arange(first, stop) - span.start) / self.sfreq
        return np.interp(moments, times, on_axis) + moments - np.clip(moments, times[0], times[-1])

    def times(self, positions: range) -> Floats:
        """The time of each position on the take's clock, as (positions,)."""
        indices, _ = self._indices(positions)
        first, stop = self._span.start + indices[0], self._span.start + indices[-1] + 1
        since = np.arange(positions.start, positions.stop) - self._positions(indices)
        return self._samples.times(first, stop)[indices - indices[0]] + since / self.sfreq

    def stored(self, positions: range) -> tuple[Floats, Bools]:
        """The values (positions, channels), NaN where missing, and which were lost (positions,)."""
        indices, lost = self._indices(positions)
        first, stop = self._span.start + indices[0], self._span.start + indices[-1] + 1
        values = self._samples.read(first, stop)
        if lost.any():
            values = values[indices - indices[0]]
            values[lost] = np.nan
        return values, lost

    def pieces(self, length: int | None = None, size: int | None = None) -> Iterator[range]:
        """Split `length` positions, by default all, into ranges that fit in memory."""
        length, size = length or len(self), size or self.piece_samples
        return (range(start, min(start + size, length)) for start in range(0, length, size))

    def filled(self, length: int | None = None, size: int | None = None) -> Iterator[Floats]:
        """Yield each piece as (samples, channels), holding the last valid value through gaps.

        Zeros would be steps as large as an amplifier's offset, and ring through any filter.
        """
        held = self.survey.first
        for positions in self.pieces(length, size):
            values, _ = self.stored(positions)
            valid = np.isfinite(values)
            if not valid.all():
                rows = np.where(valid, np.arange(1, len(values) + 1)[:, None], 0)
                latest = np.maximum.accumulate(rows)
                values = np.take_along_axis(np.vstack([held, values]), latest, axis=0)
            held = values[-1].copy()
            yield values

    @cached_property
    def survey(self) -> Survey:
        """The range and the invalid stretches of each channel, from one pass over the block."""
        first, lowest, highest = np.full((3, len(self.stream.channels)), np.nan, np.float32)
        invalid: list[tuple[range, tuple[int, ...]]] = []
        for positions in self.pieces():
            values, lost = self.stored(positions)
            valid = np.isfinite(values)
            if not valid.all():
                values[~valid] = np.nan
                _add_stretches(invalid, ~valid & ~lost[:, None], positions.start)
            if np.isnan(first).any():
                earliest = values[valid.argmax(axis=0), np.arange(len(first))]
                first = np.where(np.isnan(first), earliest, first)
            lowest = np.fmin(lowest, np.fmin.reduce(values))
            highest = np.fmax(highest, np.fmax.reduce(values))
        return Survey(np.nan_to_num(first), np.nan_to_num(lowest), np.nan_to_num(highest), invalid)

    def _gaps(self) -> tuple[Ints, Ints]:
        """The stored sample that ends each gap, and how many were lost before it."""
        resumes, counts = [np.empty(0, int)], [np.empty(0, int)]
        for first in self._span[::_PIECE_VALUES]:
            times = self._samples.times(first, min(first + _PIECE_VALUES + 1, self._span.stop))
            steps = np.diff(times)
            if not np.isfinite(times).all() or (np.abs(steps) > _LONGEST_GAP_SECONDS).any():
                raise SessionError(
                    f"{self._samples.times_path} is damaged: its times jump by more than a day. "
                    "Restore it from a backup."
                )
            before = np.flatnonzero(steps > GAP_PERIODS / self.sfreq)
            resumes.append(before + 1 + first - self._span.start)
            counts.append(np.maximum(np.rint(steps[before] * self.sfreq).astype(int) - 1, 1))
        return np.concatenate(resumes), np.concatenate(counts)

    def _positions(self, indices: Ints) -> Ints:
        return indices + self._lost_before[np.searchsorted(self._resumes, indices, "right")]

    def _indices(self, positions: range) -> tuple[Ints, Bools]:
        """The stored sample at or before each position, and whether the position has none."""
        wanted = np.arange(positions.start, positions.stop)
        gaps = np.searchsorted(self._gap_starts, wanted, "right")
        resumed = np.concatenate([[0], self._resumes])[gaps]
        indices = np.clip(wanted - self._lost_before[gaps], resumed - 1, len(self._span) - 1)
        return indices, self._positions(indices) != wanted


def _add_stretches(found: list[tuple[range, tuple[int, ...]]], flags: Bools, offset: int) -> None:
    changes = np.flatnonzero((flags[1:] != flags[:-1]).any(axis=1)) + 1
    for start, stop in pairwise([0, *changes.tolist(), len(flags)]):
        if columns := tuple(np.flatnonzero(flags[start]).tolist()):
            goes_on = found and found[-1][0].stop == offset + start and found[-1][1] == columns
            begin = found.pop()[0].start if goes_on else offset + start
            found.append((range(begin, offset + stop), columns))
