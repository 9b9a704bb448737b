"""The one-word verdict on a session, shared by its summary and the table of sessions."""

from typing import Literal, TypeAlias

from unspoken.analysis.audit.audit import Audit
from unspoken.analysis.evaluation.evaluate import Evaluation

Verdict: TypeAlias = Literal["signal", "confounded", "unaudited", "not shown", "not tested"]


def verdict(evaluation: Evaluation | None, audit: Audit | None) -> Verdict:
    """Classify a session. It is a "signal" only if above chance, audited and without a flag."""
    if not evaluation:
        return "not tested"
    if not evaluation.above_chance:
        return "not shown"
    if not audit:
        return "unaudited"
    return "confounded" if audit.flags else "signal"
