"""The records that make up a report. All text is plain, so whatever shows it must escape it."""

from dataclasses import dataclass, field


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
class Section:
    """A titled part of a report.

    In a report on several sessions, `part` names the one that this section is about.
    """

    title: str
    paragraphs: tuple[str, ...] = ()
    tables: tuple[Table, ...] = ()
    figures: tuple[Figure, ...] = ()
    part: str = ""
    is_summary: bool = False


@dataclass(frozen=True)
class Report:
    """A whole report, ready to be shown or saved.

    The summary comes first. `spreadsheet` has a row per session, where there are several.
    """

    title: str
    sections: tuple[Section, ...]
    simulated: bool = False
    spreadsheet: Table | None = None


@dataclass(frozen=True)
class Body:
    """A section without its title, as a section's builder returns it."""

    paragraphs: tuple[str, ...] = ()
    tables: tuple[Table, ...] = ()
    figures: tuple[Figure, ...] = ()
