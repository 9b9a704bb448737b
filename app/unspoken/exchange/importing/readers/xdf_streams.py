"""The streams of an XDF file, loaded with pyxdf, and the parts of those that were restarted."""

import io
import logging
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from unspoken.acquisition.lsl.description import Description
from unspoken.acquisition.stray_stamps import mended
from unspoken.arrays import Floats
from unspoken.exchange.importing.readers.xdf_chunks import Chunks
from unspoken.exchange.importing.recording import MOST_CHANNELS
from unspoken.exchange.importing.spool import Spool

# Samples a second: no signal is slower, and no stream of events keeps this up.
_SIGNAL_RATE, _SIGNAL_SAMPLES = 10.0, 100
_OVERLAP_SECONDS = 0.5


@dataclass(frozen=True, eq=False)
class XdfStream:
    """One stream of the file, with at least one sample.

    Values that may be a signal are in `spool`, and those that may be events in `rows`. It is
    `synchronised` if the file says how its clock differs from the recorder's.
    """

    number: int
    about: Description
    stamps: Floats
    rows: Any
    spool: Spool | None
    synchronised: bool

    @cached_property
    def span(self) -> tuple[float, float]:
        """Its first and last stamp, stray ones apart."""
        stamps = self.stamps if self.about.is_markers else mended(self.stamps)[0]
        return float(stamps[0]), float(stamps[-1])

    @property
    def seconds(self) -> float:
        """The time from its first sample to its last."""
        return self.span[1] - self.span[0]

    @property
    def carries_events(self) -> bool:
        """Whether its samples are events, by what it says or else by how seldom they come."""
        about, count = self.about, len(self.stamps)
        if about.is_text or about.is_markers:
            return True
        if not about.may_be_markers:
            return False
        if about.sfreq > 0:
            return count < self.seconds * min(about.sfreq, _SIGNAL_RATE) / 5
        return count < max(_SIGNAL_SAMPLES, self.seconds * _SIGNAL_RATE)


def with_restarts(
    streams: Iterable[XdfStream], identity: Callable[[Description], Hashable]
) -> list[list[XdfStream]]:
    """Group the streams that have one `identity` and follow one another, each group in order."""
    groups: list[list[XdfStream]] = []
    for stream in sorted(streams, key=lambda stream: stream.span[0]):
        earlier = [
            group
            for group in groups
            if identity(group[-1].about) == identity(stream.about)
            and group[-1].span[1] - _OVERLAP_SECONDS < stream.span[0]
        ]
        same_id = [each for each in earlier if each[-1].about.source_id == stream.about.source_id]
        if earlier:
            (same_id or earlier)[0].append(stream)
        else:
            groups.append([stream])
    return sorted(groups, key=lambda group: group[0].number)


class _Escape(BaseException):
    """Carries a refusal or a cancellation past pyxdf, which swallows every Exception."""


class _Feed(io.RawIOBase):
    """A file object that reads from an iterable of bytes."""

    def __init__(self, parts: Iterable[bytes]) -> None:
        self._parts, self._left, self._given = iter(parts), memoryview(b""), 0

    def readable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._given

    def readinto(self, buffer: Any) -> int:
        try:
            self._left = self._left or memoryview(next(self._parts, b""))
        except Exception as error:
            raise _Escape from error
        count = min(len(buffer), len(self._left))
        buffer[:count], self._left = self._left[:count], self._left[count:]
        self._given += count
        return count


def load(chunks: Chunks) -> list[XdfStream]:
    """Load the streams that have samples onto one clock, spooling the signals to disk."""
    import pyxdf

    spools: dict[int, Spool] = {}

    def on_chunk(values: Any, stamps: Floats, header: Any, number: int) -> tuple[Any, Floats, Any]:
        about = chunks.streams[number]
        if about.is_text or about.is_markers:
            return values, stamps, header
        try:
            if 0 < about.channel_count <= MOST_CHANNELS:
                if number not in spools:
                    spools[number] = Spool(about.channel_count)
                spools[number].append(values)
        except Exception as error:
            raise _Escape from error
        return values if about.may_be_markers else np.empty((len(stamps), 0)), stamps, header

    logging.getLogger("pyxdf").setLevel(logging.CRITICAL)
    try:
        feed = io.BufferedReader(_Feed(chunks))
        loaded, _ = pyxdf.load_xdf(feed, on_chunk=on_chunk, dejitter_timestamps=False)
    except _Escape as escape:
        assert escape.__cause__
        raise escape.__cause__ from None
    return [
        XdfStream(
            n,
            chunks.streams[n],
            each["time_stamps"],
            each["time_series"],
            spools.get(n),
            bool(each["clock_times"]),
        )
        for each in loaded
        for n in [each["info"]["stream_id"]]
        if len(each["time_stamps"])
    ]
