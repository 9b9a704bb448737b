"""The section that compares the static and the adaptive LDA within one session."""

from collections.abc import Sequence

from unspoken.analysis.report import drawing
from unspoken.analysis.report.content import Body, Figure, Table
from unspoken.analysis.report.findings import Findings
from unspoken.analysis.report.wording import NOTHING, p_number, percent, signed
from unspoken.analysis.statistics.paired import PAIRED_ALPHA, PairedT
from unspoken.analysis.syllables.comparison import DECIDING, Comparison, compare_blocks
from unspoken.analysis.syllables.wording import MEASURE_NAMES

_MEASURES = (
    "Control performance and predicted accuracy are the measures of Wu et al. (2024). A full "
    "battery ends a trial early, which can lift them even without a signal. So only control at "
    "the start of trials decides, before any battery can be full, by a two-tailed paired t-test "
    f"at {PAIRED_ALPHA:.0%}. An advantage need not come from imagery: an adaptive model can also "
    "learn eyes, muscles, or the response to the battery."
)
_WITHIN_A_SESSION = (
    "The two took turns in a counterbalanced order. Both started from the calibration, and the "
    "adaptive one learned from its own blocks alone. The unit of the test is a pair of "
    "neighbouring blocks, as windows overlap and each trial changes the adaptive model. The pairs "
    "share one calibration, so the result speaks for this session only."
)


def static_against_adaptive(findings: Findings) -> Body:
    """Build the section with both conditions' scores, paired by neighbouring blocks."""
    comparison = compare_blocks(findings.session)
    return described(comparison, _WITHIN_A_SESSION, simulated=findings.session.simulated)


def described(comparison: Comparison, method: str, *, simulated: bool) -> Body:
    """A comparison's verdict, tests, pairs and figure. `method` says what was paired."""
    verdict = " ".join([comparison.verdict, *comparison.cautions])
    if not comparison.pairs:
        return Body((verdict,))
    tables = _tests(comparison), _pairs(comparison)
    return Body((verdict, method, _MEASURES), tables, (_figure(comparison, simulated),))


def _tests(comparison: Comparison) -> Table:
    rows = tuple(
        (
            name,
            percent(comparison.static[measure]),
            percent(comparison.adaptive[measure]),
            signed(100 * (comparison.adaptive[measure] - comparison.static[measure])),
            *_statistics(comparison.tests.get(measure)),
        )
        for measure, name in MEASURE_NAMES.items()
    )
    t = f"t({len(comparison.pairs) - 1})" if comparison.tests else "t"
    headings = ("Measure", "Static", "Adaptive", "Difference", "95% interval", t, "p", "Cohen's d")
    caption = "Adaptive − static, in points"
    if comparison.finding == "too-few-pairs":
        caption += ": too few pairs for any p-value to count"
    return Table(caption, headings, rows)


def _statistics(test: PairedT | None) -> Sequence[str]:
    if not test or not test.interval or test.t is None or test.cohens_d is None:
        return [NOTHING] * 4
    interval = " to ".join(signed(100 * end) for end in test.interval)
    return interval, signed(test.t, 2), p_number(test.p_value), signed(test.cohens_d, 2)


def _pairs(comparison: Comparison) -> Table:
    rows = tuple(
        (
            pair.name,
            pair.first,
            *(f"{percent(pair.static[m])} → {percent(pair.adaptive[m])}" for m in MEASURE_NAMES),
        )
        for pair in comparison.pairs
    )
    unit = "Blocks" if comparison.unit == "blocks" else "Participant"
    return Table("Each pair: static → adaptive", (unit, "First", *MEASURE_NAMES.values()), rows)


def _figure(comparison: Comparison, simulated: bool) -> Figure:
    curves = {
        "Static": [pair.static[DECIDING] for pair in comparison.pairs],
        "Adaptive": [pair.adaptive[DECIDING] for pair in comparison.pairs],
    }
    places = range(1, len(comparison.pairs) + 1)
    sheet, axes = drawing.block_curves(places, curves, "Windows right")
    # Side by side, or equal scores would hide each other.
    sides = [[place + shift for place in places] for shift in (-0.12, 0.12)]
    for line, side in zip(axes.get_legend_handles_labels()[0], sides, strict=True):
        line.set(xdata=side, linestyle="none", markersize=7)
    axes.plot(sides, list(curves.values()), color=drawing.GREY, linewidth=1, zorder=1)
    unit = "Pair of blocks" if comparison.unit == "blocks" else "Participant"
    axes.set(xlabel=f"{unit}, in the table's order")
    sheet.legend(loc="outside lower center", ncols=2, frameon=False)
    caption = f"{MEASURE_NAMES[DECIDING]}, in each pair. Guessing gives 50%."
    return drawing.finished(sheet, caption, simulated=simulated)
