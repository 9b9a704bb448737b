"""The questions of one sitting, and the known-answer checks that unlock open ones."""

import re
from collections.abc import Hashable, Iterable
from dataclasses import dataclass

from unspoken.analysis.talk.record import Exchange, total_false_chance

OPEN_BETWEEN_CHECKS = 4
_CHECK_DUE_SECONDS, _CHECKS_EXPIRE_SECONDS = 30 * 60, 2 * 3600
_NAMES = {True: "a true one", False: "a false one"}


@dataclass(frozen=True)
class Lock:
    """Why open questions cannot be asked. `needed` holds the known answers that would help."""

    reason: str
    needed: tuple[bool, ...]


class Sitting:
    """All questions put to one participant since the headset was fitted.

    It outlasts the bedside page and the session, so that reopening one or starting another
    clears neither a lock nor the total chance of a false answer.
    """

    def __init__(self) -> None:
        self._asked: list[tuple[Hashable, Exchange]] = []

    @property
    def exchanges(self) -> list[Exchange]:
        return [exchange for _, exchange in self._asked]

    @property
    def false_chance(self) -> float:
        """A bound on the chance that someone who is not following got any answer so far."""
        return total_false_chance(self.exchanges)

    def add(self, detector: Hashable, exchange: Exchange) -> None:
        """Record a question that has ended, with a key for the detector that heard it."""
        self._asked = [*self._asked, (detector, exchange)]

    def lock(
        self, detector: Hashable, yes_no: tuple[str, ...], *, since: float, now: float
    ) -> Lock | None:
        """What keeps open questions locked, or None.

        Only checks count that used this detector, and were asked after `since`.
        `yes_no` is the options of a question that is true or false.
        """
        passed: dict[bool, float] = {}
        failed, opened, renewed = False, 0, since
        for each in (e for key, e in self._asked if key == detector and e.asked.time >= since):
            if each.check == "wrong":
                passed, failed = {}, True
            elif each.check == "right" and each.asked.options == yes_no:
                truth = each.asked.known == 1
                # The same answer over and over would also come from someone who is stuck on it.
                if truth != max(passed, key=passed.__getitem__, default=None):
                    opened, renewed = 0, each.asked.time
                passed[truth] = each.asked.time
                failed = failed and len(passed) < 2
            opened += each.asked.known is None
        passed = {truth: at for truth, at in passed.items() if now - at <= _CHECKS_EXPIRE_SECONDS}
        if needed := tuple(truth for truth in _NAMES if truth not in passed):
            doubt = "A known answer was wrong, so the answers before it are in doubt. " * failed
            which = " and ".join(_NAMES[truth] for truth in needed)
            return Lock(f"{doubt}First, known-answer questions must be right: {which}.", needed)
        if opened >= OPEN_BETWEEN_CHECKS or now - renewed > _CHECK_DUE_SECONDS:
            older = min(passed, key=passed.__getitem__)
            return Lock(f"A known-answer question is due: {_NAMES[older]}.", (older,))
        return None


def wording(text: str) -> str:
    """`text` without its case, spacing and sentence marks. Symbols such as < stay."""
    return re.sub(r"[\s?!¿¡]|[.,](?!\d)", "", text.casefold())


def question_key(text: str, options: Iterable[str]) -> tuple[str, frozenset[str]]:
    """What two askings share if they are the same question: its wording and its options."""
    return wording(text), frozenset(map(wording, options))
