"""Time-frequency maps."""

from typing import Any

import numpy as np

from unspoken.analysis.maps.time_frequency import CYCLES, TimeFrequency, time_frequency
from unspoken.analysis.report import drawing
from unspoken.analysis.report.content import Body, Figure
from unspoken.analysis.report.findings import Findings, class_names
from unspoken.arrays import Floats
from unspoken.errors import SessionError
from unspoken.progress import part

# The colour scale spans at least ± this z-score, or noise alone would show in full colour.
_SMALLEST_LIMIT = 0.5
_HERTZ = "Frequency (Hz)"


def time_frequency_maps(findings: Findings) -> Body:
    """Build the section with power by class, and the classes' difference by channel."""
    inspected = findings.inspected()
    cuts = inspected.as_decoded()
    found = time_frequency(cuts, inspected.spans.maps, part(findings.progress, 0, 0.7))
    difference = found.task - found.rest
    if np.isnan(difference).all():
        raise SessionError("Every channel is flat, or the epochs are too short for the wavelets.")
    first, second = class_names(inspected.classes)
    paragraph = (
        f"Power from {found.frequencies_hz[0]:g} to {found.frequencies_hz[-1]:g} Hz (Morlet "
        f"wavelets of {CYCLES} cycles), as z-scores against single epochs in the half second "
        "before the go-cue. Blue is less power and red is more. A narrow band suggests a brain "
        "rhythm, and a broad patch above 30 Hz suggests muscle. These maps describe; they test "
        "nothing."
    )
    blinks = "less those with a blink" if cuts is not inspected.cuts else "blinks included"
    paragraph += f" They and the classification map draw on {len(cuts.signal)} epochs, {blinks}."
    if cuts.pairs is not None:
        paragraph += (
            " A trial's second cue follows closely on its first, which is of the other class, so "
            "the edges of a map can show the task with the opposite sign."
        )
    if np.isnan(difference).any():
        paragraph += " Grey is a flat channel, or a wavelet that is longer than the signal allows."
    figures = [_by_class(findings, found, drawing.label(first), drawing.label(second))]
    colours, hertz = _colours(difference), found.frequencies_hz
    for sheet, panels, note in drawing.channel_sheets(inspected.channels, _HERTZ, with_scale=True):
        for channel, axes in panels.items():
            image = drawing.heat_map(axes, found.times, hertz, difference[channel], **colours)
        sheet.colorbar(image, drawing.scale_of(sheet), label="Difference in z")
        caption = f"Power in {first} minus power in {second}, channel by channel."
        figures.append(findings.figure(sheet, caption + note))
    return Body((paragraph,), figures=tuple(figures))


def _by_class(findings: Findings, found: TimeFrequency, first: str, second: str) -> Figure:
    task, rest = (
        np.ma.masked_invalid(own).mean(axis=0).filled(np.nan) for own in (found.task, found.rest)
    )
    maps = np.array([task, rest, task - rest])
    sheet, panels, scale = drawing.panel_row(2.9, 3, drawing.TIME_LABEL, _HERTZ)
    titles = (first, second, f"{first} − {second}")
    for axes, title, values in zip(panels, titles, maps, strict=True):
        image = drawing.heat_map(axes, found.times, found.frequencies_hz, values, **_colours(maps))
        drawing.name_panel(axes, title)
    sheet.colorbar(image, scale, label="z")
    return findings.figure(sheet, "Power by class, averaged over the channels.")


def _colours(values: Floats) -> dict[str, Any]:
    limit = max(float(np.nanmax(np.abs(values))), _SMALLEST_LIMIT)
    return {"cmap": drawing.DIVERGING, "vmin": -limit, "vmax": limit}
