"""Numbers and lists as a report writes them."""

from collections.abc import Iterable, Sequence
from itertools import groupby

NOTHING = "–"


def percent(fraction: float | None, decimals: int = 1) -> str:
    return NOTHING if fraction is None else f"{fraction:.{decimals}%}"


def signed(value: float, decimals: int = 1) -> str:
    return f"{round(value, decimals) + 0:+.{decimals}f}".replace("-", "−")


def seconds(value: float) -> str:
    return f"{round(value, 2) + 0:g} s".replace("-", "−")


def p_number(p_value: float | None) -> str:
    if p_value is None:
        return NOTHING
    return "< 0.001" if p_value < 0.001 else f"{p_value:.3f}"


def counted(count: int, noun: str) -> str:
    return f"{count or 'no'} {noun}{'' if count == 1 else 's'}"


def listed(items: Iterable[str]) -> str:
    *others, last = list(items) or [""]
    return f"{', '.join(others)} and {last}" if others else last


def runs(numbers: Iterable[int]) -> str:
    """1, 2, 3, 5 -> "1–3, 5"."""
    groups = groupby(enumerate(sorted(numbers)), key=lambda pair: pair[1] - pair[0])
    spans = [[number for _, number in group] for _, group in groups]
    return ", ".join(f"{s[0]}–{s[-1]}" if s[1:] else str(s[0]) for s in spans) or NOTHING


def sessions_numbered(numbers: Sequence[int]) -> str:
    return f"session{'s' * (len(numbers) > 1)} {runs(numbers)}"
