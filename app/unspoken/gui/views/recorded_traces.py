"""A stretch of recorded EEG, with what happened during it."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PyQt6.QtWidgets import QWidget

from unspoken.analysis.data.annotations import Annotation, Kind, Take
from unspoken.arrays import Bools, Floats
from unspoken.gui import theme
from unspoken.gui.subject.shapes import font
from unspoken.gui.views.plots import still_plot
from unspoken.gui.views.traces import Band, extremes, for_display
from unspoken.gui.widgets import column
from unspoken.store.samples import GAP_PERIODS, SampleFile

COLOURS: dict[Kind, str] = {
    "block": theme.MUTED,
    "cue": theme.GOOD,
    "mark": "#d2b4ff",
    "blink": theme.WARNING,
    "gap": theme.DANGER,
}
# The line above the traces in which each kind is named.
_LANES: dict[Kind, int] = {"block": 0, "mark": 0, "cue": 1, "blink": 2, "gap": 2}
_LANE_PIXELS, _DRAWN_POINTS, _READ_VALUES = 16, 2600, 2**21
_SETTLING_SECONDS = 3.0
_TICK_SECONDS = (0.5, 1, 2, 5, 10)


@dataclass(frozen=True)
class Stretch:
    """What to show: `seconds` of these channels, from `offset` seconds into a take."""

    take: Take
    offset: float
    seconds: float
    names: tuple[str, ...]
    band: Band


@dataclass(frozen=True, eq=False)
class Excerpt:
    """A stretch, ready to draw: `values` is (points, channels) in µV.

    `times` is in seconds into the take. `joined` is False for the last point before a gap.
    """

    stretch: Stretch
    times: Floats
    values: Floats
    joined: Bools


def read_excerpt(samples: SampleFile, stretch: Stretch) -> Excerpt:
    """Read and filter a stretch, and thin it without losing a peak.

    The filter runs forwards and backwards, so that nothing moves against the cues, and never
    across a gap.
    """
    sfreq, start = samples.stream.sfreq, stretch.take.start + stretch.offset
    first = samples.first_from(start - _SETTLING_SECONDS)
    stop = samples.first_from(start + stretch.seconds + _SETTLING_SECONDS)
    times, columns = samples.times(first, stop), samples.stream.columns(stretch.names)
    raw = np.empty((len(times), len(columns)), np.float32)
    piece = max(_READ_VALUES // len(samples.stream.channels), 1)
    for at in range(first, stop, piece):
        raw[at - first : at - first + piece] = samples.read(at, min(at + piece, stop))[:, columns]
    step = max(int(stretch.seconds * sfreq // _DRAWN_POINTS), 1)
    breaks = np.flatnonzero(np.diff(times) > GAP_PERIODS / sfreq) + 1
    nothing = np.empty(0), np.empty((0, len(columns))), np.empty(0, bool)
    parts: list[tuple[Floats, Floats, Bools]] = [nothing]
    for own, values in zip(np.split(times, breaks), np.split(raw, breaks), strict=True):
        shown = slice(*np.searchsorted(own, (start, start + stretch.seconds)))
        if count := len(own[shown][::step]):
            _filter_in_place(values, sfreq, stretch.band)
            thinned = extremes(values[shown], step) if step > 1 else values[shown]
            parts.append((own[shown][::step], thinned, np.arange(count) < count - 1))
    times, values, joined = map(np.concatenate, zip(*parts, strict=True))
    return Excerpt(stretch, times - stretch.take.start, values, joined)


def _filter_in_place(values: Floats, sfreq: float, band: Band) -> None:
    # A band that the sampling rate cannot hold is left unfiltered.
    band = band if band and band[0] < 0.45 * sfreq else None
    # A few channels at a time, as filtering makes several copies.
    width = max(_READ_VALUES // 4 // len(values), 1)
    for first in range(0, values.shape[1], width):
        own = values[:, first : first + width]
        own[:] = for_display(for_display(own, sfreq, band)[::-1], sfreq, band)[::-1]


def position(seconds: float) -> str:
    """Format a time as m:ss, or as h:mm:ss from an hour on, with any tenths."""
    whole, tenths = divmod(round(10 * seconds), 10)
    hours, minutes = divmod(whole // 60, 60)
    clock = f"{hours}:{minutes:02}" if hours else str(minutes)
    return f"{clock}:{whole % 60:02}" + f".{tenths}" * bool(tenths)


class RecordedTraces(QWidget):
    """Draws an excerpt, and names the annotations in three lines above it."""

    def __init__(self) -> None:
        super().__init__()
        self.setMinimumHeight(220)
        self._plot = still_plot("Recorded traces")
        self._plot.getAxis("left").setWidth(64)
        self._plot.getAxis("left").setStyle(tickLength=0, hideOverlappingLabels=False)
        self._plot.getPlotItem().layout.setContentsMargins(0, 3 * _LANE_PIXELS + 6, 12, 4)
        ink = "#b5dfff" if self.devicePixelRatioF() > 1.4 else theme.ACCENT
        self.curves = {
            used: pg.PlotCurveItem(pen=pg.mkPen(ink if used else theme.FAINT))
            for used in (True, False)
        }
        for curve in self.curves.values():
            self._plot.addItem(curve)
        self.overlay = _Overlay(self._plot)
        self._plot.setLayout(column(self.overlay))
        self.setLayout(column(self._plot))

    def draw(self, excerpt: Excerpt, scale_uv: float, bad: Collection[str]) -> None:
        """Draw the traces `scale_uv` apart, with the `bad` channels dimmed and marked."""
        stretch, names = excerpt.stretch, excerpt.stretch.names
        start, end = stretch.offset, stretch.offset + stretch.seconds
        apart = next((each for each in _TICK_SECONDS if stretch.seconds / each <= 10), 30)
        ticks = np.arange(np.ceil(start / apart) * apart, end, apart).tolist()
        self._plot.getAxis("bottom").setTicks([[(each, position(each)) for each in ticks]])
        labels = [(-row, "✗ " * (name in bad) + name[:7]) for row, name in enumerate(names)]
        self._plot.getAxis("left").setTicks([labels])
        self._plot.setRange(xRange=(start, end), yRange=(0.3 - len(names), 0.7), padding=0)
        rows = np.clip(excerpt.values / scale_uv, -3, 3) - np.arange(len(names))
        for used, curve in self.curves.items():
            own = rows[:, [(name not in bad) == used for name in names]].T
            valid = np.isfinite(own)
            curve.setData(
                np.tile(excerpt.times, len(own)),
                np.nan_to_num(own).ravel(),
                connect=(excerpt.joined & valid & np.roll(valid, -1, axis=1)).ravel(),
                skipFiniteCheck=True,
            )

    def annotate(self, stretch: Stretch, annotations: Sequence[Annotation]) -> None:
        """Show those of a take's annotations, in order of time, that lie within the stretch."""
        start = stretch.take.start + stretch.offset
        self.overlay.start, self.overlay.seconds = start, stretch.seconds
        self.overlay.annotations = [
            each
            for each in annotations
            if each.time < start + stretch.seconds and each.time + each.seconds >= start
        ]
        self.overlay.update()


