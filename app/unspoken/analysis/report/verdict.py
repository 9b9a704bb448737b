"""The one-word verdict on a session, shared by its summary and the table of sessions."""

from typing import Literal, Protocol, TypeAlias

from unspoken.analysis.audit.audit import Audit

Verdict: TypeAlias = Literal["signal", "confounded", "unaudited", "not shown", "not tested"]


class Tested(Protocol):
    """A result with a test against chance."""

    @property
    def above_chance(self) -> bool: ...


def verdict(result: Tested | None, audit: Audit | None) -> Verdict:
    """Classify a session. It is a "signal" only if above chance, audited and without a flag."""
    if not result:
        return "not tested"
    if not result.above_chance:
        return "not shown"
    if not audit:
        return "unaudited"
    return "confounded" if audit.flags else "signal"
