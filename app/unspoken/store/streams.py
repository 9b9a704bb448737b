"""What a device records: its streams and their channels."""

from dataclasses import dataclass
from typing import Literal

from unspoken.errors import SessionError

EEG = "eeg"
MOTION = "motion"

ChannelKind = Literal["eeg", "eog", "ecg", "emg", "trigger", "motion", "misc"]


@dataclass(frozen=True)
class Channel:
    """One channel's name, kind and unit."""

    name: str
    kind: ChannelKind = "eeg"
    unit: str = "µV"


@dataclass(frozen=True)
class Stream:
    """Channels that are sampled together. The `eeg` stream may also carry auxiliary channels."""

    name: Literal["eeg", "motion"]
    sfreq: float
    channels: tuple[Channel, ...]

    @property
    def names(self) -> tuple[str, ...]:
        """The names of all channels, in stored order."""
        return tuple(channel.name for channel in self.channels)

    @property
    def eeg_names(self) -> tuple[str, ...]:
        """The names of the channels that are EEG."""
        return tuple(channel.name for channel in self.channels if channel.kind == "eeg")

    def columns(self, names: tuple[str, ...]) -> list[int]:
        """The index of each named channel. Raises SessionError for an unknown name."""
        if missing := [name for name in names if name not in self.names]:
            raise SessionError(
                f"There is no channel {', '.join(missing)}. Choose among {', '.join(self.names)}."
            )
        return [self.names.index(name) for name in names]


@dataclass(frozen=True)
class Device:
    """Where a signal came from. None means not known; it is never filled with a guess."""

    name: str
    streams: tuple[Stream, ...]
    simulated: bool = False
    manufacturer: str | None = None
    model: str | None = None
    firmware: str | None = None
    reference: str | None = None
    ground: str | None = None
    rail_uv: float | None = None

    @property
    def eeg(self) -> Stream:
        """The EEG stream."""
        return next(stream for stream in self.streams if stream.name == EEG)


MOTION_CHANNELS = tuple(
    Channel(f"{sensor}{axis}", "motion", unit)
    for sensor, unit in (("a", "mg"), ("g", "mdps"), ("m", "mgauss"))
    for axis in "xyz"
)
