"""The report's summary: whether there was a signal, how sure that is, and what to try next."""

from unspoken.analysis.audit.audit import Audit
from unspoken.analysis.audit.check import CONFOUNDS, REMEDIES
from unspoken.analysis.audit.cue import check_cue
from unspoken.analysis.data.channels import left_out_warnings
from unspoken.analysis.data.cues import words_of
from unspoken.analysis.data.epochs import Window, decoded_channels
from unspoken.analysis.data.origin import STOPPED_ON_SCORES, early_end
from unspoken.analysis.evaluation.evaluate import TOO_SHORT_TO_PASS, Evaluation
from unspoken.analysis.report.content import Body, Table
from unspoken.analysis.report.findings import Findings, class_names, if_possible
from unspoken.analysis.report.lead import lead_of
from unspoken.analysis.report.sections.questions import questions_in_summary
from unspoken.analysis.report.verdict import verdict
from unspoken.analysis.report.wording import USABLE, counted, date_and_time, listed, percent
from unspoken.analysis.statistics.chance import ALPHA, p_in_words
from unspoken.analysis.switch.record import armings
from unspoken.analysis.syllables.comparison import compare_blocks
from unspoken.analysis.talk.stopping import ENDINGS
from unspoken.store.events import IMAGINE, REST
from unspoken.store.session import Session

DISCLAIMER = (
    "Unspoken is research software, not a medical device. This report is no basis for a diagnosis "
    "or a decision about care."
)
_AMPLE_TRIALS = 72
_MOST_NAMED = 6


def summary(findings: Findings) -> Body:
    """Build the summary of a paradigm that detects a task."""
    session, lead = findings.session, lead_of(findings)
    evaluation, audit = if_possible(findings.evaluation), if_possible(findings.confounds)
    if audit and verdict(evaluation, audit) == "confounded":
        audit = if_possible(findings.audit) or audit
    paragraphs = [
        *_origin(session),
        *questions_in_summary(session),
        f"Was there a signal? {_answer(findings, evaluation, audit)}",
    ]
    if evaluation:
        paragraphs.append(f"How sure is that? {_certainty(evaluation, audit)}")
    if live := findings.live():
        when = "in the replay" if session.header.origin == "replay" else "live"
        doubt = " The audit's finding applies to this too." if audit and audit.flags else ""
        doubt += f" {STOPPED_ON_SCORES}" * bool(not evaluation and early_end(session))
        paragraphs.append(f"How did it go {when}? The live accuracy was {live.verdict}.{doubt}")
    paragraphs.append(f"What to try next? {' '.join(_advice(findings, evaluation, audit))}")
    return Body((*paragraphs, DISCLAIMER), (about(findings),), lead=lead)


def bare_summary(findings: Findings) -> Body:
    """The short summary, for a paradigm without the sections on detection."""
    session, lead, live = findings.session, lead_of(findings), findings.live()
    protocol = if_possible(findings.protocol)
    topics = protocol.facts.topics if protocol else ()
    audit = if_possible(findings.confounds) if "audit" in topics else None
    chosen = if_possible(findings.selection) if "selection" in topics and not live else None
    lines = [f"The live accuracy was {live.verdict}."] if live else []
    if not (live or chosen):
        lines.append("Nothing was predicted live, so this summary gives no verdict.")
    elif not audit:
        lines.append("Blinks, movement and muscle were not ruled out as its cause.")
    if audit and audit.flags:
        flags = listed(CONFOUNDS[flag.kind] for flag in audit.flags)
        classes = "Attempts and idleness" if "self-paced" in topics else "The commands"
        lines.append(f"{classes} differ in {flags}, so no score here shows a brain signal.")
    cue = protocol and if_possible(check_cue, session, Window.of(protocol.decoder))
    if cue and (cue.flagged or not cue.testable):
        lines.append(cue.verdict)
    answers = [" ".join(["Was there a signal?", f"{lead.verdict}.", *lines])]
    if chosen:
        answers.append(f"Which commands? {chosen.summary}")
    if "self-paced" in topics:
        used = armings(session)
        activations = counted(sum(len(each.activations) for each in used), "activation")
        choices = counted(sum(len(each.choices) for each in used), "confirmed choice")
        said = f"Yes, with {activations} and {choices}." if used else "No."
        answers.append(f"Was the switch armed? {said} See “Self-paced switch”.")
    if session.ledger.compares and (found := if_possible(compare_blocks, session)):
        answers.append(" ".join(["Did adapting help?", found.verdict, *found.cautions]))
    opening = (*_origin(session), *questions_in_summary(session))
    return Body((*opening, *answers, DISCLAIMER), (about(findings),), lead=lead)


def _origin(session: Session) -> list[str]:
    if session.simulated:
        return [
            "No person was recorded. A simulation shows that the software works, and nothing more."
        ]
    known = {
        "import": "This recording was imported. Unspoken knows its cues, but not what the "
        "participant was asked to do or what they saw, so the report speaks only of a task.",
        "replay": "This is a replay of an earlier recording, not new evidence.",
    }
    return [known[session.header.origin]] if session.header.origin in known else []


