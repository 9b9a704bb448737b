"""The state of the questions, in words for the operator."""

from collections import Counter
from collections.abc import Sequence

from unspoken.analysis.talk.inquiry import UNLESS_LINKED, Inquiry, halvings
from unspoken.analysis.talk.record import Exchange
from unspoken.analysis.talk.sitting import Sitting
from unspoken.gui.widgets import clock_time

_LISTED = 6
_WITHOUT_ANSWER = {
    "no-answer": "Neither option stood out. This is not a “no”, and says nothing of awareness.",
    "undecided": "Time ran out before the evidence was enough. This is not a “no”.",
    "stopped": "The question was stopped before it had an answer.",
}


def progress(inquiry: Inquiry, options: int, seconds: float, expected: float | None) -> str:
    """How far a question is. The evidence stays hidden, so that nobody reads an answer into it."""
    parts = [f"Rounds done: {inquiry.rounds}"]
    if halvings(options) > 1:
        parts.append(f"halving {inquiry.step} of at most {halvings(options)}")
    usual = f", of about {clock_time(5 * round(expected / 5))}" if expected else ""
    return " · ".join([*parts, f"{clock_time(seconds)} so far{usual}"])


def meaning(exchange: Exchange) -> tuple[str, str]:
    """A line under the result, and its style role."""
    asked, ended = exchange.asked, exchange.ended
    if exchange.answer is None:
        return _WITHOUT_ANSWER[ended.outcome if ended else "stopped"], "muted"
    if asked.known is None:
        return "If it matters, confirm it with another question.", "muted"
    if exchange.check == "right":
        return "✓ Right: that is the known answer.", "good"
    return f"✗ Wrong: the known answer is “{asked.options[asked.known - 1]}”.", "error"


def earlier(asked: Sequence[Exchange]) -> str:
    """The results of a question's earlier askings, or "" if there were none."""
    results = [each.result for each in asked]
    if len(results) > _LISTED:
        counts = ", ".join(f"{result} × {n}" for result, n in Counter(results).items())
        return f"Asked {len(results)} times before: {counts}. The latest: {results[-1]}."
    times = "once" if len(results) == 1 else f"{len(results)} times"
    return f"Asked {times} before: {', then '.join(results)}." if results else ""


def total_chance(sitting: Sitting) -> str:
    """The bound on a false answer over the whole sitting."""
    count = len(sitting.exchanges)
    if not count:
        return "No question yet in this sitting. Each one adds to the chance of a false answer."
    return (
        f"{count} question{'s' * (count > 1)} in this sitting. The chance that someone who is not "
        f"following got even one answer is at most {100 * sitting.false_chance:.3g}%, "
        f"{UNLESS_LINKED}."
    )


def history(asked: Sequence[Exchange]) -> str:
    """Each question with its result, the latest first."""
    lines = [
        f"{each.asked.text}  →  {each.result}"
        + (f" ({each.check})" if each.check and each.answer else "")
        for each in reversed(asked)
    ]
    return "\n".join(lines) or "None yet."
