"""What every reader makes of a file: one block's samples and events, not yet loaded."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

import numpy as np

from unspoken.arrays import Floats
from unspoken.errors import ExchangeError
from unspoken.store.events import BlockOutcome, Condition
from unspoken.store.events import Signal as GoSignal
from unspoken.store.streams import Channel, Device

MOST_CHANNELS = 4096
LONGEST_SECONDS = 31 * 86_400
AGAIN = "Copy or export the file again."
UNKNOWN_DEVICE = Device("Imported recording", ())
SFREQ_RANGE = (1.0, 200_000.0)
_PIECE_VALUES = 2**21


@dataclass(frozen=True)
class ReadOptions:
    """What the user has said about the files.

    `sfreq` is their sampling rate, `label_column` the column of a table that says what each event
    or epoch is, and `markers` the names of the streams whose events may be cues. `codes` are those
    that the map names.
    """

    sfreq: float | None = None
    label_column: str | None = None
    markers: tuple[str, ...] | None = None
    codes: tuple[str, ...] = ()


NO_OPTIONS = ReadOptions()


@dataclass(frozen=True)
class Occurrence:
    """An event as a file gives it, in seconds from the first sample.

    `stream` names the marker stream or trigger channel that it came from.
    """

    onset: float
    duration: float
    label: str
    trial: str | None = None
    repetition: int | None = None
    may_cue: bool = True
    signal: GoSignal | None = None
    stream: str = ""


@dataclass(frozen=True)
class FileEpoch:
    """One epoch of a file that is cut into epochs: `count` rows of its signal, from row `first`.

    Its cue comes `cue_seconds` after its first sample. `start` is that sample's time on the clock
    of the recording that it was cut from, if the file says. `trial` is the file's own number for
    it, and `phase` the part of the trial that it was cut from, such as "thinking".
    """

    first: int
    count: int
    label: str
    cue_seconds: float = 0.0
    start: float | None = None
    trial: str | None = None
    phase: str | None = None


@dataclass(frozen=True, eq=False)
class Signal:
    """Samples that are read from their file on demand.

    `read(start, stop)` gives (samples, channels), in the unit that each channel claims.

    `times` (samples,) are given where samples were lost, and are NaN for a mere filler. `stamps`
    (samples,) are the device's own. `width` is the file's number of channels, if more.
    """

    sfreq: float
    channels: tuple[Channel, ...]
    count: int
    read: Callable[[int, int], Floats]
    times: Floats | None = None
    stamps: Floats | None = None
    width: int = 0

    @property
    def stored_width(self) -> int:
        """The number of channels that one read has to load."""
        return max(self.width, len(self.channels))

    @property
    def names(self) -> tuple[str, ...]:
        """The channels' names."""
        return tuple(channel.name for channel in self.channels)

    @property
    def end(self) -> float:
        """The time just after the last sample, in seconds."""
        if self.times is None:
            return self.count / self.sfreq
        return float(np.nanmax(self.times)) + 1 / self.sfreq

    def times_of(self, start: int, stop: int) -> Floats:
        """The times of these samples, as (samples,)."""
        return np.arange(start, stop) / self.sfreq if self.times is None else self.times[start:stop]

    def taking(self, columns: list[int], channels: tuple[Channel, ...]) -> "Signal":
        """A signal of only these columns, described by `channels`."""

        def read(start: int, stop: int) -> Floats:
            return self.read(start, stop)[:, columns]

        return replace(self, channels=channels, read=read, width=self.stored_width)

    def pieces(self) -> Iterator[tuple[int, int]]:
        """The (start, stop) of each piece that is small enough to read at once."""
        return pieces(self.count, self.stored_width)

    def peek(self) -> Floats:
        """A few seconds (samples, channels) from the middle, where the electrodes have settled."""
        wanted = min(round(4 * self.sfreq), 4096)
        start = max((self.count - wanted) // 2, 0)
        return self.read(start, min(start + wanted, self.count))


@dataclass(frozen=True)
class ExportedBlock:
    """What Unspoken's own export says about a block."""

    block: int
    step: int
    feedback: bool = False
    practice: bool = False
    outcome: BlockOutcome | None = None
    excluded: bool = False
    excluded_before: tuple[int, ...] = ()
    decoded: tuple[str, ...] = ()
    bad: tuple[str, ...] = ()
    blink_model: dict[str, Any] | None = None
    mains_hz: float | None = None
    simulated: bool = False
    protocol: str | None = None
    condition: Condition | None = None


@dataclass(frozen=True, eq=False)
class Recording:
    """One block to import, as a reader found it.

    `device` has no streams yet. `trust_units` is false where senders are known to misstate.

    `by_word` means that its protocol tells words from one another. With `epochs`, the signal is
    those epochs end to end, without times, and none of its `events` is a cue. `label_columns` are
    the columns of a table that could say what its events or epochs are, the one in use first.
    """

    name: str
    signal: Signal
    events: tuple[Occurrence, ...] = ()
    motion: Signal | None = None
    wall: datetime | None = None
    device: Device = UNKNOWN_DEVICE
    warnings: tuple[str, ...] = ()
    trust_units: bool = True
    triggers_read: bool = False
    subject: str | None = None
    bad: tuple[str, ...] = ()
    exported: ExportedBlock | None = None
    protocol_text: str | None = None
    by_word: bool = False
    epochs: tuple[FileEpoch, ...] = ()
    label_columns: tuple[str, ...] = ()


def pieces(count: int, width: int) -> Iterator[tuple[int, int]]:
    """Split `count` rows of `width` values into (start, stop) ranges that fit in memory."""
    step = max(_PIECE_VALUES // width, 1)
    return ((start, min(start + step, count)) for start in range(0, count, step))


def check_channel_count(name: str, count: float) -> None:
    """Raise ExchangeError if the file `name` claims an impossible number of channels."""
    if not 1 <= count <= MOST_CHANNELS:
        raise ExchangeError(
            f"{name} claims {count:,.0f} channels, where 1 to {MOST_CHANNELS:,} are possible, "
            f"so its header is damaged. {AGAIN}"
        )


def check_sfreq(name: str, sfreq: float) -> None:
    """Raise ExchangeError if the file `name` claims an impossible sampling rate."""
    if not SFREQ_RANGE[0] <= sfreq <= SFREQ_RANGE[1]:
        raise ExchangeError(
            f"{name} claims a sampling rate of {sfreq:g} Hz, which no EEG has. {AGAIN}"
        )


def cut_short(name: str, seconds: float) -> str:
    """The warning for a file that ends early."""
    return f"{name} is cut short. The {seconds:.1f} s that are whole were imported."


def listing(names: Any, most: int = 12) -> str:
    """Join `names` for a message, shortening long ones and counting those past `most`."""
    texts = [text if len(text := str(name)) <= 60 else f"{text[:57]}..." for name in names]
    more = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more
