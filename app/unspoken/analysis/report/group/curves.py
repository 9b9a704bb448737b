"""Learning curves: within sessions, and from one session to the next."""

from collections.abc import Sequence
from itertools import groupby

from unspoken.analysis.report import drawing
from unspoken.analysis.report.content import Body, Figure
from unspoken.analysis.report.group.outcome import SessionResults
from unspoken.analysis.report.wording import HELD_OUT, LIVE
from unspoken.errors import SessionError

_MOST_IN_LEGEND = 12
_MOST_NAMED = 24


def learning_curves(outcomes: Sequence[SessionResults]) -> Body:
    """Build the section with accuracy by block and by session."""
    figures = []
    if curved := [each for each in outcomes if each.curve]:
        figures.append(_within(curved))
    if evaluated := [each for each in outcomes if each.evaluation]:
        figures.append(_between(evaluated))
    if not figures:
        raise SessionError("No session has an accuracy.")
    paragraph = (
        "A curve that rises within a session need not mean that the participant learnt: the "
        "decoder also has more blocks to learn from each time."
    )
    return Body((paragraph,), figures=tuple(figures))


def _name(outcome: SessionResults, outcomes: Sequence[SessionResults]) -> str:
    mixed = outcome.simulated and not all(each.simulated for each in outcomes)
    return f"{outcome.number}: {drawing.label(outcome.participant)}{' (simulated)' * mixed}"


def _either(outcomes: Sequence[SessionResults]) -> str:
    """The name of what the curves show."""
    names = {LIVE if "live" in each.accuracies else HELD_OUT for each in outcomes}
    return names.pop() if len(names) == 1 else "Live or held-out accuracy"


def _within(outcomes: Sequence[SessionResults]) -> Figure:
    sheet = drawing.new_sheet(3.6)
    axes = sheet.subplots()
    for each in outcomes:
        blocks, dashes = range(1, len(each.curve) + 1), "-" if "live" in each.accuracies else "--"
        style = drawing.line_style(each.number - 1)
        axes.plot(blocks, each.curve, dashes, label=_name(each, outcomes), **style)
    drawing.accuracy_axis(axes, min(min(each.curve) for each in outcomes), _either(outcomes))
    longest = max(len(each.curve) for each in outcomes)
    drawing.counting_axis(axes, (1, longest), "Scored block, counted from the first")
    if len(outcomes) <= _MOST_IN_LEGEND:
        sheet.legend(loc="outside lower center", ncols=4, frameon=False, handlelength=3)
    caption = (
        "A line per session. Solid lines are live accuracy. Dashed ones had no feedback, and are "
        "held-out accuracy: each block was decoded afterwards, with a model of all earlier blocks."
    )
    return drawing.finished(sheet, caption, simulated=any(each.simulated for each in outcomes))


def _between(outcomes: Sequence[SessionResults]) -> Figure:
    sheet = drawing.new_sheet(3.4)
    axes = sheet.subplots()
    results = {each.number: each.evaluation for each in outcomes if each.evaluation}
    for _, own in groupby(outcomes, lambda each: (each.participant, each.simulated)):
        numbers = [each.number for each in own if not each.same_as]
        axes.plot(numbers, [results[number].accuracy for number in numbers], color=drawing.SKY)
    for each in outcomes:
        result = results[each.number]
        axes.vlines(each.number, *result.interval, color=drawing.BLUE)
        fill = drawing.BLUE if each.verdict == "signal" else "white"
        axes.plot(each.number, result.accuracy, "o", color=drawing.BLUE, markerfacecolor=fill)
    drawing.accuracy_axis(axes, min(result.interval[0] for result in results.values()), HELD_OUT)
    drawing.counting_axis(axes, list(results), "Session")
    if len(outcomes) <= _MOST_NAMED:
        names = [_name(each, outcomes) for each in outcomes]
        angle, side = (40, "right") if len(names) * max(map(len, names)) > 100 else (0, "center")
        axes.set_xticks(list(results), names, fontsize=9, rotation=angle, ha=side)
    caption = (
        "Held-out accuracy by session, with its 95% interval. A line joins a participant's "
        "sessions in order of date. A filled dot is above chance with no confound flagged."
    )
    return drawing.finished(sheet, caption, simulated=any(each.simulated for each in outcomes))
