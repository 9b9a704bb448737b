"""How well the self-paced switch did on held-out blocks, and what it did once it was armed."""

from unspoken.analysis.report.content import Body, Table
from unspoken.analysis.report.findings import Findings
from unspoken.analysis.report.wording import NOTHING
from unspoken.analysis.switch import wording
from unspoken.analysis.switch.calibration import RATES, calibrate
from unspoken.analysis.switch.record import DRIVES, Arming, armings
from unspoken.errors import SessionError
from unspoken.store.session import Session

_METHOD = (
    "Each block was played through a switch that had learnt, and had its threshold set, on the "
    "other blocks alone. An activation up to 0.75 s after an attempt detects it, and one at any "
    "other time is false."
)
_UNKNOWN = (
    "Once the switch is armed, nothing says which activations were meant. “By themselves” is "
    "the number that would come by themselves at the rate that was chosen, or at the held-out "
    "rate where that is higher."
)


def switch(findings: Findings) -> Body:
    """Build the section on the switch's calibration and its use."""
    session, used = findings.session, armings(findings.session)
    try:
        paragraphs, tables = [_METHOD, wording.ESTIMATE], [_held_out(findings)]
    except SessionError as error:
        paragraphs, tables = [findings.reason_for(error)], []
    if not used:
        return Body((*paragraphs, "The switch was not armed in this session."), tuple(tables))
    paragraphs += [_UNKNOWN, *dict.fromkeys(c for each in used for c in each.armed.cautions)]
    paragraphs += [wording.NO_ALARM] * any(each.armed.drives == "call" for each in used)
    headings = (
        "Block",
        "Drove",
        "Minutes",
        "Activations",
        "Confirmed",
        "Keys sent",
        "By themselves",
    )
    tables.append(Table("While it was armed", headings, tuple(_use(session, e) for e in used)))
    choices = tuple(
        (str(each.armed.block), f"{(time - each.armed.time) / 60:.1f}", text)
        for each in used
        for time, text in each.choices
    )
    tables += [Table("Confirmed choices", ("Block", "Minute", "Choice"), choices)] * bool(choices)
    return Body(tuple(paragraphs), tuple(tables))


def _held_out(findings: Findings) -> Table:
    calibration, rows = calibrate(findings.session, findings.progress), []
    for rate in RATES:
        verdict = calibration.objection(rate) or "It may be armed."
        figures = wording.figures(calibration.tallies[rate]).values()
        rows.append((wording.rate_in_words(rate), *figures, verdict))
    headings = ("False activations chosen", *wording.FIGURES, "Verdict")
    return Table("On held-out blocks", headings, tuple(rows))


def _use(session: Session, arming: Arming) -> tuple[str, ...]:
    armed = arming.armed
    minutes = len(session.span(session.ledger.block(armed.block))) / session.eeg.sfreq / 60
    rate = max(armed.false_per_minute, armed.false_activations / armed.idle_minutes)
    return (
        str(armed.block),
        DRIVES[armed.drives],
        f"{minutes:.1f}",
        str(len(arming.activations)),
        f"{len(arming.choices)}" if armed.options else NOTHING,
        str(sum(key.sent for key in arming.keys)),
        f"about {minutes * rate:.1f}",
    )
