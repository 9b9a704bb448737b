"""The questions of a stored session, with their evidence and their answers."""

from dataclasses import dataclass

from unspoken.store.events import OptionCued, QuestionAsked, QuestionEnded
from unspoken.store.session import Session

CAUTION = (
    "Unspoken is research software, not a medical device. Its answers can be wrong, and are no "
    "basis for decisions on care."
)
_OUTCOMES = {"no-answer": "No answer", "undecided": "Undecided", "stopped": "Stopped"}


@dataclass(frozen=True)
class Exchange:
    """`ended` is None while the question is open, or if a crash cut it off."""

    asked: QuestionAsked
    cues: tuple[OptionCued, ...]
    ended: QuestionEnded | None

    @property
    def answer(self) -> str | None:
        option = self.ended.option if self.ended else None
        return None if option is None else self.asked.options[option - 1]

    @property
    def result(self) -> str:
        return self.answer or _OUTCOMES[self.ended.outcome if self.ended else "stopped"]

    @property
    def check(self) -> str:
        """Empty unless the answer was known beforehand."""
        if self.asked.known is None or not self.ended or self.ended.outcome == "stopped":
            return ""
        if self.ended.option is None:
            return "not answered"
        return "right" if self.ended.option == self.asked.known else "wrong"


def exchanges(session: Session) -> list[Exchange]:
    ledger = session.ledger
    cues: dict[int, list[OptionCued]] = {}
    for cue in ledger.events(OptionCued):
        cues.setdefault(cue.question, []).append(cue)
    endings = {ended.question: ended for ended in ledger.events(QuestionEnded)}
    return [
        Exchange(asked, tuple(cues.get(asked.question, ())), endings.get(asked.question))
        for asked in ledger.events(QuestionAsked)
    ]


def known_answer_score(asked: list[Exchange]) -> str:
    checks = [each.check for each in asked if each.check]
    if not checks:
        return "No question with a known answer has been asked, so nothing checks these answers."
    right, wrong = checks.count("right"), checks.count("wrong")
    return (
        f"Questions with a known answer: {right} right, {wrong} wrong, "
        f"{len(checks) - right - wrong} not answered."
    )
