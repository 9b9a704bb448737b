"""The section on confounds: blinks, head motion, muscle, the order of the trials and the cue."""

from unspoken.analysis.audit.check import CONFOUNDS, Check
from unspoken.analysis.report.content import Body, Table
from unspoken.analysis.report.findings import Findings
from unspoken.analysis.report.lead import CHECK_NAMES, outcome_of
from unspoken.analysis.report.wording import HELD_OUT, NOTHING, listed, p_number, percent


def audit(findings: Findings) -> Body:
    """Build the table of checks, and that of the accuracy without blinks and below 30 Hz."""
    found = findings.audit()
    flags = listed(CONFOUNDS[flag.kind] for flag in found.flags)
    opening = (
        f"The classes differ in {flags}. A decoder may have learnt that in place of the task."
        if flags
        else "Nothing is flagged. These checks find only the confounds that they look for, and can "
        "miss a small one."
    )
    if unchecked := listed(CONFOUNDS[check.kind] for check in found.unchecked):
        opening += f" Not checked, and so not ruled out: {unchecked}."
    checks = Table(
        "Confounds",
        ("Confound", "Outcome", "p", "Finding", "Effect size"),
        tuple(map(_row, found.checks)),
    )
    remaining = Table(
        "What remains without each confound",
        ("Signal", HELD_OUT),
        (
            ("As decoded", percent(found.accuracy)),
            ("Without epochs that hold a blink", percent(found.accuracy_without_blinks)),
            ("Below 30 Hz, where muscle is weaker", percent(found.accuracy_below_30_hz)),
        ),
    )
    tables = (checks,) if found.each_against_others else (checks, remaining)
    return Body((opening, *found.warnings), tables)


def _row(check: Check) -> tuple[str, ...]:
    name, (outcome, _) = CHECK_NAMES[check.kind], outcome_of(check)
    size = NOTHING if check.effect_size is None else f"{check.effect_size:.2f}: {check.effect_name}"
    return name, outcome, p_number(check.p_value), check.verdict, size
