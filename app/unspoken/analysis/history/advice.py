"""What to do next for a participant."""

from dataclasses import dataclass
from typing import Literal

from unspoken.analysis.audit.check import CONFOUNDS, REMEDIES
from unspoken.analysis.history.index import History
from unspoken.analysis.history.series import Day, Series
from unspoken.analysis.report.wording import HELD_OUT, LIVE, listed

_PATIENT_DAYS = 3


@dataclass(frozen=True)
class Advice:
    """The next step and its reason. `session` names the one to resume."""

    step: Literal["resume", "hold-out", "top-up", "record"]
    text: str
    session: str = ""


def next_step(history: History, series: Series | None) -> Advice:
    """Advise on the latest session, and then on the days of `series`."""
    recorded = [each for each in history.sessions if each.origin == "live"]
    if recorded and recorded[-1].cut_short:
        text = f"Resume the session of {recorded[-1].when}, which was cut short."
        return Advice("resume", text, recorded[-1].name)
    if not series:
        return Advice("record", "Run a session with cues. None so far can give an accuracy.")
    latest = series.days[-1]
    if latest.pending:
        text = "Work out the held-out accuracy, which also checks for blinks and other confounds."
        return Advice("hold-out", text)
    if not series.kind.of_days:
        return Advice("record", "Run a live session to follow this participant over days.")
    if latest.flags:
        found = listed(CONFOUNDS[flag] for flag in latest.flags)
        remedy = REMEDIES[latest.flags[0]]
        return Advice("record", f"Record again: the latest result may come from {found}. {remedy}")
    return _after_signal(series) if _worked(latest) else _without_signal(series)


def _worked(day: Day) -> bool:
    """By the report's measure wherever it can be tested: the better of two would flatter."""
    held_out = day.results.get(HELD_OUT)
    return day.shows_signal(HELD_OUT if held_out and not held_out.too_short else LIVE)


def _after_signal(series: Series) -> Advice:
    if series.days[-1].sessions[-1].paired:
        text = "Ask questions, as the latest day was better than chance."
        return Advice("top-up", text)
    shown = sum(map(_worked, series.days))
    if shown == 1:
        text = "Repeat the session on another day: one good result may not last."
        return Advice("record", text)
    text = f"Better than chance on {shown} of {len(series.days)} days. Go on with another day"
    detects = series.days[-1].sessions[-1].cross_validates
    return Advice("record", text + ", or choose the daily protocol for questions" * detects + ".")


def _without_signal(series: Series) -> Advice:
    if any(each.signal.poor for each in series.days[-1].sessions):
        text = "Record again, and mend what the Fit step shows first: the latest signal was poor."
        return Advice("record", text)
    recent = series.days[-_PATIENT_DAYS:]
    if len(recent) == _PATIENT_DAYS and not any(map(_worked, recent)):
        return Advice(
            "record",
            f"Try other cues, or another time of day: the last {_PATIENT_DAYS} days may all be "
            "luck. That does not show that the person cannot follow.",
        )
    return Advice("record", "Record another day. The latest cannot be told from luck.")
