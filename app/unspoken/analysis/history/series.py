"""Sorts a participant's sessions into series of days whose accuracies can be compared."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from unspoken.analysis.history.summary import HeldOut, Result, SessionSummary
from unspoken.analysis.report.wording import HELD_OUT, LIVE
from unspoken.analysis.statistics.intervals import combined
from unspoken.store.events import IMAGINE, REST

MEASURES = (LIVE, HELD_OUT)
# One of MEASURES.
Measure: TypeAlias = str
_LONGEST_WORDS = 20
_ORIGINS = {"live": "", "replay": "replayed", "import": "imported"}


class Kind(NamedTuple):
    """What sessions must share to be set side by side."""

    origin: str
    simulated: bool
    paradigm: str
    classes: tuple[str, ...]

    @property
    def of_days(self) -> bool:
        """Whether its dates are those of recording. A replay's or an import's are not."""
        return self.origin == "live"

    @property
    def labels(self) -> list[str]:
        """Simulated, replayed or imported, as far as they apply."""
        return [each for each in ("simulated" * self.simulated, _ORIGINS[self.origin]) if each]

    @property
    def title(self) -> str:
        """Its name, with the labels that its data need."""
        words = "" if self.classes == (IMAGINE, REST) else ", ".join(self.classes)
        task = words if len(words) <= _LONGEST_WORDS else f"{len(self.classes)} words"
        labels = ", ".join(self.labels)
        return ": ".join(filter(None, (self.paradigm, task))) + f" ({labels})" * bool(labels)


@dataclass(frozen=True)
class Day:
    """A day's sessions, each analysed by itself, and the mean of their results by measure.

    A result is above chance only if each session that is long enough to test is. `flags` are the
    kinds of confound found in any of them, and `pending` names those yet to be cross-validated.
    """

    date: str
    sessions: tuple[SessionSummary, ...]
    results: dict[Measure, Result]
    flags: tuple[str, ...]
    audited: bool
    pending: tuple[str, ...]
    refusal: str

    def shows_signal(self, measure: Measure) -> bool:
        """Whether that accuracy is above chance, with no confound flagged."""
        return measure in self.results and self.results[measure].above_chance and not self.flags


@dataclass(frozen=True)
class Series:
    """The days of one kind, oldest first. Each replay or import is a day of its own."""

    kind: Kind
    days: tuple[Day, ...]

    @property
    def title(self) -> str:
        """Its kind's title, but by the protocols that the operator chose, if they are few."""
        names = ", ".join(sorted({each.protocol for day in self.days for each in day.sessions}))
        fits = 0 < len(names) <= _LONGEST_WORDS
        return (self.kind._replace(paradigm=names) if fits else self.kind).title

    @property
    def chance(self) -> float:
        """The balanced accuracy of guessing."""
        return 1 / len(self.kind.classes) if self.kind.paradigm else 0.5

    @property
    def pending(self) -> list[str]:
        """The sessions that are yet to be cross-validated, newest first."""
        return [name for day in self.days for name in day.pending][::-1]


def series_of(sessions: Sequence[SessionSummary], held_out: Mapping[str, HeldOut]) -> list[Series]:
    """Every series that has, or could have, an accuracy. The person's own and latest is first.

    `sessions` are oldest first, and `held_out` is by their names.
    """
    kinds: dict[Kind, dict[str, list[SessionSummary]]] = {}
    # A copy of a session's folder has the same time of making, to the millisecond.
    once = {(each.created, each.origin): each for each in reversed(sessions)}
    for each in reversed(once.values()):
        if each.live or each.cross_validates:
            kind = Kind(each.origin, each.simulated, each.paradigm, each.classes)
            key = each.created[:10] if kind.of_days else each.name
            kinds.setdefault(kind, {}).setdefault(key, []).append(each)
    found = [
        Series(kind, tuple(_day(own, held_out) for own in days.values()))
        for kind, days in kinds.items()
    ]
    found.sort(key=lambda each: each.days[-1].sessions[-1].created, reverse=True)
    return sorted(found, key=lambda each: (not each.kind.of_days, each.kind.simulated))


def _day(sessions: Sequence[SessionSummary], held_out: Mapping[str, HeldOut]) -> Day:
    made = {each.name: held_out.get(each.name) for each in sessions if each.cross_validates}
    held: list[HeldOut] = [each for each in made.values() if each]
    pending = tuple(name for name, each in made.items() if not each)
    results = {
        LIVE: [each.live for each in sessions if each.live],
        # A part of the day must not stand for the whole.
        HELD_OUT: [each.result for each in held if each.result and not pending],
    }
    flags = [flag for each in held for flag in each.flags]
    flags += ["blinks" for each in sessions if each.signal.blinks_differ]
    return Day(
        date=sessions[0].created[:10],
        sessions=tuple(sessions),
        results={measure: _mean(own) for measure, own in results.items() if own},
        flags=tuple(dict.fromkeys(flags)),
        audited=bool(results[HELD_OUT]) and all(each.audited for each in held if each.result),
        pending=pending,
        refusal=next((each.refusal for each in held if each.refusal), ""),
    )


def _mean(results: Sequence[Result]) -> Result:
    if len(results) == 1:
        return results[0]
    passed = [each.above_chance for each in results if not each.too_short]
    estimate = combined([each.estimate for each in results])
    return Result(estimate, above_chance=bool(passed) and all(passed), too_short=not passed)
