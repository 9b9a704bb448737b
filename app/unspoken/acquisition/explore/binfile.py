"""The .BIN files that an Explore+ writes to its own memory, read by the live stream's parser."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from unspoken.acquisition.explore import messages as msg
from unspoken.acquisition.source import Mark
from unspoken.arrays import Floats
from unspoken.errors import ExchangeError
from unspoken.processes import start_child, stop_child
from unspoken.store.streams import EEG, MOTION_CHANNELS, Device

_PRO_FIRST_BYTES = (b"\x62", b"\x63", b"\x64")
_BACKWARDS_SECONDS = 1.0


@dataclass(frozen=True)
class BinPart:
    """A stretch at one rate. Times are the headset's own, in seconds, and skip where it did.

    `eeg` is (samples, channels) in µV, and `motion` is (samples, 9).
    """

    device: Device
    times: Floats
    eeg: Floats
    motion_times: Floats
    motion: Floats
    marks: tuple[Mark, ...]


@dataclass(frozen=True)
class BinRecording:
    """The contents of a .BIN file.

    `junk_bytes` were skipped between packets; `cut_bytes` are a last packet cut short.
    """

    parts: tuple[BinPart, ...]
    junk_bytes: int
    cut_bytes: int


@dataclass
class _Stretch:
    """The packets of one part, while they are being collected."""

    eeg: list[msg.Samples] = field(default_factory=list)
    motion: list[msg.Samples] = field(default_factory=list)
    marks: list[Mark] = field(default_factory=list)

    def takes(self, packet: msg.Samples) -> bool:
        """Whether the packet continues this part."""
        if packet.stream != EEG:
            return not self.motion or packet.stamp > self.motion[-1].stamp - _BACKWARDS_SECONDS
        return not self.eeg or (
            packet.sfreq == self.eeg[-1].sfreq and packet.stamp > self.eeg[-1].last_stamp
        )


def read_bin(path: Path) -> BinRecording:
    """Read an Explore+'s .BIN file.

    A new part begins where the rate changes or the clock goes back. Raises ExchangeError.
    """
    messages = _parse(path)
    stretches = [_Stretch()]
    for message in messages:
        if isinstance(message, msg.Samples):
            if not stretches[-1].takes(message):
                stretches.append(_Stretch())
            (stretches[-1].eeg if message.stream == EEG else stretches[-1].motion).append(message)
        elif isinstance(message, msg.HeadsetMarker):
            stretches[-1].marks.append(Mark(message.stamp, message.label, "headset"))
    match messages[-2:]:
        case [msg.Identity() as identity, msg.EndOfFile() as end]:
            parts = tuple(_part(stretch, identity) for stretch in stretches if stretch.eeg)
        case [*_, msg.Failure() as failure]:
            raise ExchangeError(failure.message)
        case _:
            raise ExchangeError(f"{path.name} could not be read to its end. Copy it again.")
    if not parts:
        raise ExchangeError(
            f"{path.name} holds no EEG from an Explore+. Choose a .BIN file from one."
        )
    junk_bytes = sum(message.size for message in messages if isinstance(message, msg.Junk))
    return BinRecording(parts, junk_bytes, end.cut_bytes)


def _parse(path: Path) -> list[msg.Message]:
    try:
        with path.open("rb") as file:
            first_byte = file.read(1)
    except OSError as error:
        raise ExchangeError(f"{path} cannot be read ({error.strerror}). Check the path.") from None
    if first_byte in _PRO_FIRST_BYTES:
        raise ExchangeError(
            f"{path.name} seems to be from an Explore Pro. Convert it to CSV with Mentalab's "
            "software, and import that."
        )
    child = start_child(msg.CHILD, "file", str(path))
    assert child.stdout is not None
    try:
        with child.stdout:
            return list(msg.decode(child.stdout))
    finally:
        stop_child(child)


def _part(stretch: _Stretch, identity: msg.Identity) -> BinPart:
    sfreq = stretch.eeg[0].sfreq
    return BinPart(
        device=identity.device(None, sfreq),
        times=np.concatenate([p.stamp + np.arange(len(p.values)) / sfreq for p in stretch.eeg]),
        eeg=np.concatenate([packet.values for packet in stretch.eeg]),
        motion_times=np.array([packet.stamp for packet in stretch.motion]),
        motion=np.array([p.values for p in stretch.motion]).reshape(-1, len(MOTION_CHANNELS)),
        marks=tuple(stretch.marks),
    )
