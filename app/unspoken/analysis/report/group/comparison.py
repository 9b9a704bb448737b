"""The static against the adaptive LDA over several sessions, paired by participant."""

from collections.abc import Sequence

from unspoken.analysis.report.content import Body
from unspoken.analysis.report.group.outcome import SessionResults, independent
from unspoken.analysis.report.sections.comparison import described
from unspoken.analysis.report.wording import sessions_numbered
from unspoken.analysis.syllables.comparison import Comparison, Paired, compare_participants

_METHOD = (
    "The unit of the test is the participant, as in Wu et al. (2024). Each gives one pair of "
    "scores: the means over the pairs of blocks in all their sessions. Each session's own section "
    "has those pairs, and any caution about them."
)


def over_participants(outcomes: Sequence[SessionResults]) -> Comparison:
    """Compare the conditions over the live sessions, with each signal counted once."""
    blocks: dict[str, list[Paired]] = {}
    left_out = [each.number for each in outcomes if each.comparison]
    for each in independent(outcomes):
        if each.comparison and each.comparison.pairs and each.origin == "live":
            blocks.setdefault(each.participant, []).extend(each.comparison.pairs)
            left_out.remove(each.number)
    caution = (
        "Left out, as a replay, a copy, a simulation among recordings, or for want of a finished "
        f"pair: {sessions_numbered(left_out)}."
    )
    return compare_participants(blocks, [caution] * bool(left_out))


def across_participants(outcomes: Sequence[SessionResults]) -> Body:
    """Build the section with both conditions' scores, paired by participant."""
    simulated = all(each.simulated for each in outcomes)
    return described(over_participants(outcomes), _METHOD, simulated=simulated)
