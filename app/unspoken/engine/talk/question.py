"""A question as the operator puts it, and the preset ones."""

from dataclasses import dataclass
from functools import cache
from typing import get_args

from unspoken.analysis.talk.inquiry import (
    HIGHEST_FALSE_CHANCE,
    LOWEST_FALSE_CHANCE,
    USUAL_FALSE_CHANCE,
)
from unspoken.analysis.talk.sitting import wording
from unspoken.errors import SessionError
from unspoken.protocols.model import Language
from unspoken.protocols.phrases import known_questions, phrase, phrase_list

MOST_OPTIONS = 12
_LONGEST_TEXT, _LONGEST_OPTION = 300, 60


@dataclass(frozen=True)
class Question:
    """A question and its options, which are checked when it is made.

    `false_chance` bounds the chance that someone who is not following gets any answer. `known` and
    `simulated_answer` are among `options`; only a simulated subject hears the latter.
    """

    text: str
    options: tuple[str, ...]
    false_chance: float = USUAL_FALSE_CHANCE
    known: str | None = None
    simulated_answer: str | None = None

    def __post_init__(self) -> None:
        distinct = set(map(wording, self.options)) - {""}
        if not self.text.strip():
            raise SessionError("Type the question.")
        if not 2 <= len(distinct) == len(self.options) <= MOST_OPTIONS:
            raise SessionError(f"Give 2 to {MOST_OPTIONS} options, each different from the others.")
        if len(self.text) > _LONGEST_TEXT or max(map(len, self.options)) > _LONGEST_OPTION:
            raise SessionError(
                f"Shorten the question to {_LONGEST_TEXT} characters, and each option to "
                f"{_LONGEST_OPTION}."
            )
        if reserved := [option for option in self.options if wording(option) in _reserved()]:
            raise SessionError(
                f"'{reserved[0]}' is also the name of a signal or of a result. Reword that option."
            )
        if len(self.options) > 2 and any(", " in option for option in self.options):
            raise SessionError("Commas set the options apart when they are told. Leave them out.")
        for name, option in (("known", self.known), ("meant", self.simulated_answer)):
            if option is not None and option not in self.options:
                raise SessionError(
                    f"The {name} answer must be one of the options: {', '.join(self.options)}."
                )
        if not LOWEST_FALSE_CHANCE <= self.false_chance <= HIGHEST_FALSE_CHANCE:
            raise SessionError(
                f"Set the chance of a false answer between {LOWEST_FALSE_CHANCE:.1%} and "
                f"{HIGHEST_FALSE_CHANCE:.0%}."
            )


@cache
def _reserved() -> frozenset[str]:
    keys = ("high", "low", "no-answer", "undecided", "stopped")
    return frozenset(wording(phrase(each, key)) for each in get_args(Language) for key in keys)


def preset_questions(language: str, board: tuple[str, ...] | None = None) -> list[Question]:
    """The known-answer questions, then the open ones. `board` replaces the usual needs."""
    yes_no = phrase_list(language, "yes_no")
    (need,), (way,) = (phrase_list(language, key) for key in ("ask_board", "ask_directions"))
    return [
        *(
            Question(text, yes_no, known=answer)
            for word, answer in zip(("YES", "NO"), yes_no, strict=True)
            for text in known_questions(language, word)
        ),
        *(Question(text, yes_no) for text in phrase_list(language, "questions")),
        Question(need, board or phrase_list(language, "board")),
        Question(way, phrase_list(language, "directions")),
    ]
