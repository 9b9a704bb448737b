"""What the child tells the app, as one line of JSON each.

A `stamp` is the headset's uptime and `arrived` is host time, both in seconds.
"""

import base64
import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import TypeAlias, get_args

import numpy as np

from unspoken.acquisition.explore.wire import RAIL_UV, STAND_IN_FIRMWARE, TICKS_PER_SECOND
from unspoken.arrays import Floats
from unspoken.store.streams import MOTION_CHANNELS, Channel, Device, Stream

CHILD = "unspoken.acquisition.explore.child"
MEASURE_IMPEDANCE = b"impedance\n"
MOTION_SFREQ = 20.0
PRO_TICKS_PER_SECOND = 100_000


@dataclass(frozen=True)
class Samples:
    """One packet. `stamp` is that of its first sample; `values` are (samples, channels)."""

    stream: str
    stamp: float
    arrived: float
    sfreq: float
    values: Floats

    @property
    def last_stamp(self) -> float:
        return self.stamp + (len(self.values) - 1) / self.sfreq


@dataclass(frozen=True)
class Withheld:
    """An ExG packet that is unfit to record, which still tells the time of its last sample."""

    stamp: float
    arrived: float


@dataclass(frozen=True)
class Marker:
    stamp: float
    label: str


@dataclass(frozen=True)
class Greeting:
    """The headset has described itself, as it does after a restart, among other times."""


@dataclass(frozen=True)
class Charge:
    percent: float


@dataclass(frozen=True)
class Junk:
    size: int


@dataclass(frozen=True)
class Identity:
    """Sent whenever a headset has been set up and is streaming."""

    firmware: str | None
    channels: int
    pro: bool

    @property
    def wrap_seconds(self) -> float:
        return 2**32 / (PRO_TICKS_PER_SECOND if self.pro else TICKS_PER_SECOND)

    def device(self, name: str | None, sfreq: float) -> Device:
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
class Failure:
    """The link is down, or an attempt to bring it up has failed."""

    message: str


@dataclass(frozen=True)
class Impedances:
    kilohms: list[float]


@dataclass(frozen=True)
class EndOfFile:
    cut_bytes: int


Message: TypeAlias = (
    Samples
    | Withheld
    | Marker
    | Greeting
    | Charge
    | Junk
    | Identity
    | Failure
    | Impedances
    | EndOfFile
)
_KINDS = {kind.__name__: kind for kind in get_args(Message)}


def encode(message: Message) -> bytes:
    fields = dict(vars(message))
    if isinstance(message, Samples):
        raw = message.values.astype("<f8").tobytes()
        fields["values"] = [len(message.values), base64.b64encode(raw).decode()]
    return json.dumps([type(message).__name__, fields]).encode() + b"\n"


def decode(lines: Iterable[bytes]) -> Iterator[Message]:
    """Skips what is no message: a print at start-up, or the last words of a killed child."""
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
