"""What a switch did each time that it was armed, from a session's events."""

from dataclasses import dataclass
from typing import TypeVar

from unspoken.store import events as ev
from unspoken.store.session import Session

_InBlock = TypeVar("_InBlock", ev.SwitchFired, ev.OptionPicked, ev.KeyPressed, ev.SwitchDisarmed)
DRIVES: dict[ev.Drives, str] = {
    "call": "A call for attention",
    "directions": "A board of five commands",
    "needs": "The board of needs",
    "key": "A key press",
}


@dataclass(frozen=True)
class Arming:
    """One block in which the switch was armed. After a crash it was never `disarmed`."""

    armed: ev.SwitchArmed
    activations: list[ev.SwitchFired]
    picks: list[ev.OptionPicked]
    keys: list[ev.KeyPressed]
    disarmed: ev.SwitchDisarmed | None

    @property
    def choices(self) -> list[tuple[float, str]]:
        """The time and the text of each option that was confirmed."""
        options = self.armed.options
        return [(pick.time, options[pick.option - 1]) for pick in self.picks if pick.confirmed]


def armings(session: Session) -> list[Arming]:
    """Each time that the session's switch was armed, in order."""
    return [_arming(session, armed) for armed in session.ledger.events(ev.SwitchArmed)]


def latest_arming(session: Session) -> Arming | None:
    """The last of `armings`, if there are any."""
    armed = session.ledger.events(ev.SwitchArmed)
    return _arming(session, armed[-1]) if armed else None


def armed_in(session: Session, block: int) -> ev.SwitchArmed | None:
    """The event that armed the switch for this block, if it is such a block."""
    return next((e for e in session.ledger.events(ev.SwitchArmed) if e.block == block), None)


def _arming(session: Session, armed: ev.SwitchArmed) -> Arming:
    def of(kind: type[_InBlock]) -> list[_InBlock]:
        return [each for each in session.ledger.events(kind) if each.block == armed.block]

    disarmed = next(iter(of(ev.SwitchDisarmed)), None)
    return Arming(armed, of(ev.SwitchFired), of(ev.OptionPicked), of(ev.KeyPressed), disarmed)
