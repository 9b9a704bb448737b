"""The time-frequency classification maps: of the session, and without and with feedback."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colorbar import Colorbar
from matplotlib.image import AxesImage
from matplotlib.patheffects import withStroke
from matplotlib.ticker import PercentFormatter

from unspoken.analysis.audit.check import CONFOUNDS
from unspoken.analysis.maps.classification_map import (
    FOLDS,
    PERIODS,
    ClassificationMap,
    classification_map,
)
from unspoken.analysis.maps.cuts import Cuts, equally_large
from unspoken.analysis.report import drawing
from unspoken.analysis.report.content import Body, Figure, Table
from unspoken.analysis.report.findings import Findings, if_possible
from unspoken.analysis.report.wording import HELD_OUT, listed, percent, runs, seconds
from unspoken.errors import SessionError
from unspoken.progress import Progress, shared

_LOWEST_TOP = 0.8
_TIME_LABEL = "Centre of the window, in seconds from the go-cue"
_DOTS = (
    "A dot marks a cell that is beyond chance, allowing for the number of cells; every other cell "
    "could be chance."
)
_GREY = " Grey cells need a longer window than the signal allows."


def classification(findings: Findings) -> Body:
    """Compute the map on balanced classes, and build its section."""
    cuts = findings.inspected().as_decoded().balanced()
    found = _map(findings, cuts, findings.progress)
    trials, cells = len(cuts.trials_by_class()[0]), int(np.isfinite(found.accuracy).sum())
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


def by_feedback(findings: Findings) -> Body:
    """Build the section with a map of the blocks without feedback, and one of those with it.

    As in Cavallini (2023), section 6.3.3, both have equally many trials.
    """
    cuts = findings.inspected().as_decoded()
    shown = np.isin(cuts.blocks, [b.number for b in findings.session.blocks if b.feedback])
    names = ("Without feedback", "With feedback")
    groups = cuts.only(~shown), cuts.only(shown)
    for name, group in zip(names, groups, strict=True):
        _require_trials(group, f" in the blocks {name.lower()}")
    halves = dict(zip(names, equally_large(*groups), strict=True))
    maps = {
        name: _map(findings, half, progress)
        for (name, half), progress in shared(list(halves.items()), findings.progress)
    }
    rows = tuple(
        (
            name,
            runs(set(halves[name].blocks.tolist())),
            percent(found.chance_upper),
            str(int(found.beyond_chance.sum())),
            f"{found.peak[0]}, {seconds(found.peak[1])}" if found.beyond_chance.any() else "none",
        )
        for name, found in maps.items()
    )
    paragraphs = (
        "Does the participant imagine differently once they see feedback? Each map is made as the "
        f"one of the whole session, from {len(halves[names[0]].trials_by_class()[0])} trials of "
        "each class. With fewer trials, a cell needs a higher accuracy to be beyond chance.",
        "These maps describe; no test compares them. Two maps of one unchanged strategy differ by "
        "luck too, and tiredness, drift or the sight of the feedback can change a map as well."
        + _confounded(findings),
    )
    headings = ("Map", "Blocks", "Chance bound", "Cells beyond it", "Best of those")
    table = Table("The two maps", headings, rows)
    return Body(paragraphs, (table,), (_side_by_side(findings, maps),))


def _require_trials(cuts: Cuts, where: str = "") -> None:
    if (trials := min(map(len, cuts.trials_by_class()))) < FOLDS:
        raise SessionError(
            f"Its {FOLDS} folds need {FOLDS} usable trials of each class{where}, and one class has "
            f"{trials}. Record more blocks."
        )


def _map(findings: Findings, cuts: Cuts, progress: Progress) -> ClassificationMap:
    _require_trials(cuts)
    found = classification_map(cuts, findings.inspected().spans.maps, progress)
    if np.isnan(found.accuracy).all():
        raise SessionError("The signal around the cues is too short for every window.")
    return found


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
    return text + _confounded(findings)


def _confounded(findings: Findings) -> str:
    audit = if_possible(findings.confounds)
    flags = listed(CONFOUNDS[flag.kind] for flag in audit.flags) if audit else ""
    return f" The audit flags {flags}, which these cells may reflect." * bool(flags)


def _figure(findings: Findings, found: ClassificationMap) -> Figure:
    sheet, (axes,), scale = drawing.panel_row(4.2, 1, _TIME_LABEL, "Frequency (Hz)")
    top = _top(found)
    bar = _colour_bar(_draw(axes, found, top), scale)
    caption = f"{HELD_OUT} by band and time. {_DOTS}"
    if found.chance_upper < top:
        outline = [withStroke(linewidth=3.5, foreground="white")]
        bar.ax.axhline(found.chance_upper, color=drawing.INK, path_effects=outline)
        caption += " The line on the colour scale is that bound."
    return findings.figure(sheet, caption + _GREY * bool(np.isnan(found.accuracy).any()))


def _side_by_side(findings: Findings, maps: dict[str, ClassificationMap]) -> Figure:
    sheet, panels, scale = drawing.panel_row(3.9, len(maps), _TIME_LABEL, "Frequency (Hz)")
    top = max(map(_top, maps.values()))
    for axes, (name, found) in zip(panels, maps.items(), strict=True):
        image = _draw(axes, found, top, dot=8)
        drawing.name_panel(axes, name)
    _colour_bar(image, scale)
    grey = any(np.isnan(found.accuracy).any() for found in maps.values())
    caption = f"{HELD_OUT} by band and time, on one colour scale. {_DOTS}"
    return findings.figure(sheet, caption + _GREY * grey)


def _top(found: ClassificationMap) -> float:
    return max(_LOWEST_TOP, float(np.ceil(20 * np.nanmax(found.accuracy)) / 20))


def _draw(axes: Axes, found: ClassificationMap, top: float, dot: int = 16) -> AxesImage:
    centres = np.mean(found.bands, axis=1)
    image = drawing.heat_map(
        axes, found.times, centres, found.accuracy, cmap=drawing.SEQUENTIAL, vmin=0.5, vmax=top
    )
    rows, columns = np.nonzero(found.beyond_chance)
    axes.scatter(found.times[columns], centres[rows], dot, "white", edgecolors=drawing.INK, lw=0.5)
    axes.set_yticks(np.arange(4, centres[-1] + 3, 8))
    return image


def _colour_bar(image: AxesImage, scale: Axes) -> Colorbar:
    percents = PercentFormatter(1, 0)
    return scale.figure.colorbar(image, scale, label=HELD_OUT, format=percents, extend="min")
