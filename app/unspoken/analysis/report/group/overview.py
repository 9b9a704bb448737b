"""The summary of several sessions, and their table for the page and for a spreadsheet."""

from collections import Counter
from collections.abc import Sequence
from statistics import fmean

from unspoken.analysis.report.content import Body, Table
from unspoken.analysis.report.group.comparison import over_participants
from unspoken.analysis.report.group.lead import joint_lead
from unspoken.analysis.report.group.outcome import SessionResults, independent
from unspoken.analysis.report.sections.summary import DISCLAIMER
from unspoken.analysis.report.wording import (
    HELD_OUT,
    LIVE,
    NOTHING,
    counted,
    listed,
    p_number,
    percent,
    sessions_numbered,
)
from unspoken.analysis.syllables.wording import MEASURE_NAMES
from unspoken.analysis.talk.record import UNPROTECTED
from unspoken.protocols.buffers import USUAL_BUFFERS

_MISSING = "n/a"
_VERDICTS = {
    "signal": "did better than chance with no confound flagged",
    "confounded": "scored above chance but may owe that to a confound",
    "unaudited": "scored above chance but could not be audited",
    "not shown": "could not be told from luck",
    "not tested": "could not be evaluated",
}


def summary(outcomes: Sequence[SessionResults]) -> Body:
    """Build the summary: how many recordings showed a signal, how surely, and what to try next."""
    counting = independent(outcomes)
    verdicts: Counter[str] = Counter(each.verdict for each in counting)
    findings = [f"{verdicts[name]} {text}" for name, text in _VERDICTS.items() if verdicts[name]]
    answer = f"Was there a signal? Of {counted(len(counting), 'recording')}, {listed(findings)}."
    paragraphs = [*_origins(outcomes), answer]
    if unprotected := [each.number for each in outcomes if each.unprotected_answers]:
        where = sessions_numbered(unprotected)
        paragraphs.append(f"Can the answers be trusted? Not in {where}. {UNPROTECTED}")
    if any(each.evaluation for each in counting):
        paragraphs.append(f"How sure is that? {_certainty(counting)}")
    if any(each.comparison for each in outcomes):
        paragraphs.append(f"Did adapting help? {over_participants(outcomes).verdict}")
    advice = "Repeat the recordings that showed a signal on another day."
    if flagged := [each.number for each in counting if each.flags]:
        advice = f"Remove the confounds of {sessions_numbered(flagged)}, and record again."
    elif not verdicts["signal"]:
        advice = "Check the electrodes and the instructions, and record longer sessions."
    paragraphs.append(f"What to try next? {advice} Each session's own summary says more.")
    return Body((*paragraphs, DISCLAIMER), lead=joint_lead(outcomes))


def _certainty(counting: Sequence[SessionResults]) -> str:
    lines = ["About one recording in a hundred passes the test by luck."]
    clear = [each for each in counting if not each.flags]
    if accuracies := [each.evaluation.accuracy for each in clear if each.evaluation]:
        lines.append(
            f"Over {counted(len(accuracies), 'recording')} with no confound flagged, the held-out "
            f"accuracy averages {percent(fmean(accuracies))} (from "
            f"{percent(min(accuracies))} to {percent(max(accuracies))}), where guessing gives 50%."
        )
    if unchecked := [each.number for each in counting if each.unchecked]:
        lines.append(f"Not every confound could be checked in {sessions_numbered(unchecked)}.")
    if blind := [each.number for each in counting if "cue" in each.unchecked]:
        lines.append(
            f"A response to the cue itself is not ruled out in {sessions_numbered(blind)}."
        )
    return " ".join(lines)


def _origins(outcomes: Sequence[SessionResults]) -> list[str]:
    lines = []
    if all(each.simulated for each in outcomes):
        lines.append("This is simulated data: no person was recorded.")
    elif simulated := [each.number for each in outcomes if each.simulated]:
        lines.append(
            f"Simulated, and left out of the counts and tests: {sessions_numbered(simulated)}."
        )
    if imported := [each.number for each in outcomes if each.origin == "import"]:
        lines.append(
            f"Imported, with a task that Unspoken does not know: {sessions_numbered(imported)}."
        )
    lines += repeats(outcomes)
    return [" ".join(lines)] if lines else []


