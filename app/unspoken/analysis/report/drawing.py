"""Drawing helpers for the report's figures. They avoid pyplot, so any thread may use them."""

import io
import math
from collections.abc import Iterator, Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure as Sheet
from matplotlib.font_manager import findfont, get_font
from matplotlib.image import AxesImage, imsave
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

# The page is 896 pixels wide, so this is a dot for each pixel at 200%.
_WIDTH_INCHES, _DOTS_PER_INCH = 9.0, 200
_LABEL_INCHES = 0.24
# The room around a grid of panels. The top has room for the label of simulated data.
_LEFT_INCHES, _RIGHT_INCHES, _TOP_INCHES, _BOTTOM_INCHES = 0.72, 0.15, 0.46, 0.56
_SCALE_INCHES, _GAP_INCHES, _TITLE_INCHES = 0.95, 0.16, 0.3
_LONGEST_NAME = 14
_MOST_PANELS = 32


def new_sheet(height_inches: float, *, fitted: bool = True) -> Sheet:
    """An empty Matplotlib figure as wide as the page. If `fitted`, it lays itself out."""
    size = (_WIDTH_INCHES, height_inches)
    sheet = Sheet(size, _DOTS_PER_INCH, facecolor="white", layout="constrained" if fitted else None)
    FigureCanvasAgg(sheet)
    return sheet


def finished(sheet: Sheet, caption: str, *, simulated: bool) -> Figure:
    """Render a sheet as a PNG with its caption.

    Simulated data is labelled in the image itself, as a figure is often copied out of its page.
    """
    if simulated:
        width, height = sheet.get_size_inches()
        if sheet.get_layout_engine():
            height += _LABEL_INCHES
            sheet.set_size_inches(width, height)
            sheet.set_layout_engine("constrained", rect=(0, 0, 1, 1 - _LABEL_INCHES / height))
        middle = 1 - _LABEL_INCHES / height / 2
        sheet.text(0.995, middle, SIMULATED, ha="right", va="center", **_WARNING)
    for axes in sheet.axes:
        axes.spines[["top", "right"]].set_visible(False)
    for text in sheet.findobj(Text):
        # A channel or word named like $x$ must not be parsed as mathematics.
        text.set_parse_math(False)
        text.set_usetex(False)
    # `savefig` would draw it all twice.
    canvas, png = FigureCanvasAgg(sheet), io.BytesIO()
    canvas.draw()
    notes = {"Software": "Unspoken"} | ({"Warning": SIMULATED} if simulated else {})
    imsave(
        png, canvas.buffer_rgba(), format="png", metadata=notes, pil_kwargs={"compress_level": 3}
    )
    return Figure(caption, png.getvalue())


_WARNING: dict[str, Any] = {"color": "#8a3800", "fontweight": "bold"}


def label(name: str, longest: int = _LONGEST_NAME) -> str:
    """Shorten a name that a user gave, and replace letters that the font lacks with "?"."""
    font = get_font(findfont("DejaVu Sans"))
    short = name if len(name) <= longest else name[: longest - 1] + "…"
    return "".join(letter if font.get_char_index(ord(letter)) else "?" for letter in short)


def channel_sheets(
    names: Sequence[str], y_label: str, *, with_scale: bool = False
) -> Iterator[tuple[Sheet, dict[int, Axes], str]]:
    """Lay out a panel per channel, on as many sheets as keep them legible.

    Yields each sheet, its panels by channel index, and a note on its channels for the caption. The
    x-axis is time. The caller must give all the panels the same limits. `with_scale` leaves room
    for `scale_of`.
    """
    size = math.ceil(len(names) / math.ceil(len(names) / _MOST_PANELS))
    for first in range(0, len(names), size):
        sheet, panels = _channel_panels(names[first : first + size], y_label, with_scale)
        note = f" Channels {first + 1}–{first + len(panels)} of {len(names)}."
        yield sheet, dict(enumerate(panels, first)), note if size < len(names) else ""


def _channel_panels(
    names: Sequence[str], y_label: str, with_scale: bool
) -> tuple[Sheet, list[Axes]]:
    columns = min(len(names), 4) if len(names) <= 16 else 8
    height = math.ceil(len(names) / columns) * (1.5 if columns <= 4 else 1.1) + 0.8
    sheet, panels = _grid(height, len(names), columns, TIME_LABEL, y_label, with_scale)
    for panel, name in zip(panels, names, strict=True):
        name_panel(panel, label(name, _LONGEST_NAME if columns <= 4 else 10))
        panel.tick_params(labelsize=9, length=2)
        panel.locator_params("x", nbins=3, integer=True)
        panel.locator_params("y", nbins=6 if columns <= 4 else 4, steps=(1, 2, 5, 10))
    return sheet, panels


