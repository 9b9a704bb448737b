"""The description of a kind of source, which each kind fills in."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from unspoken.clock import Clock

if TYPE_CHECKING:
    from unspoken.acquisition.source import Source
    from unspoken.store.streams import Device

# A check for `unspoken doctor`. It returns (ok, finding, advice).
Check: TypeAlias = Callable[[], tuple[bool, str, str]]


class SourceOptions(NamedTuple):
    """The simulator's seed, the unit that the operator chose, and a device for it to imitate.

    `may_be_stored` is False where the signal never reaches a session, as in a rehearsal.
    `markers` names the marker streams to record beside it. None takes all.
    """

    seed: int = 0
    unit: str | None = None
    like: "Device | None" = None
    may_be_stored: bool = False
    markers: tuple[str, ...] | None = None


class Offer(NamedTuple):
    """A row in the Connect step's list: the spec that it connects to, and two lines of text.

    One that `is_markers` is a marker stream, and its `spec` goes into `SourceOptions.markers`.
    """

    spec: str
    title: str
    detail: str
    is_markers: bool = False


class SourceKind(ABC):
    """How to make, find and describe the sources of one kind.

    A source is named by a spec, `NAME:TARGET`. `NAME` is the kind's key in `sources._KINDS`, and
    `TARGET` says which one of the kind is meant. A subclass must give `usage` and `make`.
    """

    # The forms of its spec, for help and error messages.
    usage: tuple[str, ...]
    needs_target = True
    # False if it follows the clock that it is given, which may run faster than real time.
    real_time = True
    # True if no person is recorded. The Connect step never preselects such a source.
    simulated = False
    # True if the target is a session whose own cues take the place of a new schedule.
    replays_events = False
    # False if questions may only be rehearsed on it, and never put to it as to a person.
    can_be_asked = True

    # The rows that the Connect step always lists, below those that a search found.
    standing_offers: tuple[Offer, ...] = ()
    # The pause between calls of `find`, or None if there is nothing to search for.
    search_seconds: float | None = None
    # Whether the Connect step's text box takes its spec.
    can_be_typed = True
    # That box's placeholder. The first kind to have one gets the text that names no kind.
    typing_hint = ""
    # The kind whose finds are suggested when connecting fails, and what to call them.
    fallback: tuple[str, str] | None = None
    # Whether the operator may choose the unit of its samples.
    takes_unit = False
    # Whether marker streams can be recorded beside it. `find` then lists those too.
    takes_markers = False
    # If its channels are not named after electrodes, the first of these that fits is preselected.
    usual_montages: tuple[str, ...] = ()

    @abstractmethod
    def make(self, target: str, clock: Clock, options: SourceOptions) -> "Source":
        """Make the source, without opening it."""

    def find(self) -> list[Offer]:
        """Search for sources. It runs off the window's thread, and may take seconds."""
        return []

    def checks(self) -> dict[str, Check]:
        """Its checks for `unspoken doctor`, by heading."""
        return {}

    def participant(self, target: str) -> str:
        """The participant code to use when none is given."""
        return "simulated" if self.simulated else "unnamed"

    def stored_target(self, target: str) -> str:
        """The target as a session stores it, so that it can be resumed from any folder."""
        return target