def repeats(outcomes: Sequence[SessionResults]) -> list[str]:
    """A sentence for each signal that occurs in more than one session."""
    later: dict[int, list[int]] = {}
    for each in outcomes:
        if each.same_as:
            later.setdefault(each.same_as, []).append(each.number)
    return [
        f"The signal of session {first} comes again in {sessions_numbered(others)} (a replay, a "
        "copy or a second import), and counts only once."
        for first, others in later.items()
    ]


def sessions(outcomes: Sequence[SessionResults]) -> Body:
    """Build the section with a row of results per session."""
    headings = ("No.", "Participant", "Date", "Data", "Trials", HELD_OUT, "p", LIVE, "Verdict")
    rows = tuple(
        (
            str(each.number),
            each.participant,
            each.date,
            ", ".join(_kinds(each)),
            str(each.evaluation.trials) if each.evaluation else NOTHING,
            percent(each.accuracies.get("trial")),
            p_number(each.evaluation.p_value if each.evaluation else None),
            percent(each.accuracies.get("live")),
            _verdict(each),
        )
        for each in outcomes
    )
    return Body(tables=(Table("Each session's results", headings, rows),))


def _verdict(outcome: SessionResults) -> str:
    remarks = list(outcome.flags)
    if outcome.verdict == "signal" and outcome.unchecked:
        remarks.append(f"not checked: {', '.join(outcome.unchecked)}")
    return outcome.verdict + (f" ({', '.join(remarks)})" if remarks else "")


def _kinds(outcome: SessionResults) -> list[str]:
    kinds = ["SIMULATED"] * outcome.simulated + [outcome.origin] * (outcome.origin != "live")
    return (kinds or ["recorded"]) + [f"same as {outcome.same_as}"] * bool(outcome.same_as)


def spreadsheet(outcomes: Sequence[SessionResults]) -> Table:
    """The table for the TSV file, with a row per session and numbers as plain values."""
    compared = any(each.comparison for each in outcomes)
    records = [_record(each) | (_conditions(each) if compared else {}) for each in outcomes]
    rows = tuple(tuple(map(_cell, record.values())) for record in records)
    return Table("Sessions", tuple(records[0]), rows)


def _record(outcome: SessionResults) -> dict[str, object]:
    result, accuracies = outcome.evaluation, outcome.accuracies
    return {
        "number": outcome.number,
        "participant": outcome.participant,
        "date": outcome.date,
        "folder": outcome.folder,
        "origin": outcome.origin,
        "simulated": outcome.simulated,
        "same_signal_as": outcome.same_as,
        "classes": result and " vs ".join(result.classes),
        "epochs": result and result.epochs,
        "trials": result and result.trials,
        "accuracy": result and result.accuracy,
        "interval_low": result and result.interval[0],
        "interval_high": result and result.interval[1],
        "auc": result and result.auc,
        "p_value": result and result.p_value,
        "above_chance": result and result.above_chance,
        "flags": " ".join(outcome.flags),
        "unchecked": " ".join(outcome.unchecked),
        "verdict": outcome.verdict,
        "accuracy_live": accuracies.get("live"),
        "accuracy_block_split": accuracies.get("block"),
        "accuracy_leaky_random_split": accuracies.get("random"),
    } | {f"buffer_{name}".replace("-", "_"): accuracies.get(name) for name in USUAL_BUFFERS}


def _conditions(outcome: SessionResults) -> dict[str, object]:
    found = outcome.comparison
    return {"block_pairs": found and len(found.pairs)} | {
        f"{condition}_{measure}": getattr(found, condition).get(measure) if found else None
        for measure in MEASURE_NAMES
        for condition in ("static", "adaptive")
    }


def _cell(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:.6g}"
    return _MISSING if value is None else str(value)
