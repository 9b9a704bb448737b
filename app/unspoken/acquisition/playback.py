"""A stored session's samples as a source, looped without end and without its events."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from unspoken.acquisition.source import Chunk, Reading, Source
from unspoken.clock import Clock
from unspoken.errors import SessionError, SourceError
from unspoken.store.samples import SampleFile
from unspoken.store.session import Session
from unspoken.store.streams import Device, Stream

# This many samples of each stream are in memory at a time.
_PAGE_SAMPLES = 2**14
# The step from one block to the next, in periods of the slowest stream. It reads as lost samples,
# so no epoch is cut across it, and is too short for a lost link.
_JUMP_PERIODS = 3


@dataclass(frozen=True)
class _Stretch:
    """A block's EEG: its take, the times of its first and last sample, and its time in the loop."""

    take: int
    first: float
    last: float
    in_loop: float


class _Playhead:
    """Hands out one stream's pages of samples as their times pass."""

    def __init__(self, pages: Iterator[Chunk]) -> None:
        self._pages = pages
        self._page = next(pages, None)

    def until(self, now: float) -> Iterator[Chunk]:
        while (page := self._page) and (due := int(page.times.searchsorted(now))):
            yield _part(page, slice(due))
            is_spent = due == len(page.times)
            self._page = next(self._pages, None) if is_spent else _part(page, slice(due, None))


class PlaybackSource(Source):
    """Loops the blocks of `recording`, from a point drawn from `seed`.

    With `labelled`, its device is named a playback and counts as simulated, since nobody follows
    the cues that are shown meanwhile. Otherwise the device is the recording's own.
    """

    def __init__(self, recording: Session, clock: Clock, seed: int, *, labelled: bool) -> None:
        self._recording, self._clock, self._seed, self._labelled = recording, clock, seed, labelled
        self._playheads: list[_Playhead] = []

    def open(self) -> Device:
        device = self._recording.header.device
        stretches, seconds = _lay_out_loop(self._recording)
        if not stretches:
            raise SourceError(f"{self._recording.path} has no block with samples. Play another.")
        offset = np.random.default_rng([self._seed, 0x9B]).uniform(0, seconds)
        now = self._clock.now()
        self._playheads = [
            _Playhead(_pages(self._recording, stream, stretches, seconds, offset, now))
            for stream in device.streams
        ]
        if self._labelled:
            return replace(device, name=f"Playback of {device.name}", simulated=True)
        return device

    def read(self) -> list[Reading]:
        now = self._clock.now()
        return [chunk for playhead in self._playheads for chunk in playhead.until(now)]

    def close(self) -> None:
        self._playheads = []


def _lay_out_loop(recording: Session) -> tuple[list[_Stretch], float]:
    """The recording's blocks one after another, and the loop's length in seconds."""
    jump = _JUMP_PERIODS / min(stream.sfreq for stream in recording.header.device.streams)
    stretches, seconds = [], 0.0
    for block in recording.blocks:
        if span := recording.span(block):
            first, last = map(recording.samples(block.take).time_of, (span[0], span[-1]))
            stretches.append(_Stretch(block.take, first, last, seconds))
            seconds += last - first + jump
    return stretches, seconds


def _pages(
    recording: Session,
    stream: Stream,
    stretches: list[_Stretch],
    loop_seconds: float,
    offset: float,
    now: float,
) -> Iterator[Chunk]:
    """One stream's samples without end, timed so that `offset` seconds into the loop is `now`."""
    files = [recording.samples(each.take, stream.name) for each in stretches]
    spans = [
        range(samples.first_from(each.first), samples.first_from(np.nextafter(each.last, np.inf)))
        for each, samples in zip(stretches, files, strict=True)
    ]
    for lap in count() if any(spans) else ():
        for each, samples, span in zip(stretches, files, spans, strict=True):
            shift = now - offset + lap * loop_seconds + each.in_loop - each.first
            start = span.start if lap else max(span.start, samples.first_from(now - shift))
            for first in range(start, span.stop, _PAGE_SAMPLES):
                yield _read(samples, first, min(first + _PAGE_SAMPLES, span.stop), shift)


def _read(samples: SampleFile, start: int, stop: int, shift: float) -> Chunk:
    times, values = samples.times(start, stop) + shift, samples.read(start, stop)
    if not len(times) == len(values) == stop - start:
        raise SessionError(f"{samples.folder} changed while it was played. Start again.")
    return Chunk(samples.stream.name, times, samples.device_times(start, stop), values)


def _part(chunk: Chunk, rows: slice) -> Chunk:
    return Chunk(chunk.stream, chunk.times[rows], chunk.device_times[rows], chunk.values[rows])
