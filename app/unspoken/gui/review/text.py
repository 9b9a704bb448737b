"""The rows of a participant's page, newest first."""

from collections.abc import Iterator

from unspoken.analysis.audit.check import CONFOUNDS
from unspoken.analysis.history.index import History
from unspoken.analysis.history.series import Day, Measure, Series
from unspoken.analysis.history.summary import SignalSummary
from unspoken.analysis.report.wording import HELD_OUT, LIVE, NOTHING, counted, listed
from unspoken.analysis.talk.record import UNPROTECTED
from unspoken.gui.views.rows import WARNING_SIGN, Row
from unspoken.store.events import IMAGINE, REST

DAY_HEADINGS = ("Day", LIVE, HELD_OUT, "Remarks")
SIGNAL_HEADINGS = ("Session", "Lost", "Blinks", "Check at the start")
QUESTION_HEADINGS = ("Session", "Question and result")
_CLASSES = {IMAGINE: "task", REST: "rest"}


def extent(history: History) -> str:
    """How many sessions there are, and on which days."""
    total = len(history.summaries) + len(history.waiting)
    if history.waiting:
        return f"{counted(total, 'session')}, {len(history.waiting)} still to be read…"
    dates = sorted({each.created[:10] for each in history.sessions if each.origin == "live"})
    span = " to ".join(dict.fromkeys(dates[:1] + dates[-1:]))
    unreadable = sum(bool(each.problem) for each in history.sessions)
    parts = counted(total, "session"), span, f"{unreadable} unreadable" * bool(unreadable)
    return " · ".join(filter(None, parts))


def day_rows(series: Series) -> Iterator[Row]:
    """A row for each day. It stands for the day's last session."""
    for day in reversed(series.days):
        cells = day.date, _accuracy(day, LIVE), _accuracy(day, HELD_OUT), _remarks(day)
        yield Row(cells, day.sessions[-1].name)


def signal_rows(history: History) -> Iterator[Row]:
    """A row for each session that opens."""
    for session in (each for each in reversed(history.sessions) if not each.problem):
        signal = session.signal
        lost = "none" if not signal.lost else f"{max(signal.lost, 0.001):.1%}"
        lost = f"{WARNING_SIGN} {lost}" if signal.much_lost else lost
        cells = (session.when, session.kind), lost, _blinks(signal), _check(signal)
        yield Row(cells, session.name)


def question_rows(history: History) -> Iterator[Row]:
    """For each session with questions, a row on its known answers, and then one for each."""
    for session in (each for each in reversed(history.sessions) if each.questions):
        protected = all(each.protected for each in session.questions)
        doubt = "" if protected else f"{WARNING_SIGN} {UNPROTECTED}"
        yield Row(((session.when, session.kind), (session.known_answers, doubt)), session.name)
        for each in session.questions:
            remarks = ["simulated"] * session.simulated
            remarks += [f"known answer: {each.check}"] * bool(each.check)
            result = f"{WARNING_SIGN} " * (each.check == "wrong") + f"→ {each.result}"
            result += f" ({'; '.join(remarks)})" * bool(remarks)
            yield Row(("", (each.text, result)), session.name)


def _accuracy(day: Day, measure: Measure) -> str | tuple[str, str]:
    if not (result := day.results.get(measure)):
        return "not worked out" if measure == HELD_OUT and day.pending else NOTHING
    found, (low, high) = result.estimate, result.estimate.interval
    doubt = "" if result.above_chance else ", may be luck"
    if result.too_short:
        doubt = ", too few to test"
    figures = f"{found.accuracy:.0%} ({100 * low:.0f}–{high:.0%})"
    return figures, counted(found.trials, "trial") + doubt


def _remarks(day: Day) -> tuple[str, str]:
    poor = any(each.signal.poor for each in day.sessions)
    flagged = listed(CONFOUNDS[flag] for flag in day.flags)
    warnings = [f"May come from {flagged}."] * bool(flagged) + ["Poor signal."] * poor
    asked = sum(len(each.questions) for each in day.sessions)
    parts = [f"{len(day.sessions)} sessions."] * (len(day.sessions) > 1)
    parts += [f"{counted(asked, 'question')}."] * bool(asked)
    more = " ".join([*parts, day.refusal]).strip()
    if warnings:
        return " ".join([WARNING_SIGN, *warnings]), more
    return "No confound flagged." if day.audited else "Not checked for confounds.", more


def _blinks(signal: SignalSummary) -> tuple[str, str]:
    rates = [f"{_CLASSES.get(name, name)} {share:.0%}" for name, share in signal.blinks]
    if len(rates) > 2:
        shares = [share for _, share in signal.blinks]
        rates = [f"{min(shares):.0%} to {max(shares):.0%}"]
    sign = f"{WARNING_SIGN} " * signal.blinks_differ
    first, second, *_ = [sign + each for each in rates] + ["", ""]
    return first or "not counted", second


def _check(signal: SignalSummary) -> tuple[str, str]:
    verdict = {None: "Not checked", True: "Passed", False: f"{WARNING_SIGN} Failed"}[signal.ready]
    named = {"Poor": signal.faulty, "Marked bad": signal.bad}
    details = [f"{kind}: {', '.join(own)}." for kind, own in named.items() if own]
    if signal.impedance_kohm is not None:
        details.append(f"Median impedance {signal.impedance_kohm:.0f} kΩ.")
    return verdict, " ".join(details)
