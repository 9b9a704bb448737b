"""The one interface behind which every signal source sits."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import TypeAlias

from unspoken.arrays import Floats
from unspoken.errors import SourceError
from unspoken.store.streams import Device


@dataclass(frozen=True)
class Chunk:
    """Consecutive samples of one stream.

    `times` (samples,) are on the session's clock. They always rise, by one sample period give or
    take a few per cent, and by more than 1.5 periods only where samples were lost.
    `device_times` (samples,) are the device's own stamps, untouched.
    `values` (samples, channels) are in each channel's unit.
    """

    stream: str
    times: Floats
    device_times: Floats
    values: Floats


@dataclass(frozen=True)
class Mark:
    """A button press, or an event sent by another program."""

    time: float
    label: str
    origin: str


@dataclass(frozen=True)
class Battery:
    percent: float


@dataclass(frozen=True)
class Trouble:
    """Something wrong with the link that the source has survived, in words for the operator."""

    cause: str
    message: str


Reading: TypeAlias = Chunk | Mark | Battery | Trouble


class Source(ABC):
    """Once open, a source never gives up: it reconnects by itself, and is silent meanwhile."""

    measures_impedance = False
    # What the source had to guess about its channels, for the operator to confirm.
    guesses: tuple[str, ...] = ()

    @abstractmethod
    def open(self) -> Device:
        """Connect, which may take seconds. Raises SourceError."""

    @abstractmethod
    def read(self) -> list[Reading]:
        """All that has arrived since the last call. Never blocks."""

    @abstractmethod
    def close(self) -> None:
        """Release the device. May be called twice, or from another thread to abandon `open`."""

    def expect(  # noqa: B027
        self, onset: float, word: str, *, feedback: bool, seconds: float | None = None
    ) -> None:
        """A go-cue is coming. Only a simulated subject listens.

        `seconds` is how long the word is imagined, where words are told from one another.
        """

    def forget_cues(self) -> None:  # noqa: B027
        """The cues that have not yet come are withdrawn."""

    def measure_impedance(self) -> tuple[float, ...]:
        """Each EEG channel's impedance in kΩ. Blocks; `read` gives no EEG meanwhile."""
        raise SourceError("This amplifier does not report impedances. Use its maker's software.")
