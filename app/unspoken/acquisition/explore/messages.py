"""What the child tells the app, as one line of JSON each.

A `stamp` is the headset's uptime and `arrived` is host time, both in seconds.
"""

import base64
import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from unspoken.acquisition.explore.wire import (
    RAIL_UV,
    RECORDING_SFREQ,
    STAND_IN_FIRMWARE,
    TICKS_PER_SECOND,
)
from unspoken.arrays import Floats
from unspoken.store.streams import MOTION_CHANNELS, Channel, Device, Stream

CHILD = "unspoken.acquisition.explore.child"
MEASURE_IMPEDANCE = b"impedance\n"
MOTION_SFREQ = 20.0
PRO_TICKS_PER_SECOND = 100_000


class Message:
    """The base of all that the child process sends."""


@dataclass(frozen=True)
class Samples(Message):
    """One packet of samples. `stamp` is that of the first; `values` are (samples, channels)."""

    stream: str
    stamp: float
    arrived: float
    sfreq: float
    values: Floats

    @property
    def last_stamp(self) -> float:
        """The stamp of the last sample."""
        return self.stamp + (len(self.values) - 1) / self.sfreq


@dataclass(frozen=True)
class Withheld(Message):
    """Stands for an EEG packet that is unfit to record. `stamp` is that of its last sample."""

    stamp: float
    arrived: float


@dataclass(frozen=True)
class HeadsetMarker(Message):
    """A button press or trigger on the headset."""

    stamp: float
    label: str


@dataclass(frozen=True)
class InfoReceived(Message):
    """The headset has described itself, as it does after a restart, among other times."""


@dataclass(frozen=True)
class BatteryLevel(Message):
    """The headset's remaining charge."""

    percent: float


@dataclass(frozen=True)
class Junk(Message):
    """`size` unreadable bytes were skipped."""

    size: int


@dataclass(frozen=True)
class Identity(Message):
    """What the headset is. Sent whenever one has been set up and is streaming.

    `firmware` and `board` are None until it has described itself. It is recorded at `sfreq`.
    """

    firmware: str | None
    channels: int
    pro: bool
    board: str | None = None
    sfreq: int = RECORDING_SFREQ

    def contradicts(self, other: "Identity") -> bool:
        """Whether the two cannot be one headset. What either has not said is no difference."""
        pairs = ((self.firmware, other.firmware), (self.board, other.board))
        return (self.channels, self.pro) != (other.channels, other.pro) or any(
            ours and theirs and ours != theirs for ours, theirs in pairs
        )

    @property
    def wrap_seconds(self) -> float:
        """The time after which the headset's 32-bit stamps start again from zero."""
        return 2**32 / (PRO_TICKS_PER_SECOND if self.pro else TICKS_PER_SECOND)

    def device(self, name: str | None, sfreq: float) -> Device:
        """The headset as a session describes it."""
        simulated = self.firmware == ".".join(str(STAND_IN_FIRMWARE))
        model = "Explore Pro" if self.pro else "Explore+"
        channels = tuple(Channel(f"ch{index + 1}") for index in range(self.channels))
        return Device(
            name=f"Simulated {model}" if simulated else name or model,
            streams=(
                Stream("eeg", sfreq, channels),
                Stream("motion", MOTION_SFREQ, MOTION_CHANNELS),
            ),
            simulated=simulated,
            manufacturer=None if simulated else "Mentalab",
            model=f"Unspoken {model} stand-in" if simulated else model,
            firmware=self.firmware,
            rail_uv=RAIL_UV,
        )


@dataclass(frozen=True)
class Failure(Message):
    """The link is down, or an attempt to bring it up has failed."""

    message: str


@dataclass(frozen=True)
class Impedances(Message):
    """The result of an impedance measurement, by channel."""

    kilohms: list[float]


@dataclass(frozen=True)
class EndOfFile(Message):
    """A file has been read to its end. `cut_bytes` belong to an incomplete last packet."""

    cut_bytes: int


_KINDS = {kind.__name__: kind for kind in Message.__subclasses__()}


def encode(message: Message) -> bytes:
    """A message as one line of JSON."""
    fields = dict(vars(message))
    if isinstance(message, Samples):
        raw = message.values.astype("<f8").tobytes()
        fields["values"] = [len(message.values), base64.b64encode(raw).decode()]
    return json.dumps([type(message).__name__, fields]).encode() + b"\n"


def decode(lines: Iterable[bytes]) -> Iterator[Message]:
    """The messages in `lines`. Other output, and a line that was cut short, are skipped."""
    for line in lines:
        try:
            kind, fields = json.loads(line)
            if kind == Samples.__name__:
                rows, text = fields["values"]
                fields["values"] = np.frombuffer(base64.b64decode(text), "<f8").reshape(rows, -1)
            message = _KINDS[kind](**fields)
        except (ValueError, TypeError, KeyError):
            continue
        yield message
