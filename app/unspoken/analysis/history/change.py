"""Tests whether accuracy differs between days: in one participant, or over several."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from scipy.stats import kendalltau

from unspoken.analysis.history.series import MEASURES, Day, Kind, Measure, Series
from unspoken.analysis.report.wording import counted, signed
from unspoken.analysis.statistics.chance import ALPHA, p_in_words
from unspoken.analysis.statistics.intervals import difference_interval
from unspoken.analysis.statistics.paired import PAIRED_ALPHA, fewest_pairs, wilcoxon

# With fewer, not even a rise on every day is significant at ALPHA.
FEWEST_TREND_DAYS = 6


@dataclass(frozen=True)
class Change:
    """What a test found, and a sentence on it. Only a trend is "improving" or "declining"."""

    finding: Literal["improving", "declining", "higher", "lower", "not shown"]
    text: str


def change_in(series: Series, measure: Measure) -> Change | None:
    """Test for a trend, or with few days compare the first with the latest. None without two."""
    days = _comparable(series, measure)
    if len(days) < 2:
        return None
    test = _trend if len(days) >= FEWEST_TREND_DAYS else _first_and_latest
    return test(days, measure)


def cautions(series: Series) -> list[str]:
    """What else than the participant could make the days differ, or keeps them from a test."""
    if not series.kind.of_days:
        what = "Replays" if series.kind.origin == "replay" else "Imports"
        return [f"{what} are dated by when they were made here, so they are not compared as days."]
    sessions = [each for day in series.days for each in day.sessions]
    several, flagged = len(series.days) > 1, sum(bool(day.flags) for day in series.days)
    possible = {
        f"Scores vary from day to day, so a trend takes {FEWEST_TREND_DAYS} days to show.": several
        and len(series.days) - flagged < FEWEST_TREND_DAYS,
        f"Left out of the comparison for a confound: {counted(flagged, 'day')}.": flagged
        and several,
        "The protocol, decoder or cues differed between sessions.": several
        and len({each.setup for each in sessions}) > 1,
        "The decoder learned from earlier days, which can raise live accuracy by itself.": any(
            each.built_on_earlier and each.live for each in sessions
        ),
        "A session that stopped on its own scores is flattered a little.": any(
            each.stopped_on_scores for each in sessions
        ),
    }
    return [text for text, applies in possible.items() if applies]


def first_against_second(people: Sequence[Sequence[Series]]) -> list[str]:
    """Compare the participants' first days with their second, as Cavallini (2023, §5.1) does.

    Gives a sentence for each kind of series and measure that two participants or more have.
    """
    pairs: dict[tuple[Kind, Measure], list[tuple[float, float]]] = {}
    for series in (each for own in people for each in own if each.kind.of_days):
        days = series.days[:2]
        for measure in MEASURES:
            usable = [day.results[measure] for day in days if _counts(day, measure)]
            if len(usable) == 2:
                pair = usable[0].estimate.accuracy, usable[1].estimate.accuracy
                pairs.setdefault((series.kind, measure), []).append(pair)
    lines = []
    for (kind, measure), own in pairs.items():
        if len(own) > 1 and (test := wilcoxon(own)):
            reading = "The days differ" if test.p_value <= PAIRED_ALPHA else "No difference shown"
            if test.pairs < fewest_pairs():
                reading = f"It takes {fewest_pairs()} participants to show a difference"
            lines.append(
                f"{measure}, {kind.title}, {test.pairs} participants: {test.mean_first:.0%} on the "
                f"first day and {test.mean_second:.0%} on the second. {reading} (Wilcoxon, "
                f"{p_in_words(test.p_value)})."
            )
    return lines


def _counts(day: Day, measure: Measure) -> bool:
    return measure in day.results and not day.flags


def _comparable(series: Series, measure: Measure) -> list[Day]:
    return [day for day in series.days if _counts(day, measure) and series.kind.of_days]


def _first_and_latest(days: Sequence[Day], measure: Measure) -> Change:
    first, latest = (day.results[measure].estimate for day in (days[0], days[-1]))
    low, high = difference_interval(first, latest)
    points = [signed(100 * each, 0) for each in (latest.accuracy - first.accuracy, low, high)]
    figures = f"({points[0]} points, 95% interval {points[1]} to {points[2]})"
    if low <= 0 <= high:
        dates = f"{days[0].date} and {days[-1].date}"
        return Change("not shown", f"No difference shown between {dates} {figures}.")
    finding: Literal["higher", "lower"] = "higher" if low > 0 else "lower"
    return Change(
        finding,
        f"{finding.capitalize()} on {days[-1].date} than on {days[0].date} {figures}."
        f"{_unaudited([days[0], days[-1]])}",
    )


def _trend(days: Sequence[Day], measure: Measure) -> Change:
    accuracies = [round(day.results[measure].estimate.accuracy, 9) for day in days]
    if len(set(accuracies)) == 1:
        return Change("not shown", f"No trend shown over {len(days)} days: all are the same.")
    test = kendalltau(range(len(days)), accuracies)
    over = f"over {len(days)} days (Kendall's test, {p_in_words(test.pvalue)})."
    # The page is looked at after every day, so the level is the strict one.
    if test.pvalue > ALPHA:
        return Change("not shown", f"No trend shown {over}")
    if test.statistic < 0:
        return Change("declining", f"Declining {over}")
    if not days[-1].shows_signal(measure):
        return Change("not shown", f"Rising {over} The latest day may still be luck.")
    return Change("improving", f"Improving {over}{_unaudited(days)}")


def _unaudited(days: Sequence[Day]) -> str:
    return "" if all(day.audited for day in days) else " Confounds are not ruled out."
