"""Event-related potentials, and the first SVD component of their epochs."""

from collections.abc import Iterator

import numpy as np

from unspoken.analysis.maps.erp import BAND_HZ, Erps, event_related_potentials
from unspoken.analysis.maps.loading import Inspected
from unspoken.analysis.report import drawing
from unspoken.analysis.report.content import Body, Figure
from unspoken.analysis.report.findings import Findings, class_names
from unspoken.analysis.report.wording import percent
from unspoken.progress import part

_STYLES = ((drawing.VERMILION, "-"), (drawing.BLUE, "--"))


def erps(findings: Findings) -> Body:
    """Build the section with each channel's mean wave and first SVD component, by class."""
    inspected = findings.inspected()
    found = event_related_potentials(
        inspected.without_blinks(), inspected.spans.erp, part(findings.progress, 0.5, 0.7)
    )
    first, second = class_names(inspected.classes)
    shares = (percent(float(np.median(erp.explained)), 0) for erp in (found.task, found.rest))
    paragraphs = (
        f"The mean slow wave ({BAND_HZ[0]:g}–{BAND_HZ[1]:g} Hz) of {found.task.epochs} {first} and "
        f"{found.rest.epochs} {second} epochs, with its first half second as baseline. A wave that "
        f"both classes share may be a response to the cue itself. {_left_out(inspected, found)}",
        "The first SVD component is the one shape that best describes single epochs, even if its "
        "sign varies. Noise has such a shape too. In the median channel it holds "
        "{} and {} of the two classes' energy.".format(*shares),
    )
    means = _figures(findings, inspected, found, components=False)
    components = _figures(findings, inspected, found, components=True)
    return Body(paragraphs, figures=(*means, *components))


def _left_out(inspected: Inspected, found: Erps) -> str:
    dropped = len(inspected.cuts.signal) - found.task.epochs - found.rest.epochs
    if inspected.blinks is None:
        blinks = "No blink component was found, so blinks may remain."
    elif dropped == inspected.blinks.sum():
        blinks = f"Epochs left out for a blink: {dropped}."
    else:
        blinks = f"Epochs with a blink stay in, as too few would be left: {inspected.blinks.sum()}."
    unusable = f" Left out for a gap or a block's edge nearby, or as copies: {inspected.unusable}."
    return blinks + unusable * bool(inspected.unusable)


def _figures(
    findings: Findings, inspected: Inspected, found: Erps, *, components: bool
) -> Iterator[Figure]:
    classes = (found.task, found.rest)
    waves = [erp.component if components else erp.mean for erp in classes]
    errors = [0 * erp.error if components else erp.error for erp in classes]
    limit = 1.05 * max(float(np.max(np.abs(waves) + errors)), 1.0)
    caption = (
        "First SVD component of the time × epochs matrix, at its size in a typical epoch. "
        "Its sign means nothing."
        if components
        else "Event-related potentials. Shading is one standard error, with the trial as the unit."
    )
    for sheet, panels, note in drawing.channel_sheets(inspected.channels, "µV"):
        for channel, axes in panels.items():
            axes.set(xlim=inspected.spans.erp, ylim=(-limit, limit))
            axes.axhline(0, color=drawing.BLANK, linewidth=0.8, zorder=0)
            for wave, error, (colour, style) in zip(waves, errors, _STYLES, strict=True):
                middle, reach = wave[channel], error[channel]
                axes.plot(found.times, middle, style, color=colour, linewidth=1.2)
                axes.fill_between(
                    found.times, middle - reach, middle + reach, color=colour, alpha=0.2, lw=0
                )
        labels = [drawing.label(name) for name in class_names(inspected.classes)]
        sheet.legend(
            axes.lines[1:], labels, loc="lower right", ncols=2, frameon=False, borderaxespad=0
        )
        yield findings.figure(sheet, caption + note)
