"""Which bands the filter-bank detector chooses, and the CSP patterns in them."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.patches import Circle

from unspoken.analysis.data.dataset import Dataset
from unspoken.analysis.evaluation.evaluate import usual_epochs
from unspoken.analysis.evaluation.models import models_for
from unspoken.analysis.evaluation.splits import balanced, require_enough_trials
from unspoken.analysis.report import drawing
from unspoken.analysis.report.content import Body, Figure
from unspoken.analysis.report.findings import Findings, class_names, if_possible
from unspoken.arrays import Floats, Ints
from unspoken.decoding.fbcsp.detector import FilterBankDetector
from unspoken.decoding.filterbank.kernels import STATISTICS
from unspoken.electrodes import position

_BANDS_SHOWN, _FEATURES_SHOWN = 4, 5
_MOST_NAMED = 12
_SCALE = Normalize(-1, 1)


def patterns(findings: Findings) -> Body:
    """Fit the detector on the whole session, and build the section on what it chose."""
    dataset = usual_epochs(findings.session)
    require_enough_trials(dataset)
    findings.progress(0.2)
    models = models_for(findings.session, dataset, "fbcsp")
    findings.progress(0.5)
    detector = models.fit(balanced(dataset, np.arange(len(dataset))))
    selected, names = detector.classifier_.selected, detector.extractor_.names(dataset.channels)
    bands, components, _ = detector.extractor_.patterns.shape
    # The ratio features follow those of the bands, and are drawn as one extra band.
    band_of = np.minimum(selected // (components * len(STATISTICS)), bands)

    paragraphs = [
        "The filter-bank detector, fitted once on the whole session to show what it would rely "
        "on. No accuracy comes from this fit. It always picks its "
        f"{len(selected)} best features, and CSP finds patterns in noise too."
    ]
    evaluation = if_possible(findings.evaluation)
    if evaluation and evaluation.decoder != detector.name:
        paragraphs.append(
            f"This session's held-out accuracy comes from another decoder, "
            f"{evaluation.decoder}, which may rely on other features."
        )
    if not (evaluation and evaluation.above_chance):
        paragraphs.append("No signal was shown in this session, so these may be noise alone.")
    best = "; ".join(names[each] for each in selected[:_FEATURES_SHOWN])
    paragraphs.append(f"Ranked highest: {best}.")
    figures = [_chosen_bands(findings, detector, band_of, len(names))]
    if leading := [band for band in dict.fromkeys(band_of.tolist()) if band < bands]:
        figures.append(_patterns(findings, dataset, detector, leading[:_BANDS_SHOWN]))
    return Body(tuple(paragraphs), figures=tuple(figures))


def _chosen_bands(
    findings: Findings, detector: FilterBankDetector, band_of: Ints, features: int
) -> Figure:
    bands = detector.extractor_.bank.bands
    labels = [str(band).removesuffix(" Hz") for band in bands] + ["ratios"]
    sheet = drawing.new_sheet(2.5)
    axes = sheet.subplots()
    axes.bar(range(len(labels)), np.bincount(band_of, minlength=len(labels)), color=drawing.BLUE)
    axes.set_xticks(range(len(labels)), labels, rotation=90, fontsize=9)
    axes.set(xlabel="Band (Hz)", ylabel="Features kept", xlim=(-0.7, len(labels) - 0.3))
    axes.locator_params(axis="y", integer=True, nbins=5)
    caption = f"The bands of the {len(band_of)} features that were kept, out of {features}."
    return findings.figure(sheet, caption)


def _patterns(
    findings: Findings, dataset: Dataset, detector: FilterBankDetector, leading: list[int]
) -> Figure:
    extractor, places = detector.extractor_, _places(dataset.channels)
    rows = min(2, extractor.patterns.shape[1])
    # Heads fit at fixed places. The names under bars need a layout, which is slow.
    sheet = drawing.new_sheet(2.0 * rows + 0.5, fitted=places is None)
    edges = {"left": 0.04, "right": 0.98, "bottom": 0.02, "top": 1 - 0.5 / sheet.get_figheight()}
    grid = {} if places is None else edges | {"wspace": 0.02, "hspace": 0.02}
    panels = sheet.subplots(rows, len(leading), squeeze=False, gridspec_kw=grid)
    for (row, column), axes in np.ndenumerate(panels):
        pattern = extractor.patterns[leading[column], row]
        scaled = pattern / (np.abs(pattern).max() or 1)
        if places is None:
            _draw_bars(axes, dataset.channels, scaled)
        else:
            _draw_head(axes, dataset.channels, places, scaled)
        if not row:
            drawing.name_panel(axes, str(extractor.bank.bands[leading[column]]))
        if not column:
            name = drawing.label(class_names(dataset.classes)[row])
            axes.set_ylabel(f"CSP {row + 1}: most in {name}")
    colours = ScalarMappable(_SCALE, drawing.DIVERGING)
    fraction, shrink, pad = (0.02, 1.0, 0.05) if places is None else (0.08, 0.8, 0.02)
    sheet.colorbar(
        colours,
        ax=panels,
        label="Relative weight",
        ticks=(-1, 0, 1),
        fraction=fraction,
        shrink=shrink,
        pad=pad,
    )
    view = "" if places is None else " The head is seen from above, with the nose at the top."
    return findings.figure(
        sheet,
        "CSP patterns in the bands with the best features. Each shows how a source reaches the "
        f"electrodes; its overall sign means nothing.{view}",
    )


def _places(channels: tuple[str, ...]) -> Floats | None:
    """The electrodes seen from above, (channels, 2), with the equator at radius 1.

    Returns None unless every channel is a known site.
    """
    sites = [position(name) for name in channels]
    if None in sites:
        return None
    x, y, z = np.transpose(np.array(sites))
    radius, angle = np.arccos(np.clip(z, -1, 1)) / (np.pi / 2), np.arctan2(y, x)
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle)])


def _draw_head(axes: Axes, channels: tuple[str, ...], places: Floats, weights: Floats) -> None:
    """Draw a disc per electrode. A few electrodes are too sparse to interpolate between."""
    outline: dict[str, Any] = {"color": drawing.GREY, "linewidth": 0.8, "zorder": 0}
    axes.add_artist(Circle((0, 0), 1, fill=False, **outline))
    axes.plot((-0.12, 0, 0.12), (0.99, 1.12, 0.99), **outline)
    named = len(channels) <= _MOST_NAMED
    colours = ScalarMappable(_SCALE, drawing.DIVERGING).to_rgba(weights)
    for name, (x, y), weight, colour in zip(channels, places, weights, colours, strict=True):
        axes.add_artist(Circle((x, y), 0.125 if named else 0.085, fc=colour, ec="grey", lw=0.4))
        if named:
            ink = "white" if abs(weight) > 0.6 else drawing.INK
            axes.text(x, y, name, ha="center", va="center_baseline", fontsize=5.5, color=ink)
    reach = max(float(np.abs(places).max()), 1) + 0.15
    axes.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect=1, xticks=(), yticks=())
    axes.set_frame_on(False)


def _draw_bars(axes: Axes, channels: tuple[str, ...], weights: Floats) -> None:
    colours = ScalarMappable(_SCALE, drawing.DIVERGING).to_rgba(weights)
    axes.bar(range(len(channels)), weights, color=colours, edgecolor="grey", linewidth=0.4)
    ticks = range(0, len(channels), -(-len(channels) // _MOST_NAMED))
    axes.set_xticks(ticks, [drawing.label(channels[tick], 8) for tick in ticks], rotation=90)
    axes.tick_params(labelsize=8)
    axes.set(ylim=(-1.05, 1.05), yticks=())
