"""What other choices of training blocks would have scored."""

from unspoken.analysis.evaluation.buffers import BufferComparison, Scheme
from unspoken.analysis.report import drawing
from unspoken.analysis.report.content import Body, Figure, Table
from unspoken.analysis.report.findings import Findings
from unspoken.analysis.report.wording import HELD_OUT, percent, runs

_LEARNS_FROM = {
    "cumulative": "all earlier blocks",
    "feedback-only": "earlier feedback blocks, once there is one",
    "fixed": "the blocks without feedback, once",
    "last-1": "the block before",
    "lobo": "all other blocks",
    "lobo-without-feedback": "the other blocks without feedback",
    "lobo-with-feedback": "the other feedback blocks",
}


def buffers(findings: Findings) -> Body:
    """Build the section with each training buffer's accuracy, on average and by block."""
    comparison = findings.buffers()
    schemes = [scheme for scheme in comparison.schemes if scheme.mean is not None]
    headings = (
        "Scheme",
        "Learns from",
        f"Mean, blocks {runs(comparison.feedback_blocks)}",
        "Mean, all that it scores",
    )
    rows = tuple(
        (
            scheme.name + " (ran live)" * (scheme.name == comparison.own_buffer),
            _LEARNS_FROM.get(scheme.name)
            or f"the {scheme.name.removeprefix('last-')} blocks before",
            percent(scheme.feedback_mean),
            percent(scheme.mean),
        )
        for scheme in schemes
    )
    paragraphs = (
        "The session was decoded again with each training buffer. The best of them is partly the "
        "luckiest, so choose a buffer over several sessions. Leaving one block out (lobo) also "
        "learns from later blocks, and cannot run live.",
        *comparison.warnings,
    )
    table = Table(f"{HELD_OUT} by scheme", headings, rows)
    return Body(paragraphs, (table,), (_figure(findings, comparison),))


def _figure(findings: Findings, comparison: BufferComparison) -> Figure:
    sheet = drawing.new_sheet(3.7)
    lowest = min(
        each.accuracy
        for scheme in comparison.schemes
        for each in scheme.blocks
        if each.accuracy is not None
    )
    titles = {True: "Buffers", False: "Leaving one block out"}
    groups = {
        title: own
        for live, title in titles.items()
        if (own := [s for s in comparison.schemes if s.usable_live == live and s.mean is not None])
    }
    panels = sheet.subplots(1, len(groups), sharey=True, squeeze=False)[0]
    for axes, (title, schemes) in zip(panels, groups.items(), strict=True):
        for index, scheme in enumerate(schemes):
            axes.plot(*_points(scheme), label=scheme.name, **drawing.line_style(index))
        drawing.accuracy_axis(axes, lowest, HELD_OUT)
        blocks = [each.block for scheme in schemes for each in scheme.blocks]
        drawing.counting_axis(axes, blocks, "Block", most_ticks=12)
        axes.set_title(title, fontsize=10)
        axes.label_outer()
        columns = 3 if len(schemes) > 3 else 2
        axes.legend(
            loc="upper center", bbox_to_anchor=(0.5, -0.2), ncols=columns, frameon=False, fontsize=9
        )
    return findings.figure(
        sheet, f"{HELD_OUT} by block under each scheme. Lines overlap where schemes share a model."
    )


def _points(scheme: Scheme) -> tuple[list[int], list[float]]:
    scored = {each.block: each.accuracy for each in scheme.blocks if each.accuracy is not None}
    return list(scored), list(scored.values())
