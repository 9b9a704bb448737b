"""Formats numbers and lists for a report."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from itertools import groupby

NOTHING = "–"
# As scored during the session, and as cross-validated afterwards.
LIVE, HELD_OUT = "Live accuracy", "Held-out accuracy"
# The accuracy that the literature asks of a usable two-class interface.
USABLE = 0.7


def percent(fraction: float | None, decimals: int = 1) -> str:
    """Format a fraction as "65.0%", or None as a dash."""
    return NOTHING if fraction is None else f"{fraction:.{decimals}%}"


def signed(value: float, decimals: int = 1) -> str:
    """Format a number with its sign, as "+1.5" or "−1.5"."""
    return f"{round(value, decimals) + 0:+.{decimals}f}".replace("-", "−")


def seconds(value: float) -> str:
    """Format a time as "0.25 s"."""
    return f"{round(value, 2) + 0:g} s".replace("-", "−")


def p_number(p_value: float | None) -> str:
    """Format a p-value as "0.012" or "< 0.001", or None as a dash."""
    if p_value is None:
        return NOTHING
    return "< 0.001" if p_value < 0.001 else f"{p_value:.3f}"


def counted(count: int, noun: str) -> str:
    """Format a count as "no trials", "1 trial" or "2 trials"."""
    return f"{count or 'no'} {noun}{'' if count == 1 else 's'}"


def listed(items: Iterable[str]) -> str:
    """Join items as "a, b and c"."""
    *others, last = list(items) or [""]
    return f"{', '.join(others)} and {last}" if others else last


def runs(numbers: Iterable[int]) -> str:
    """Format numbers as ranges: 1, 2, 3 and 5 become "1–3, 5"."""
    groups = groupby(enumerate(sorted(numbers)), key=lambda pair: pair[1] - pair[0])
    spans = [[number for _, number in group] for _, group in groups]
    return ", ".join(f"{s[0]}–{s[-1]}" if s[1:] else str(s[0]) for s in spans) or NOTHING


def date_and_time(created: str) -> str:
    """Format a header's time as "2026-01-31 09:30"."""
    try:
        return f"{datetime.fromisoformat(created):%Y-%m-%d %H:%M}"
    except ValueError:
        return created


def sessions_numbered(numbers: Sequence[int]) -> str:
    """Format session numbers as "session 2" or "sessions 1–3, 5"."""
    return f"session{'s' * (len(numbers) > 1)} {runs(numbers)}"
