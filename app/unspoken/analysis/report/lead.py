"""What a session's summary opens with: the verdict, its scores, and the audit's results."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from unspoken.analysis.audit.audit import Audit
from unspoken.analysis.audit.check import CONFOUNDS, Check
from unspoken.analysis.audit.cue import check_cue
from unspoken.analysis.data.epochs import Window
from unspoken.analysis.data.origin import STOPPED_ON_SCORES, early_end
from unspoken.analysis.data.scores import live_estimate
from unspoken.analysis.evaluation.evaluate import TOO_SHORT_TO_PASS
from unspoken.analysis.report.content import Lead, Outcome, Score, Tone
from unspoken.analysis.report.findings import Findings, if_possible
from unspoken.analysis.report.verdict import Tested, verdict
from unspoken.analysis.report.wording import HELD_OUT, LIVE, USABLE, counted, listed
from unspoken.analysis.talk.record import exchanges
from unspoken.progress import part
from unspoken.store.events import GatePassed
from unspoken.store.session import Session

CHECK_NAMES = {
    "blinks": "Blinks",
    "motion": "Head motion",
    "muscle": "Muscle",
    "time": "Trial order",
    "cue": "The cue",
}
FLAGGED, NOT_FLAGGED, NOT_CHECKED = "FLAGGED", "not flagged", "not checked"


@dataclass(frozen=True)
class Basis:
    """The result that the verdict rests on, and its held-out score if it has one."""

    result: Tested | None
    held_out: Score | None = None
    too_short: bool = False


def lead_of(findings: Findings) -> Lead:
    """Decide the verdict. It waits for every check, so no later section can take it back."""
    session, whole = findings.session, findings.progress
    protocol = if_possible(findings.protocol)
    topics = protocol.facts.topics if protocol else ("detection", "audit")
    findings.progress = part(whole, 0, 0.5)
    basis = _basis(findings, topics)
    findings.progress = part(whole, 0.5, 0.8)
    audit = if_possible(findings.confounds) if "audit" in topics else None
    findings.progress = part(whole, 0.8, 1)
    checks = audit.checks if audit else ()
    if protocol and not audit:
        checks = tuple(filter(None, [if_possible(check_cue, session, Window.of(protocol.decoder))]))
    lead = judged(basis, audit, checks)
    scores = [replace(basis.held_out, tone=lead.tone)] if basis.held_out else []
    remarks = list(lead.remarks)
    if live := _live(findings):
        scores.append(live if basis.held_out else replace(live, tone=lead.tone))
    if (score := findings.live()) and score.above_chance and lead.tone == "neutral":
        remarks.append(
            "The live accuracy was better than chance, but the verdict rests on this session's "
            "held-out trials alone."
        )
    remarks += [STOPPED_ON_SCORES] * bool(scores and early_end(session))
    remarks += ["This is a replay, not new evidence."] * (session.header.origin == "replay")
    lead = replace(lead, remarks=tuple(remarks), scores=tuple(scores), simulated=session.simulated)
    return _with_answers(lead, session)


def outcome_of(check: Check | None) -> tuple[str, Tone]:
    """A check's result in a word or two, and its tone. None stands for a check that was not run."""
    if check and check.flagged:
        return FLAGGED, "caution"
    return (NOT_FLAGGED, "good") if check and check.testable else (NOT_CHECKED, "neutral")


def _basis(findings: Findings, topics: Sequence[str]) -> Basis:
    if "detection" in topics:
        if not (found := if_possible(findings.evaluation)):
            return Basis(None)
        detail = f"{counted(found.trials, 'trial')}, cross-validated afterwards"
        score = Score(HELD_OUT, detail, found.accuracy, found.interval)
        return Basis(found, score, TOO_SHORT_TO_PASS in found.warnings)
    # The search for the best commands is slow, so live predictions decide where there are any.
    if (
        "selection" in topics
        and not findings.live()
        and (chosen := if_possible(findings.selection))
    ):
        detail = f"{chosen.held_out_trials} trials of {len(chosen.commands)} commands, afterwards"
        return Basis(chosen, Score("Held-out F1", detail, chosen.f1, None, chosen.chance))
    return Basis(findings.live())


