"""What a report holds. All text is plain: whatever shows it must escape it."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Table:
    caption: str
    headings: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]


@dataclass(frozen=True)
class Figure:
    caption: str
    png: bytes = field(repr=False)


@dataclass(frozen=True)
class Section:
    """In a report on several sessions, `part` names the one that this section is about."""

    title: str
    paragraphs: tuple[str, ...] = ()
    tables: tuple[Table, ...] = ()
    figures: tuple[Figure, ...] = ()
    part: str = ""
    is_summary: bool = False


@dataclass(frozen=True)
class Report:
    """The summary comes first. `spreadsheet` has a row per session, where there are several."""

    title: str
    sections: tuple[Section, ...]
    simulated: bool = False
    spreadsheet: Table | None = None


@dataclass(frozen=True)
class Body:
    """What a section's builder returns. The table of sections gives it its title."""

    paragraphs: tuple[str, ...] = ()
    tables: tuple[Table, ...] = ()
    figures: tuple[Figure, ...] = ()
