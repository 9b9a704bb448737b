"""The verdict's picture: each score and its interval on a scale from 0 to 100%, as SVG.

The page, the window and the PDF all show this one drawing. It needs no plotting library, so the
verdict does not wait for one.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from html import escape

from unspoken.analysis.report.content import Lead, Score, Tone
from unspoken.analysis.report.wording import USABLE, percent

WIDTH = 820
_LEFT, _RIGHT, _FIGURES = 372, 796, 346
_TOP, _ROW, _BOTTOM = 26, 54, 26
_TICKS = (0, 0.25, 0.5, 0.75, 1)


@dataclass(frozen=True)
class Palette:
    """The colours of the text, of lesser text, of the scale, and of each tone."""

    ink: str
    soft: str
    track: str
    tones: Mapping[Tone, str]


ON_PAPER = Palette(
    "#1c2530", "#505c6a", "#dfe3e8", {"good": "#13693f", "caution": "#8a3800", "neutral": "#505c6a"}
)


def height_of(lead: Lead) -> int:
    """The picture's height, in the units of WIDTH."""
    return _TOP + _ROW * len(lead.scores) + _BOTTOM


def in_words(lead: Lead) -> str:
    """What the picture shows, for a screen reader or a terminal: a line for each score."""
    return "\n".join(
        f"{score.name} {percent(score.value)} ("
        + (f"95% interval {_range(score)}; " if score.interval else "")
        + f"guessing gives {score.chance:.0%}): {score.detail}."
        for score in lead.scores
    )


def picture(lead: Lead, palette: Palette = ON_PAPER) -> str:
    """Draw the scores of a lead that has some. All text in it is escaped."""
    height, soft = height_of(lead), palette.soft
    bottom = height - _BOTTOM
    shapes = [_text(_x(at), bottom + 14, f"{at:.0%}", 12, soft, "middle") for at in _TICKS]
    marks = {lead.scores[0].chance: "guessing"}
    if all(score.chance == 0.5 for score in lead.scores):
        marks[USABLE] = "usable"
        shapes.append(_line(_x(USABLE), _TOP - 4, bottom - 4, soft, "1 3"))
    shapes += [_text(_x(at), _TOP - 10, name, 12, soft, "middle") for at, name in marks.items()]
    for row, score in enumerate(lead.scores):
        shapes += _row(score, _TOP + _ROW * (row + 0.5), palette)
    if any(score.interval for score in lead.scores):
        shapes.append(_text(0, bottom + 14, "Each bar is a 95% interval.", 12, soft))
    if lead.simulated:
        shapes.append(
            _text(0, _TOP - 10, "SIMULATED DATA", 12, palette.tones["caution"], bold=True)
        )
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {height}" role="img" '
        f'aria-label="{escape(in_words(lead))}">{"".join(shapes)}</svg>'
    )


def _row(score: Score, y: float, palette: Palette) -> list[str]:
    colour = palette.tones[score.tone]
    shapes = [
        _text(0, y - 1, score.name, 16, palette.ink, bold=True),
        _text(0, y + 16, score.detail, 12, palette.soft),
        _text(_FIGURES, y + 1, percent(score.value), 22, colour, "end", bold=True),
        _bar(0, 1, y, 4, f'fill="{palette.track}"'),
        _line(_x(score.chance), y - _ROW / 2 - 4, y + _ROW / 2 - 4, palette.soft, "4 2"),
    ]
    if score.interval:
        shapes += [
            _text(_FIGURES, y + 16, _range(score), 12, palette.soft, "end"),
            _bar(*score.interval, y, 16, f'fill="{colour}" fill-opacity="0.35"'),
        ]
    return [*shapes, f'<circle cx="{_x(score.value):.1f}" cy="{y}" r="6" fill="{colour}"/>']


def _range(score: Score) -> str:
    low, high = score.interval or (0, 1)
    return f"{100 * low:.0f}–{high:.0%}"


def _x(fraction: float) -> float:
    return _LEFT + fraction * (_RIGHT - _LEFT)


def _bar(low: float, high: float, y: float, height: int, fill: str) -> str:
    place = f'x="{_x(low):.1f}" y="{y - height / 2}" width="{_x(high) - _x(low):.1f}"'
    return f'<rect {place} height="{height}" rx="2" {fill}/>'


def _line(x: float, top: float, bottom: float, colour: str, dashes: str) -> str:
    place = f'x1="{x:.1f}" x2="{x:.1f}" y1="{top}" y2="{bottom}"'
    return f'<line {place} stroke="{colour}" stroke-dasharray="{dashes}"/>'


def _text(
    x: float,
    y: float,
    text: str,
    size: int,
    fill: str,
    anchor: str = "start",
    *,
    bold: bool = False,
) -> str:
    font = f'font-size="{size}" font-weight="{"bold" if bold else "normal"}" fill="{fill}"'
    return f'<text x="{x:.1f}" y="{y}" text-anchor="{anchor}" {font}>{escape(text)}</text>'