def _live(findings: Findings) -> Score | None:
    score, estimate = findings.live(), live_estimate(findings.session)
    if not score or not estimate:
        return None
    when = "in the replay" if findings.session.header.origin == "replay" else "during the session"
    detail = f"{counted(score.trials, 'trial')}, scored {when}"
    return Score(LIVE, detail, score.accuracy, estimate.interval, 1 / score.classes)


def judged(basis: Basis, audit: Audit | None, checks: Sequence[Check]) -> Lead:
    """Word the verdict. `checks` are the audit's, or without one those that could still be made."""
    by_kind: dict[str, Check] = {check.kind: check for check in checks}
    outcomes = {kind: outcome_of(by_kind.get(kind)) for kind in CONFOUNDS}
    flags, unchecked = (
        listed(CONFOUNDS[kind] for kind, (result, _) in outcomes.items() if result == wanted)
        for wanted in (FLAGGED, NOT_CHECKED)
    )
    open_causes = [f"Not checked, and so not ruled out: {unchecked}."] * bool(unchecked)
    word = verdict(basis.result, audit)
    tone: Tone = "caution"
    if word in ("not tested", "not shown"):
        tone, text, remarks = "neutral", "No verdict: this session could not be tested", []
        if word == "not shown" and basis.too_short:
            text = "No verdict: too few trials for the test"
            remarks = ["Even a perfect score could not pass it with this session's trials."]
        elif word == "not shown":
            text = "No signal was shown"
            remarks = ["That does not show that the participant was not doing the task."]
        remarks += [f"The audit flags {flags}, which could raise any score."] * bool(flags)
    elif flags:
        text = f"Uncertain: {flags} could explain the result"
        remarks = ["It is better than chance, but do not count it as a real result.", *open_causes]
    elif word == "unaudited":
        text = "Uncertain: better than chance, but other causes were not checked"
        remarks = open_causes
    else:
        score = basis.held_out
        low, high = score.interval if score and score.interval else (1, 1)
        text = "A weak signal was found" if high < USABLE else "A signal was found"
        remarks = open_causes or ["It is better than chance, and no check found another cause."]
        if low < USABLE:
            sure = "is" if high < USABLE else "may be"
            remarks.append(f"It {sure} too weak to use, which usually takes {USABLE:.0%}.")
        text += ", but not every other cause was checked" * bool(unchecked)
        tone = "caution" if unchecked or high < USABLE else "good"
    audited = tuple(Outcome(CHECK_NAMES[kind], *outcome) for kind, outcome in outcomes.items())
    return Lead(text, tone, tuple(remarks), audit=audited)


def _with_answers(lead: Lead, session: Session) -> Lead:
    """Add what came of any questions. A doubt about the answers is part of the verdict."""
    if not (asked := exchanges(session)):
        return lead
    answered = sum(bool(each.answer) for each in asked)
    remark = f"Of {counted(len(asked), 'question')}, {answered or 'none'} got an answer."
    blocks, doubt = {each.asked.block for each in asked}, ""
    if not all(each.protected for each in asked):
        doubt = "The answers cannot be trusted"
        remark += " They were asked with an earlier method, which lacks today's protection."
    elif any(each.check == "wrong" for each in asked):
        doubt = "The answers are in doubt"
        remark += " One whose answer was known was answered wrongly."
    elif any(gate.cautions for gate in session.ledger.events(GatePassed) if gate.block in blocks):
        doubt = "The answers may come from a confound"
        remark += " The detector's calibration had a confound."
    elif answered and not any(each.check == "right" for each in asked):
        doubt = "The answers are unchecked"
        remark += " None whose answer was known was answered rightly."
    lead = replace(lead, remarks=(*lead.remarks, remark))
    return replace(lead, verdict=f"{lead.verdict}. {doubt}", tone="caution") if doubt else lead