class _Overlay(QWidget):
    """Shades and names annotations over a plot whose view spans `seconds` from `start`."""

    def __init__(self, plot: pg.PlotWidget) -> None:
        super().__init__()
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self._view = plot.getViewBox()
        self.start, self.seconds = 0.0, 1.0
        self.annotations: list[Annotation] = []

    def paintEvent(self, event: QPaintEvent | None) -> None:
        area: QRectF = self._view.sceneBoundingRect()
        # A name may reach as far as the next one in its line.
        limits = dict.fromkeys(_LANES.values(), float(self.width()))
        with QPainter(self) as painter:
            painter.setFont(font(12))
            for each in reversed(self.annotations):
                left, right = (self._x(area, at) for at in (each.time, each.time + each.seconds))
                lane, colour = _LANES[each.kind], QColor(COLOURS[each.kind])
                top = 4 + lane * _LANE_PIXELS
                if each.time >= self.start:
                    dotted = each.kind in ("blink", "mark")
                    style = Qt.PenStyle.DotLine if dotted else Qt.PenStyle.SolidLine
                    painter.setPen(QPen(colour, 1, style))
                    painter.drawLine(QPointF(left, top), QPointF(left, area.bottom()))
                painter.setPen(colour)
                room = QRectF(left + 4, top, limits[lane] - left - 6, _LANE_PIXELS)
                painter.drawText(room, self._fitted(painter, each, room.width()))
                limits[lane] = left
                if each.kind != "block":
                    colour.setAlpha(70 if each.kind == "gap" else 22)
                    painter.fillRect(QRectF(left, area.top(), right - left, area.height()), colour)

    def _x(self, area: QRectF, time: float) -> float:
        return area.left() + area.width() * min(max((time - self.start) / self.seconds, 0), 1)

    def _fitted(self, painter: QPainter, annotation: Annotation, width: float) -> str:
        text = " ".join(annotation.text.split()) or annotation.kind
        if annotation.kind == "gap":
            text = f"{annotation.seconds:.3g} s {text}"
        elided = painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, int(width))
        return elided if len(elided) > 1 or elided == text else ""
