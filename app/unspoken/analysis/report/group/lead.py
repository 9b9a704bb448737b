"""What the summary of several sessions opens with."""

from collections import Counter
from collections.abc import Sequence

from unspoken.analysis.evaluation.evaluate import TOO_SHORT_TO_PASS
from unspoken.analysis.report.content import Lead, Outcome, Score, Tone
from unspoken.analysis.report.group.outcome import SessionResults, independent
from unspoken.analysis.report.lead import CHECK_NAMES, FLAGGED, NOT_CHECKED, NOT_FLAGGED
from unspoken.analysis.report.wording import HELD_OUT, USABLE, counted, sessions_numbered

# More rows would push the audit off the first page. The learning curves show every session.
_MOST_ROWS = 8
_LONGEST_CODE = 8


def joint_lead(outcomes: Sequence[SessionResults]) -> Lead:
    """Count the recordings that showed a signal. Any doubt about one is part of the verdict."""
    counting = independent(outcomes)
    verdicts, total = Counter(each.verdict for each in counting), len(counting)
    uncertain, remarks = verdicts["confounded"] + verdicts["unaudited"], []
    text = f"A signal was found in {verdicts['signal']} of {counted(total, 'recording')}"
    if not verdicts["signal"]:
        text = f"No signal was {'confirmed' if uncertain else 'shown'} in "
        text += counted(total - verdicts["not tested"], "recording")
    if verdicts["not tested"] == total:
        text = "No joint verdict: see each session's own"
    elif verdicts["not tested"]:
        untested = [each.number for each in counting if each.verdict == "not tested"]
        remarks.append(f"No held-out accuracy to compare: {sessions_numbered(untested)}.")
    if uncertain:
        text += f"; {uncertain} may owe {'its' if uncertain == 1 else 'their'} score to a confound"
    if partly := [each.number for each in counting if each.verdict == "signal" and each.unchecked]:
        text += ", but not every other cause was checked" * (not uncertain)
        remarks.append(f"Not every confound could be checked in {sessions_numbered(partly)}.")
    if doubted := [each.number for each in outcomes if each.unprotected_answers]:
        remarks.append(f"The answers in {sessions_numbered(doubted)} cannot be trusted.")
    if total < len(outcomes):
        remarks.append(
            f"{counted(total, 'recording')} of {len(outcomes)} sessions count: see below."
        )
    tones = {_tone(each) for each in counting}
    tone: Tone = tones.pop() if len(tones) == 1 and not doubted else "caution"
    scores = [score for each in counting if (score := _score(each))]
    if len(scores) > _MOST_ROWS:
        scores = []
        remarks.append("“Learning curves” shows each held-out accuracy with its interval.")
    audit = tuple(_outcome(kind, counting) for kind in CHECK_NAMES)
    simulated = all(each.simulated for each in counting)
    return Lead(text, tone, tuple(remarks), tuple(scores), audit, simulated)


def _tone(outcome: SessionResults) -> Tone:
    if outcome.verdict in ("not shown", "not tested"):
        return "neutral"
    weak = outcome.evaluation and outcome.evaluation.interval[1] < USABLE
    return "good" if outcome.verdict == "signal" and not (outcome.unchecked or weak) else "caution"


def _score(outcome: SessionResults) -> Score | None:
    if not (found := outcome.evaluation):
        return None
    word = "too few trials" if TOO_SHORT_TO_PASS in found.warnings else outcome.verdict
    code = outcome.participant
    code = code if len(code) <= _LONGEST_CODE else code[: _LONGEST_CODE - 1] + "…"
    name, detail = (
        f"{outcome.number}: {code}, {outcome.date[:10]}",
        f"{HELD_OUT}: {word}",
    )
    return Score(name, detail, found.accuracy, found.interval, tone=_tone(outcome))


def _outcome(kind: str, counting: Sequence[SessionResults]) -> Outcome:
    name = CHECK_NAMES[kind]
    if flagged := sum(kind in each.flags for each in counting):
        return Outcome(name, f"{FLAGGED} in {flagged}", "caution")
    if unchecked := sum(kind in each.unchecked for each in counting):
        return Outcome(name, f"{NOT_CHECKED} in {unchecked}", "neutral")
    return Outcome(name, NOT_FLAGGED, "good")
