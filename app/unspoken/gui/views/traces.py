"""The live signal."""

import time
from collections.abc import Collection
from dataclasses import dataclass
from functools import cache

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QScrollBar, QWidget
from scipy.signal import butter, sosfilt

from unspoken.arrays import Floats
from unspoken.clock import host_time
from unspoken.engine.signal.feed import Feed
from unspoken.gui import theme
from unspoken.gui.views.plots import still_plot
from unspoken.gui.widgets import Label, button, choices, column, row

Band = tuple[float, float] | None
FILTERS: dict[str, Band] = {
    "1–35 Hz": (1, 35),
    "1–100 Hz": (1, 100),
    "8–30 Hz": (8, 30),
    "Unfiltered": None,
}
# Each span, and the seconds between its ticks.
_SPANS = {2: 0.5, 6: 1, 15: 3, 30: 5}
_USUAL_SPAN = 6
_SETTLING_SECONDS = 2.0
SCALES_UV = (50, 100, 200, 500, 2000)
_DRAWN_POINTS, _ROW_PIXELS = 750, 14


@cache
def _sections(sfreq: float, low: float, high: float) -> Floats:
    return butter(3, (low, min(high, 0.45 * sfreq)), "bandpass", fs=sfreq, output="sos")


def for_display(values: Floats, sfreq: float, band: Band = (1, 35)) -> Floats:
    """Band-pass `values` (samples, channels), or without a `band` only centre them.

    An invalid sample stays NaN.
    """
    valid = np.isfinite(values)
    start = values[valid.argmax(axis=0), np.arange(values.shape[1])]
    shown = np.where(valid, values - start, 0)
    if band:
        shown = sosfilt(_sections(sfreq, *band), shown, axis=0)
    else:
        shown = shown - shown.sum(axis=0) / np.maximum(valid.sum(axis=0), 1)
    return np.where(valid, shown, np.nan)


def extremes(signal: Floats, step: int) -> Floats:
    """As many rows as `signal[::step]`: in turn the least and the most of two steps' samples.

    Plain thinning would hide a spike, and turn mains hum into a slow wave.
    """
    starts = np.arange(0, len(signal), 2 * step)
    pairs = [each.reduceat(signal, starts) for each in (np.minimum, np.maximum)]
    return np.stack(pairs, axis=1).reshape(-1, signal.shape[1])[: len(signal[::step])]


@dataclass(frozen=True)
class _Excerpt:
    """The latest samples: their seconds before now, their values, and how many came in all."""

    ages: Floats
    values: Floats
    received: int

    @classmethod
    def of(cls, feed: Feed, seconds: float) -> "_Excerpt":
        times, values = feed.recent(seconds + _SETTLING_SECONDS)
        now = feed.clock.now() if feed.watched or not len(times) else times[-1]
        return cls(times - now, values, feed.received)


