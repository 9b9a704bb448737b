"""The records that make up a report. All text is plain, so whatever shows it must escape it."""

from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from unspoken.store.session import Session

Tone: TypeAlias = Literal["good", "caution", "neutral"]
# A tone is never shown by colour alone.
SIGNS: dict[Tone, str] = {"good": "✓", "caution": "!", "neutral": "–"}
_LONGEST_QUESTION = 40


@dataclass(frozen=True)
class Table:
    """A captioned table of formatted cells."""

    caption: str
    headings: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]


@dataclass(frozen=True)
class Figure:
    """A captioned PNG image."""

    caption: str
    png: bytes = field(repr=False)


@dataclass(frozen=True)
class Score:
    """A row of the verdict's picture. `interval` is the 95% range, and `chance` is guessing's."""

    name: str
    detail: str
    value: float
    interval: tuple[float, float] | None
    chance: float = 0.5
    tone: Tone = "neutral"


@dataclass(frozen=True)
class Outcome:
    """What one check of the audit came to, in a word or two."""

    name: str
    result: str
    tone: Tone


@dataclass(frozen=True)
class Lead:
    """What a summary opens with: the verdict, what qualifies it, the scores and the audit."""

    verdict: str
    tone: Tone
    remarks: tuple[str, ...] = ()
    scores: tuple[Score, ...] = ()
    audit: tuple[Outcome, ...] = ()
    simulated: bool = False


@dataclass(frozen=True)
class Section:
    """A titled part of a report.

    In a report on several sessions, `part` names the one that this section is about. A `pending`
    section is still being made.
    """

    title: str
    paragraphs: tuple[str, ...] = ()
    tables: tuple[Table, ...] = ()
    figures: tuple[Figure, ...] = ()
    part: str = ""
    is_summary: bool = False
    lead: Lead | None = None
    pending: bool = False

    def question_and_answer(self, paragraph: str) -> tuple[str, str]:
        """Part a summary's paragraph after the short question that opens it. Others have none."""
        question, mark, answer = paragraph.partition("? ")
        opens = self.is_summary and mark and len(question) < _LONGEST_QUESTION
        return (f"{question}?", answer) if opens else ("", paragraph)


@dataclass(frozen=True)
class Report:
    """A whole report, ready to be shown or saved.

    The summary comes first. `spreadsheet` has a row per session, where there are several.
    """

    title: str
    sections: tuple[Section, ...]
    simulated: bool = False
    spreadsheet: Table | None = None
    sessions: tuple[Session, ...] = field(default=(), compare=False, repr=False)

    @property
    def warning(self) -> str:
        """What every page must say if the report holds simulated data, and else nothing."""
        several = len(self.sessions) > 1 or bool(self.spreadsheet)
        return f"{'CONTAINS ' * several}SIMULATED DATA" * self.simulated


@dataclass(frozen=True)
class Body:
    """A section without its title, as a section's builder returns it."""

    paragraphs: tuple[str, ...] = ()
    tables: tuple[Table, ...] = ()
    figures: tuple[Figure, ...] = ()
    lead: Lead | None = None
