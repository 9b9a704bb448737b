"""The questions that were asked, and what came of them."""

from unspoken.analysis.report.content import Body, Table
from unspoken.analysis.report.findings import Findings
from unspoken.analysis.talk.record import CAUTION, Exchange, exchanges, known_answer_score

_HEADINGS = ("Question", "Answer", "Known answer", "Evidence at the end", "Cues used", "Seconds")


def questions(findings: Findings) -> Body:
    """Build the section with each question, its answer and the evidence for it."""
    asked = exchanges(findings.session)
    table = Table("Questions", _HEADINGS, tuple(map(_row, asked)))
    return Body((CAUTION, known_answer_score(asked)), (table,))


def _row(each: Exchange) -> tuple[str, ...]:
    names, ended = (*each.asked.options, "no answer"), each.ended
    shares = zip(names, ended.probabilities if ended else (), strict=False)
    used = sum(cue.score is not None for cue in each.cues)
    return (
        each.asked.text,
        each.result,
        each.check,
        ", ".join(f"{name} {share:.1%}" for name, share in shares if share >= 0.001),
        f"{used} of {len(each.cues)}",
        f"{ended.time - each.asked.time:.0f}" if ended else "",
    )
