"""Drawing helpers for the report's figures. They avoid pyplot, so any thread may use them."""

import io
import math
from collections.abc import Iterator, Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure as Sheet
from matplotlib.font_manager import findfont, get_font
from matplotlib.image import AxesImage
from matplotlib.text import Text
from matplotlib.ticker import PercentFormatter

from unspoken.analysis.report.content import Figure
from unspoken.arrays import Floats

# From Okabe and Ito's palette, for every kind of colour vision. Lines also differ in style.
BLUE, VERMILION, SKY = "#0072b2", "#d55e00", "#56b4e9"
COLOURS = (BLUE, VERMILION, "#009e73", "#e69f00", "#cc79a7", SKY)
MARKERS = "osD^vPX"
INK, GREY, BLANK = "#1c2530", "#6b7580", "#d9dce0"
DIVERGING, SEQUENTIAL = "RdBu_r", "YlGnBu"
SIMULATED = "SIMULATED DATA"
TIME_LABEL = "Seconds from the go-cue"

_WIDTH_INCHES, _DOTS_PER_INCH = 9.0, 140
_LABEL_INCHES = 0.24
_LONGEST_NAME = 14
_MOST_PANELS = 32


def new_sheet(height_inches: float) -> Sheet:
    """An empty Matplotlib figure as wide as the page."""
    sheet = Sheet((_WIDTH_INCHES, height_inches), _DOTS_PER_INCH, layout="constrained")
    FigureCanvasAgg(sheet)
    return sheet


def finished(sheet: Sheet, caption: str, *, simulated: bool) -> Figure:
    """Render a sheet as a PNG with its caption.

    Simulated data is labelled in the image itself, as a figure is often copied out of its page.
    """
    if simulated:
        width, height = sheet.get_size_inches()
        sheet.set_size_inches(width, height + _LABEL_INCHES)
        share = height / (height + _LABEL_INCHES)
        sheet.set_layout_engine("constrained", rect=(0, 0, 1, share))
        sheet.text(0.995, (1 + share) / 2, SIMULATED, ha="right", va="center", **_WARNING)
    for axes in sheet.axes:
        axes.spines[["top", "right"]].set_visible(False)
    for text in sheet.findobj(Text):
        # A channel or word named like $x$ must not be parsed as mathematics.
        text.set_parse_math(False)
        text.set_usetex(False)
    png = io.BytesIO()
    metadata = {"Software": "Unspoken", "Warning": SIMULATED if simulated else None}
    sheet.savefig(png, format="png", dpi=_DOTS_PER_INCH, facecolor="white", metadata=metadata)
    return Figure(caption, png.getvalue())


_WARNING: dict[str, Any] = {"color": "#8a3800", "fontweight": "bold"}


def label(name: str, longest: int = _LONGEST_NAME) -> str:
    """Shorten a name that a user gave, and replace letters that the font lacks with "?"."""
    font = get_font(findfont("DejaVu Sans"))
    short = name if len(name) <= longest else name[: longest - 1] + "…"
    return "".join(letter if font.get_char_index(ord(letter)) else "?" for letter in short)


def channel_sheets(
    names: Sequence[str], y_label: str
) -> Iterator[tuple[Sheet, dict[int, Axes], str]]:
    """Lay out a panel per channel, on as many sheets as keep them legible.

    Yields each sheet, its panels by channel index, and a note on its channels for the caption. The
    x-axis is time. The caller must give all the panels the same limits.
    """
    size = math.ceil(len(names) / math.ceil(len(names) / _MOST_PANELS))
    for first in range(0, len(names), size):
        sheet, panels = _channel_panels(names[first : first + size], y_label)
        note = f" Channels {first + 1}–{first + len(panels)} of {len(names)}."
        yield sheet, dict(enumerate(panels, first)), note if size < len(names) else ""


def _channel_panels(names: Sequence[str], y_label: str) -> tuple[Sheet, list[Axes]]:
    columns = min(len(names), 4) if len(names) <= 16 else 8
    rows = math.ceil(len(names) / columns)
    sheet = new_sheet(rows * (1.5 if columns <= 4 else 1.1) + 0.7)
    grid = sheet.add_gridspec(rows, columns, hspace=0.08, wspace=0.06)
    panels = [sheet.add_subplot(grid[index]) for index in range(len(names))]
    for index, (panel, name) in enumerate(zip(panels, names, strict=True)):
        # Giving `y` spares Matplotlib a slow search for each title's position.
        panel.set_title(label(name, _LONGEST_NAME if columns <= 4 else 10), fontsize=10, y=1, pad=3)
        panel.tick_params(labelsize=9, length=2)
        panel.locator_params("x", nbins=4 if columns <= 4 else 3, integer=columns > 4)
        panel.locator_params("y", nbins=6 if columns <= 4 else 4, steps=(1, 2, 5, 10))
        panel.xaxis.set_visible(index + columns >= len(names))
        panel.yaxis.set_visible(index % columns == 0)
    sheet.supxlabel(TIME_LABEL, fontsize=10)
    sheet.supylabel(y_label, fontsize=10)
    return sheet, panels


def accuracy_axis(axes: Axes, lowest: float) -> None:
    """Set up a y-axis for accuracy. It spans at least 40–100%, so as not to magnify differences."""
    axes.set_ylim(min(0.4, lowest - 0.04), 1.02)
    axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    axes.set_ylabel("Balanced accuracy")
    axes.axhline(0.5, color=GREY, linewidth=0.8, zorder=0)
    axes.grid(axis="y", color=BLANK, linewidth=0.5)
    axes.set_axisbelow(True)


def line_style(index: int) -> dict[str, Any]:
    """The colour and marker of the line with this index, as arguments for `plot`."""
    return {
        "color": COLOURS[index % len(COLOURS)],
        "marker": MARKERS[index % len(MARKERS)],
        "markersize": 5,
        "linewidth": 1.4,
    }


def counting_axis(axes: Axes, numbers: Sequence[int], name: str, most_ticks: int = 21) -> None:
    """Set up an x-axis of whole numbers, such as blocks, that spans `numbers`."""
    first, last = min(numbers), max(numbers)
    axes.set_xticks(range(first, last + 1, math.ceil((last - first + 1) / most_ticks)))
    axes.set(xlim=(first - 0.5, last + 0.5), xlabel=name)


def block_curves(blocks: Sequence[int], curves: dict[str, list[float]]) -> tuple[Sheet, Axes]:
    """Plot named accuracies against block numbers. The caller adds the legend."""
    sheet = new_sheet(2.8)
    axes = sheet.subplots()
    for index, (name, values) in enumerate(curves.items()):
        axes.plot(blocks, values, label=name, **line_style(index))
    accuracy_axis(axes, min(map(min, curves.values())))
    counting_axis(axes, blocks, "Block")
    return sheet, axes


def heat_map(axes: Axes, times: Floats, hertz: Floats, values: Floats, **colours: Any) -> AxesImage:
    """Draw (frequencies, times) values, whose frequencies are 4 Hz apart. NaN shows as grey."""
    half = (times[1] - times[0]) / 2
    extent = (times[0] - half, times[-1] + half, hertz[0] - 2, hertz[-1] + 2)
    axes.set_facecolor(BLANK)
    axes.axvline(0, color=INK, linewidth=0.7, linestyle=":")
    return axes.imshow(
        values, origin="lower", extent=extent, aspect="auto", interpolation="nearest", **colours
    )
