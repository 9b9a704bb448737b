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
            f"The detector behind the live accuracy also learned from {sessions}. The held-out "
            "accuracy and the verdict use this session's trials alone, so after a short session "
            "they can fall short of what the live detector could do."
        ]
    alone = [b.number for b in session.blocks if (m := models.get(b.model or 0)) and m.fell_back]
    if alone:
        paragraphs.append(
            "The detector did better without the earlier days, and so left them out in "
            f"block{'s' * (len(alone) > 1)} {runs(alone)}."
        )
    rows = [
        (
            each.name,
            "used",
            f"Learned from its block{'s' * (len(each.blocks) > 1)} {runs(each.blocks)}.",
        )
        for each in chosen.used
    ]
    rows += [(each.name, "left out", each.reason or "") for each in chosen.left_out]
    table = Table("Earlier sessions", ("Session's folder", "Outcome", "Details"), tuple(rows))
    return Body(tuple(paragraphs), (table,) * bool(rows))
