"""The section on the earlier sessions that the live detector learned from."""

from unspoken.analysis.report.content import Body, Table
from unspoken.analysis.report.findings import Findings
from unspoken.analysis.report.wording import counted, runs


def earlier_days(findings: Findings) -> Body:
    """List the sessions that were used and left out, as this session's own events name them."""
    session = findings.session
    chosen, models = session.ledger.earlier, session.ledger.models
    if not chosen:
        return Body(("No earlier session was considered.",))
    paragraphs = ["No earlier session could be used, so the live detector started from nothing."]
    if chosen.used:
        sessions = counted(len(chosen.used), "earlier session")
        paragraphs = [
            f"The live detector also learned from {sessions}, each "
            "aligned by its own mean. The cross-validated figures in this report use this "
            "session's trials alone."
        ]
    alone = [b.number for b in session.blocks if (m := models.get(b.model or 0)) and m.fell_back]
    if alone:
        paragraphs.append(
            f"They did worse on this session's trials, and were left out for block {runs(alone)}."
        )
    rows = [(each.name, "used", f"Blocks {runs(each.blocks)}") for each in chosen.used]
    rows += [(each.name, "left out", each.reason or "") for each in chosen.left_out]
    table = Table("Earlier sessions", ("Session", "Was", "Details"), tuple(rows))
    return Body(tuple(paragraphs), (table,) * bool(rows))
