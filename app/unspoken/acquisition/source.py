"""The interface of every signal source, and the readings that it delivers."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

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
    """The amplifier's remaining charge."""

    percent: float


@dataclass(frozen=True)
class Trouble:
    """A problem with the link that the source has survived. `message` is for the operator.

    One that `explains_silence` is shown for as long as no samples come.
    """

    cause: str
    message: str
    explains_silence: bool = False


Reading: TypeAlias = Chunk | Mark | Battery | Trouble
StimulusKind: TypeAlias = Literal["word", "answer", "shape", "tone"]


@dataclass(frozen=True)
class Stimulus:
    """One thing that the subject sees or hears, from `onset` on the session's clock.

    `seconds` is infinite until something is due to replace it. `identity` is the word in lower
    case, or the name of the shape or tone. The go-signals are "high" and "low", and yes and no are
    "yes" and "no" in every language. `light` is its ink, as a number of white pixels. A sliding cue
    is `passing`: its light peaks at the first time, and fades over the second to either side.
    """

    onset: float
    seconds: float
    sense: Literal["seen", "heard"]
    kind: StimulusKind
    identity: str
    light: float = 0.0
    passing: tuple[float, float] | None = None


class Source(ABC):
    """An amplifier, or something that stands in for one: open it, read it often, close it.

    Once open, a source never gives up. It reconnects by itself, and gives no samples meanwhile.
    """

    measures_impedance = False
    # Whether it is to be told of stimuli, through `present`.
    listens = False
    # What the source had to guess about its channels and rate, for the operator to confirm.
    guesses: tuple[str, ...] = ()
    # The marker streams that were chosen to be recorded beside it. None if there was no choice.
    marker_streams: tuple[str, ...] | None = None

    @abstractmethod
    def open(self) -> Device:
        """Connect and describe the device, which may take seconds. Raises SourceError."""

    @abstractmethod
    def read(self) -> list[Reading]:
        """All that has arrived since the last call. Never blocks."""

    @abstractmethod
    def close(self) -> None:
        """Release the device. May be called twice, or from another thread to abandon `open`."""

    def expect(  # noqa: B027
        self, onset: float, word: str, *, feedback: bool, seconds: float | None = None
    ) -> None:
        """Announce a coming go-cue, so that a simulated subject can respond. Others ignore it.

        `seconds` is how long the word is imagined, where words are told from one another.
        """

    def sustain(self, onset: float, seconds: float, *, feedback: bool) -> None:  # noqa: B027
        """Have a simulated subject imagine a word over and over. Others ignore it."""

    def forget_cues(self) -> None:  # noqa: B027
        """Withdraw the announced cues that have not yet begun."""

    def present(self, since: float, stimuli: Sequence[Stimulus]) -> None:  # noqa: B027
        """Replace all that is seen and heard from `since` on, which is never in the past."""

    def measure_impedance(self) -> tuple[float, ...]:
        """Each EEG channel's impedance in kΩ. Blocks; `read` gives no EEG meanwhile."""
        raise SourceError("This amplifier does not report impedances. Use its maker's software.")