class Traces(QWidget):
    """Scrolling traces of as many channels as there is room for. They can be frozen."""

    def __init__(self) -> None:
        super().__init__()
        self._plot = still_plot("Live traces")
        self._plot.getAxis("left").setWidth(52)
        self._plot.getAxis("left").setStyle(tickLength=0, hideOverlappingLabels=False)
        # Wider lines are slow to draw, so a fine display gets brighter ones instead.
        ink = "#b5dfff" if self.devicePixelRatioF() > 1.4 else theme.ACCENT
        self.curves = {
            used: pg.PlotCurveItem(pen=pg.mkPen(ink if used else theme.FAINT))
            for used in (True, False)
        }
        for curve in self.curves.values():
            self._plot.addItem(curve)
        self.span = choices({f"{seconds} s": seconds for seconds in _SPANS})
        self.filter = choices({name: name for name in FILTERS})
        self.scale = choices({f"{scale} µV": scale for scale in SCALES_UV})
        self.span.setCurrentIndex(self.span.findData(_USUAL_SPAN))
        self.scale.setCurrentIndex(1)
        for box, name in (
            (self.span, "Seconds shown"),
            (self.filter, "Filter, for this view only"),
            (self.scale, "Distance between traces"),
        ):
            box.setAccessibleName(name)
            box.setToolTip(name)
        self.freeze_button = button("Freeze", self._toggle_freeze)
        self.freeze_button.setMinimumWidth(88)
        self.scroll_bar = QScrollBar(Qt.Orientation.Vertical)
        self.scroll_bar.setAccessibleName("Channels shown")
        self.scroll_bar.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.caption = Label("", "muted")
        self.shown: tuple[str, ...] = ()
        self._frozen_at = ""
        self._held: _Excerpt | None = None
        self._view: object = None
        self._drawn_at = 0.0
        plot = row(self._plot, self.scroll_bar, grow=self._plot, spacing=2)
        controls = (self.span, self.filter, self.scale, self.freeze_button)
        self.setLayout(column(row(self.caption, *controls, grow=self.caption), plot, grow=plot))

    def refresh(self, feed: Feed, channels: tuple[str, ...], bad: Collection[str]) -> None:
        """Draw the feed's latest samples, or the frozen ones, with the `bad` channels dimmed."""
        names, span = self._choose_rows(channels), self.span.currentData()
        if self._frozen_at and not self._held:
            self._held = _Excerpt.of(feed, max(_SPANS))
        band, scale = FILTERS[self.filter.currentData()], self.scale.currentData()
        view = (names, span, band, scale, frozenset(bad), self._frozen_at)
        # A long span moves slowly and costs more, so it is drawn less often.
        due = span <= _USUAL_SPAN or host_time() - self._drawn_at >= span / 60
        if view != self._view:
            self._label_axes(names, span)
        elif self._held or not due:
            return
        self._view, self._drawn_at = view, host_time()
        excerpt, eeg = self._held or _Excerpt.of(feed, span), feed.device.eeg
        count = min(len(excerpt.ages), round((span + _SETTLING_SECONDS) * eeg.sfreq))
        if count < 2 or not names:
            return
        step = max(int(span * eeg.sfreq // _DRAWN_POINTS), 1)
        # Always the same samples, or the traces would shimmer as they scroll.
        first = (count - excerpt.received) % (2 * step)
        signal = for_display(excerpt.values[-count:, eeg.columns(names)], eeg.sfreq, band)[first:]
        ages = excerpt.ages[-count:][first::step]
        smooth = step == 1 or (band and eeg.sfreq / step > 3 * band[1])
        signal = signal[::step] if smooth else extremes(signal, step)
        rows = np.clip(signal[ages > -span] / scale, -2, 2) - np.arange(len(names))
        self._draw(ages[ages > -span], rows, [name in bad for name in names], step / eeg.sfreq)

    def _toggle_freeze(self) -> None:
        self._frozen_at, self._held = "" if self._frozen_at else time.strftime("%H:%M:%S"), None
        self.freeze_button.setText("Go live" if self._frozen_at else "Freeze")

    def _choose_rows(self, channels: tuple[str, ...]) -> tuple[str, ...]:
        """The channels in view. The caption names them, and says if they are frozen."""
        room = max((self._plot.height() - 24) // _ROW_PIXELS, 8)
        self.scroll_bar.setMaximum(max(len(channels) - room, 0))
        self.scroll_bar.setPageStep(room)
        self.scroll_bar.setVisible(len(channels) > room)
        first = self.scroll_bar.value()
        self.shown = channels[first : first + room]
        parts = [f"Frozen at {self._frozen_at}"] * bool(self._frozen_at)
        if len(channels) > room:
            parts.append(f"{first + 1}–{first + room} of {len(channels)}")
        self.caption.say(" · ".join(parts) or "Live", "warning" if self._frozen_at else "muted")
        return self.shown

    def _label_axes(self, names: tuple[str, ...], span: int) -> None:
        ticks = np.arange(_SPANS[span], span, _SPANS[span])
        self._plot.getAxis("bottom").setTicks([[(-each, f"−{each:g} s") for each in ticks]])
        self._plot.getAxis("left").setTicks([[(-i, name[:7]) for i, name in enumerate(names)]])
        self._plot.setRange(xRange=(-span, 0), yRange=(0.3 - len(names), 0.7), padding=0)

    def _draw(self, ages: Floats, rows: Floats, bad: list[bool], period: float) -> None:
        joined = np.diff(ages, append=np.inf) < 1.5 * period
        for used, curve in self.curves.items():
            own = rows[:, [each != used for each in bad]].T
            valid = np.isfinite(own)
            curve.setData(
                np.tile(ages, len(own)),
                np.nan_to_num(own).ravel(),
                connect=(joined & valid & np.roll(valid, -1, axis=1)).ravel(),
                skipFiniteCheck=True,
            )
