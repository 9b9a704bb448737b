"""The time-frequency classification map."""

import numpy as np
from matplotlib.patheffects import withStroke
from matplotlib.ticker import PercentFormatter

from unspoken.analysis.audit.check import CONFOUNDS
from unspoken.analysis.maps.classification_map import (
    FOLDS,
    PERIODS,
    ClassificationMap,
    classification_map,
)
from unspoken.analysis.report import drawing
from unspoken.analysis.report.content import Body, Figure
from unspoken.analysis.report.findings import Findings, if_possible
from unspoken.analysis.report.wording import listed, percent, seconds
from unspoken.errors import SessionError

_LOWEST_TOP = 0.8


def classification(findings: Findings) -> Body:
    """Compute the map on balanced classes, and build its section."""
    inspected = findings.inspected()
    cuts = inspected.as_decoded().balanced()
    trials = len(cuts.trials_by_class()[0])
    if trials < FOLDS:
        raise SessionError(
            f"Its {FOLDS} folds need {FOLDS} usable trials of each class, and one class has "
            f"{trials}. Record more blocks."
        )
    found = classification_map(cuts, inspected.spans.maps, findings.progress)
    cells = int(np.isfinite(found.accuracy).sum())
    if not cells:
        raise SessionError("The signal around the cues is too short for every window.")
    paragraphs = [
        "Where and when can the classes be told apart? Each cell is a small decoder that sees one "
        f"4 Hz band for {PERIODS} of its periods, scored on held-out trials ({trials} of each "
        f"class). Among {cells} cells some look good by luck, so only those above "
        f"{percent(found.chance_upper)} count as beyond chance."
        + " With these trials, none can."
        * (found.chance_upper == 1),
        _reading(findings, found),
    ]
    return Body(tuple(paragraphs), figures=(_figure(findings, found),))


def _reading(findings: Findings, found: ClassificationMap) -> str:
    count = int(found.beyond_chance.sum())
    if not count:
        return (
            "No cell is beyond chance, so any pattern here could be luck. A cell sees far less "
            "than the detector does: this does not overturn the summary."
        )
    band, time = found.peak
    text = (
        f"{count} {'cell is' if count == 1 else 'cells are'} beyond chance, the best at {band}, "
        f"{seconds(time)} from the go-cue. Being the best of many, its own accuracy is too high to "
        "quote as a result."
    )
    if found.beyond_chance[:, found.times < 0].any():
        text += (
            " Some lie before the go-cue. Slow bands have long windows that reach past it, but "
            "preparation or the previous trial can also differ between the classes."
        )
    if (audit := if_possible(findings.audit)) and audit.flags:
        flags = listed(CONFOUNDS[flag.kind] for flag in audit.flags)
        text += f" The audit flags {flags}, which these cells may reflect."
    return text


def _figure(findings: Findings, found: ClassificationMap) -> Figure:
    sheet = drawing.new_sheet(4.2)
    axes, centres = sheet.subplots(), np.mean(found.bands, axis=1)
    top = max(_LOWEST_TOP, float(np.ceil(20 * np.nanmax(found.accuracy)) / 20))
    image = drawing.heat_map(
        axes, found.times, centres, found.accuracy, cmap=drawing.SEQUENTIAL, vmin=0.5, vmax=top
    )
    rows, columns = np.nonzero(found.beyond_chance)
    axes.scatter(found.times[columns], centres[rows], 16, "white", edgecolors=drawing.INK, lw=0.6)
    axes.set(xlabel="Centre of the window, in seconds from the go-cue", ylabel="Frequency (Hz)")
    axes.set_yticks(np.arange(4, centres[-1] + 3, 8))
    bar = sheet.colorbar(
        image, label="Balanced accuracy", format=PercentFormatter(1, 0), extend="min", pad=0.015
    )
    caption = (
        "Accuracy by band and time. A dot marks a cell that is beyond chance, allowing for the "
        "number of cells; every other cell could be chance."
    )
    if found.chance_upper < top:
        outline = [withStroke(linewidth=3.5, foreground="white")]
        bar.ax.axhline(found.chance_upper, color=drawing.INK, path_effects=outline)
        caption += " The line on the colour scale is that bound."
    if np.isnan(found.accuracy).any():
        caption += " Grey cells need a longer window than the signal allows."
    return findings.figure(sheet, caption)