def _answer(findings: Findings, evaluation: Evaluation | None, audit: Audit | None) -> str:
    if not evaluation:
        return f"That cannot be said. {findings.refusal('trial')}"
    session = findings.session
    first, second = class_names(evaluation.classes)
    if evaluation.classes == (IMAGINE, REST):
        spoken = session.header.origin == "live" and not session.simulated
        cue_clear = audit and all(c.kind != "cue" for c in audit.flags + audit.unchecked)
        first = "imagined speech" if spoken and cue_clear else "the task"
    score = (
        f"On trials that it had not learnt from, the decoder told {first} from {second} "
        f"{percent(evaluation.accuracy)} of the time, where guessing gives 50%."
    )
    flags = listed(CONFOUNDS[flag.kind] for flag in audit.flags) if audit else ""
    unchecked = listed(CONFOUNDS[check.kind] for check in audit.unchecked) if audit else ""
    causes = (
        f"but {unchecked} could not be checked" if unchecked else "and no check found another cause"
    )
    shown, luck = "None was shown.", "That could be luck."
    if TOO_SHORT_TO_PASS in evaluation.warnings:
        shown = "That cannot be said."
        luck = "But there are too few trials to test that against luck."
    return {
        "signal": f"Yes. {score} That is better than chance, {causes}.",
        "confounded": f"Uncertain. {score} But the two also differ in {flags}, which could "
        "explain that without the task. Do not count this as a real result.",
        "unaudited": f"Uncertain. {score} But the audit could not be run, so eyes, muscles or "
        "movement may explain it.",
        "not shown": f"{shown} {score} {luck} It does not show that the "
        "participant was not doing the task."
        + (f" The two also differ in {flags}, which could raise the score." if flags else ""),
    }[verdict(evaluation, audit)]


def _certainty(evaluation: Evaluation, audit: Audit | None) -> str:
    low, high = evaluation.interval
    lines = [
        f"From {counted(evaluation.trials, 'trial')}, the held-out accuracy probably lies between "
        f"{percent(low, 0)} and {percent(high, 0)} (95% interval)."
    ]
    if TOO_SHORT_TO_PASS not in evaluation.warnings:
        p_value = p_in_words(evaluation.p_value)
        lines.append(f"The test against luck gives {p_value} ({ALPHA:g} or less is needed).")
    if verdict(evaluation, audit) == "signal":
        place = "above" if low >= USABLE else "below" if high < USABLE else "on both sides of"
        lines.append(f"The interval lies {place} {USABLE:.0%}, the usual threshold of usability.")
    if audit and verdict(evaluation, audit) == "confounded":
        remaining = {
            "blinks": ("Without the epochs that hold a blink", audit.accuracy_without_blinks),
            "muscle": ("Below 30 Hz, where muscle is weaker", audit.accuracy_below_30_hz),
        }
        for where, accuracy in (remaining[f.kind] for f in audit.flags if f.kind in remaining):
            lines += [f"{where}, the held-out accuracy is {percent(accuracy)}."] * (
                accuracy is not None
            )
    if audit and (unchecked := [CONFOUNDS[c.kind] for c in audit.unchecked]):
        lines.append(f"Not checked, and so not ruled out: {listed(unchecked)}.")
    return " ".join([*lines, *evaluation.warnings])


def _advice(findings: Findings, evaluation: Evaluation | None, audit: Audit | None) -> list[str]:
    advice = [REMEDIES[flag.kind] for flag in audit.flags] if audit else []
    if audit and any(check.kind == "cue" for check in audit.unchecked):
        advice.append(REMEDIES["cue"])
    if survey := if_possible(findings.electrodes):
        poor = [each.name for each in survey.electrodes if each.troubled]
        if survey.ground_troubled:
            advice.append("Refit the ground electrode.")
        elif poor:
            which = listed(poor) if len(poor) <= _MOST_NAMED else counted(len(poor), "electrode")
            advice.append(f"Check {which}: see “Signal quality”.")
    outcome = verdict(evaluation, audit)
    ended = early_end(findings.session)
    too_short = evaluation and TOO_SHORT_TO_PASS in evaluation.warnings
    if too_short and ended and ended.reason == "enough" and not advice:
        return ["This had enough trials for questions. Only a verdict here needs more."]
    if not evaluation or (outcome == "not shown" and evaluation.trials < _AMPLE_TRIALS):
        return [*advice, "Record a longer session, with both classes in every block."]
    if outcome in ("confounded", "unaudited"):
        return [*advice, "Record again, and see whether the result holds with a clear audit."]
    advice.append(
        "Repeat it on another day: one session does not show that the signal lasts."
        if outcome == "signal"
        else "Go over the instructions, and try again on another day."
    )
    if not any(block.feedback for block in findings.session.blocks):
        advice.append("Try a protocol with feedback, such as early-feedback.")
    if outcome == "signal" and evaluation.interval[0] < USABLE:
        advice.append("Tune the decoder on this session, for use in the next.")
    return advice


def about(findings: Findings) -> Table:
    """The table of who was recorded, when, and with what."""
    session = findings.session
    protocol = if_possible(findings.protocol) if session.protocol_path else None
    words = words_of(session.blocks)
    tasks = ", ".join(word for word in words if word != REST)
    rest = f" for the task ({IMAGINE}), {REST} for rest" if tasks and REST in words else ""
    rows = {
        "Participant": session.header.subject,
        "Session": f"{date_and_time(session.header.created)}, folder {session.path.name}",
        "Signal": f"{session.header.device.name}, {session.eeg.sfreq:g} Hz, "
        f"{counted(len(decoded_channels(session)), 'channel')} decoded",
        "Protocol": f"{protocol.name + ', ' if protocol else ''}"
        f"{counted(len(session.blocks), 'block')}{'' if session.complete else ', not completed'}",
        "Cues": tasks + rest if tasks else ", ".join(words) or "none",
    }
    if left_out := left_out_warnings(session, decoded_channels(session)):
        rows["Electrodes"] = " ".join(left_out)
    if ended := early_end(session):
        rows["End"] = ENDINGS[ended.reason]
    return Table("About this session", ("Item", "Value"), tuple(rows.items()))
