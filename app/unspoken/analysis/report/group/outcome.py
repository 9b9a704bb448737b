"""The few figures of a session that are kept for comparing it with others."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

from unspoken.analysis.audit.check import CONFOUNDS
from unspoken.analysis.data.scores import block_scores
from unspoken.analysis.evaluation.evaluate import Evaluation
from unspoken.analysis.evaluation.provenance import fingerprints
from unspoken.analysis.report.findings import Findings, if_possible
from unspoken.analysis.report.verdict import Verdict, verdict
from unspoken.analysis.report.wording import date_and_time
from unspoken.analysis.syllables.comparison import Comparison, compare_blocks
from unspoken.analysis.talk.record import exchanges


@dataclass(frozen=True)
class SessionResults:
    """One session's main results, kept after its signal has been freed.

    `accuracies` holds "live", each split and each buffer that could be scored. `curve` is by
    feedback block: live if the session had any, and otherwise decoded afterwards. `same_as` is the
    number of a session that holds the same signal and counts in this one's place.
    """

    number: int
    participant: str
    date: str
    folder: str
    origin: str
    simulated: bool
    evaluation: Evaluation | None
    verdict: Verdict
    flags: tuple[str, ...]
    unchecked: tuple[str, ...]
    accuracies: dict[str, float]
    curve: tuple[float, ...]
    fingerprints: frozenset[str]
    same_as: int | None = None
    unprotected_answers: bool = False
    comparison: Comparison | None = None

    @classmethod
    def of(cls, number: int, findings: Findings) -> Self:
        """Collect the results of the session that has this number in the report."""
        session, audit = findings.session, if_possible(findings.confounds)
        evaluations = {s: if_possible(findings.evaluation, s) for s in ("trial", "block", "random")}
        comparison, live = if_possible(findings.buffers), findings.live()
        schemes = [each for each in comparison.schemes if each.usable_live] if comparison else []
        accuracies = {split: each.accuracy for split, each in evaluations.items() if each}
        accuracies |= {each.name: each.mean for each in schemes if each.mean is not None}
        curve = [each.accuracy for s in schemes if s.name == "cumulative" for each in s.blocks]
        if live:
            accuracies["live"] = live.accuracy
            curve = [score.accuracy for score in block_scores(session)]
        checked = [check.kind for check in audit.checks if check.testable] if audit else []
        return cls(
            number=number,
            participant=session.header.subject,
            date=date_and_time(session.header.created),
            folder=session.path.name,
            origin=session.header.origin,
            simulated=session.simulated,
            evaluation=evaluations["trial"],
            verdict=verdict(evaluations["trial"], audit),
            flags=tuple(flag.kind for flag in audit.flags) if audit else (),
            unchecked=tuple(kind for kind in CONFOUNDS if kind not in checked),
            accuracies=accuracies,
            curve=tuple(each for each in curve if each is not None),
            fingerprints=if_possible(fingerprints, session) or frozenset(),
            unprotected_answers=not all(each.protected for each in exchanges(session)),
            comparison=if_possible(compare_blocks, session) if session.ledger.compares else None,
        )


def with_repeats_marked(outcomes: Sequence[SessionResults]) -> list[SessionResults]:
    """Set `same_as` on each session whose signal another one already holds.

    An original counts in place of its replays, and otherwise the first does. Scores play no part.
    """
    first_with: dict[str, int] = {}
    marked = []
    for outcome in sorted(outcomes, key=lambda each: each.origin == "replay"):
        same_as = min(
            (first_with[f] for f in outcome.fingerprints if f in first_with), default=None
        )
        first_with = dict.fromkeys(outcome.fingerprints, same_as or outcome.number) | first_with
        marked.append(replace(outcome, same_as=same_as))
    return sorted(marked, key=lambda each: each.number)


def independent(outcomes: Sequence[SessionResults]) -> list[SessionResults]:
    """The sessions to count in tests: each signal once, and simulated ones only if all are."""
    once = [each for each in outcomes if not each.same_as]
    return [each for each in once if not each.simulated] or once
