"""The questions of a stored session, with their cues and their answers."""

import glob
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from unspoken.errors import SessionError
from unspoken.store.events import OptionCued, QuestionAsked, QuestionEnded, SignalCued
from unspoken.store.session import Session

CAUTION = (
    "Unspoken is research software, not a medical device. Its answers can be wrong, and are no "
    "basis for decisions on care."
)
UNPROTECTED = (
    "These questions were asked with an earlier method, which had no coin flips. Their answers "
    "lack that protection: a person who was drowsy, or who only reacted to a word or to the light "
    "on the screen, could get an answer far more often than the stated confidence implies."
)
_OUTCOMES = {"no-answer": "No answer", "undecided": "Undecided", "stopped": "Stopped"}


@dataclass(frozen=True)
class Exchange:
    """One question and what came of it. `ended` is None while it is open, or after a crash."""

    asked: QuestionAsked
    cues: tuple[OptionCued | SignalCued, ...]
    ended: QuestionEnded | None

    @property
    def answer(self) -> str | None:
        option = self.ended.option if self.ended else None
        return None if option is None else self.asked.options[option - 1]

    @property
    def result(self) -> str:
        """The answer, or why there is none."""
        return self.answer or _OUTCOMES[self.ended.outcome if self.ended else "stopped"]

    @property
    def check(self) -> str:
        """Right, wrong or not answered, if the answer was known beforehand; otherwise empty."""
        if self.asked.known is None or not self.ended or self.ended.outcome == "stopped":
            return ""
        if self.ended.option is None:
            return "not answered"
        return "right" if self.ended.option == self.asked.known else "wrong"

    @property
    def protected(self) -> bool:
        """Whether coin flips bound its chance of a false answer."""
        return self.asked.false_chance is not None


def exchanges(session: Session) -> list[Exchange]:
    """All of a session's questions, in the order of asking."""
    ledger = session.ledger
    cues: dict[int, list[OptionCued | SignalCued]] = {}
    for cue in ledger.events(OptionCued) + ledger.events(SignalCued):
        cues.setdefault(cue.question, []).append(cue)
    endings = {ended.question: ended for ended in ledger.events(QuestionEnded)}
    return [
        Exchange(asked, tuple(cues.get(asked.question, ())), endings.get(asked.question))
        for asked in ledger.events(QuestionAsked)
    ]


def known_answer_score(asked: Sequence[Exchange]) -> str:
    """How the known-answer questions went, in a sentence."""
    checks = [each.check for each in asked if each.check]
    if not checks:
        return "No question with a known answer has been asked, so nothing checks these answers."
    right, wrong = checks.count("right"), checks.count("wrong")
    return (
        f"Questions with a known answer: {right} right, {wrong} wrong, "
        f"{len(checks) - right - wrong} not answered."
    )


def total_false_chance(asked: Sequence[Exchange]) -> float:
    """A bound on the chance that someone who is not following got any of these answered.

    Stopped questions count too, as each had its chance until it was stopped.
    """
    return min(sum(each.asked.false_chance or 1.0 for each in asked), 1.0)


def asked_earlier_today(session: Session) -> tuple[Exchange, ...]:
    """The questions in the participant's sessions that began earlier on the same day."""
    day, asked = session.path.name.partition("_")[0], []
    for path in sorted(session.path.parent.glob(f"{glob.escape(day)}_*")):
        with suppress(SessionError):
            other = Session(path) if path.name < session.path.name else None
            if other and other.simulated == session.simulated:
                asked += exchanges(other)
    return tuple(asked)