def panel_row(
    height_inches: float, count: int, x_label: str, y_label: str
) -> tuple[Sheet, list[Axes], Axes]:
    """A sheet with panels side by side that have the same y-axis, and the axes for their scale."""
    sheet, panels = _grid(height_inches, count, count, x_label, y_label, with_scale=True)
    return sheet, panels, scale_of(sheet)


def scale_of(sheet: Sheet) -> Axes:
    """Add the axes for a colour bar, to a sheet that was made with room for one."""
    height, left = sheet.get_figheight(), _WIDTH_INCHES - _SCALE_INCHES
    tall = 1 - (_TOP_INCHES + _BOTTOM_INCHES) / height
    return sheet.add_axes((left / _WIDTH_INCHES, _BOTTOM_INCHES / height, 0.016, tall))


def name_panel(axes: Axes, name: str) -> None:
    """Put a title over a panel."""
    # Giving `y` spares Matplotlib a slow search for the title's position.
    axes.set_title(name, fontsize=10, y=1, pad=3)


def _grid(
    height: float, count: int, columns: int, x_label: str, y_label: str, with_scale: bool
) -> tuple[Sheet, list[Axes]]:
    """Panels at fixed places, as fitting a layout to many takes longer than drawing them."""
    sheet, rows = new_sheet(height, fitted=False), math.ceil(count / columns)
    right = _WIDTH_INCHES - _RIGHT_INCHES - _SCALE_INCHES * with_scale
    # Where the last row is not full, the row above it has the x-axis's numbers too.
    between = _TITLE_INCHES * (1.6 if count % columns else 1)
    across = (right - _LEFT_INCHES + _GAP_INCHES) / columns
    down = (height - _TOP_INCHES - _BOTTOM_INCHES + between) / rows
    panels = []
    for index in range(count):
        row, column = divmod(index, columns)
        left, bottom = _LEFT_INCHES + column * across, _BOTTOM_INCHES + (rows - 1 - row) * down
        size = (across - _GAP_INCHES) / _WIDTH_INCHES, (down - between) / height
        panels.append(sheet.add_axes((left / _WIDTH_INCHES, bottom / height, *size)))
        panels[-1].xaxis.set_visible(index + columns >= count)
        panels[-1].yaxis.set_visible(not column)
    sheet.supxlabel(x_label, x=(_LEFT_INCHES + right) / 2 / _WIDTH_INCHES, y=0.06 / height, size=10)
    sheet.supylabel(y_label, x=0.008, size=10)
    return sheet, panels


def accuracy_axis(axes: Axes, lowest: float, name: str) -> None:
    """Set up a y-axis for accuracy. It spans at least 40–100%, so as not to magnify differences."""
    axes.set_ylim(min(0.4, lowest - 0.04), 1.02)
    axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    axes.set_ylabel(name)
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


def block_curves(
    blocks: Sequence[int], curves: dict[str, list[float]], name: str
) -> tuple[Sheet, Axes]:
    """Plot named accuracies against block numbers. The caller adds the legend."""
    sheet = new_sheet(2.8)
    axes = sheet.subplots()
    for index, (curve, values) in enumerate(curves.items()):
        axes.plot(blocks, values, label=curve, **line_style(index))
    accuracy_axis(axes, min(map(min, curves.values())), name)
    counting_axis(axes, blocks, "Block")
    return sheet, axes


def heat_map(axes: Axes, times: Floats, hertz: Floats, values: Floats, **colours: Any) -> AxesImage:
    """Draw (frequencies, times) values, whose frequencies are 4 Hz apart. NaN shows as grey."""
    half = (times[1] - times[0]) / 2
    extent = (times[0] - half, times[-1] + half, hertz[0] - 2, hertz[-1] + 2)
    axes.set_facecolor(BLANK)
    axes.axvline(0, color=INK, linewidth=0.7, linestyle=":")
    return axes.imshow(
        values,
        origin="lower",
        extent=extent,
        aspect="auto",
        interpolation="nearest",
        interpolation_stage="rgba",
        **colours,
    )
