"""Wilcoxon signed-rank tests across recordings."""

from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from unspoken.analysis.report.content import Body, Table
from unspoken.analysis.report.group.outcome import SessionResults, independent
from unspoken.analysis.report.group.overview import repeats
from unspoken.analysis.report.wording import counted, p_number, percent, sessions_numbered
from unspoken.analysis.statistics.paired import PAIRED_ALPHA, WilcoxonTest, fewest_pairs, wilcoxon
from unspoken.errors import SessionError

_Pair: TypeAlias = tuple[float | None, float | None]


def _between(first: str, second: str) -> Callable[[SessionResults], _Pair]:
    return lambda outcome: (outcome.accuracies.get(first), outcome.accuracies.get(second))


def _against_guessing(outcome: SessionResults) -> _Pair:
    return None if outcome.flags else outcome.accuracies.get("trial"), 0.5


def _last_and_first(outcome: SessionResults) -> _Pair:
    live = "live" in outcome.accuracies and len(outcome.curve) > 1
    return (outcome.curve[-1], outcome.curve[0]) if live else (None, None)


_COMPARISONS: dict[str, Callable[[SessionResults], _Pair]] = {
    "Held-out accuracy against guessing": _against_guessing,
    "Leaky random split against whole trials": _between("random", "trial"),
    "Feedback-only buffer against cumulative": _between("feedback-only", "cumulative"),
    "Last-1 buffer against cumulative": _between("last-1", "cumulative"),
    "Fixed model against cumulative": _between("fixed", "cumulative"),
    "Last live block against the first": _last_and_first,
}


def wilcoxon_tests(outcomes: Sequence[SessionResults]) -> Body:
    """Build the section of paired comparisons, with Holm's correction."""
    counting, tests = independent(outcomes), {}
    for name, pair_of in _COMPARISONS.items():
        if test := wilcoxon([pair_of(each) for each in counting]):
            tests[name] = test
    if not tests:
        raise SessionError("No session has an accuracy to compare.")
    fewest = fewest_pairs(len(tests))
    adjusted = holm([test.p_value for test in tests.values()])
    rows = tuple(
        (
            name,
            str(test.pairs),
            percent(test.mean_first),
            percent(test.mean_second),
            p_number(test.p_value),
            p_number(p_value),
            _reading(test, p_value, fewest),
        )
        for (name, test), p_value in zip(tests.items(), adjusted, strict=True)
    )
    headings = ("Comparison", "Pairs", "First", "Second", "p", "Holm's p", "Reading")
    table = Table("Mean balanced accuracies, and two-sided tests", headings, rows)
    few = any(test.pairs < fewest for test in tests.values())
    paragraphs = [
        "Each recording gives one pair of accuracies. A difference counts if its p-value is "
        f"{PAIRED_ALPHA:g} or less after Holm's correction for {counted(len(tests), 'test')}."
        + f" That takes {fewest} pairs: with too few, even a difference in every recording is not "
        "enough." * few
    ]
    if cautions := repeats(outcomes) + _cautions(counting):
        paragraphs.append(" ".join(cautions))
    return Body(tuple(paragraphs), (table,))


def holm(p_values: Sequence[float]) -> list[float]:
    """Adjust p-values for multiple tests by Holm's method, keeping their order."""
    order = np.argsort(p_values)
    stepped = np.take(p_values, order) * np.arange(len(order), 0, -1)
    return np.minimum(np.maximum.accumulate(stepped), 1)[np.argsort(order)].tolist()


def _reading(test: WilcoxonTest, adjusted: float, fewest: int) -> str:
    if adjusted <= PAIRED_ALPHA:
        return "they differ"
    return "too few pairs" if test.pairs < fewest else "no difference shown"


def _cautions(counting: Sequence[SessionResults]) -> list[str]:
    cautions = []
    if len({each.participant for each in counting}) < len(counting):
        cautions.append(
            "Some recordings are of the same participant, so the tests speak of these recordings "
            "and not of people in general."
        )
    if flagged := [each.number for each in counting if each.flags]:
        cautions.append(
            f"The test against guessing leaves out {sessions_numbered(flagged)}, for a confound."
        )
    if offline := [each.number for each in counting if "live" not in each.accuracies]:
        cautions.append(
            f"In {sessions_numbered(offline)}, which had no feedback, the later blocks stand in "
            "for feedback blocks."
        )
    return cautions
