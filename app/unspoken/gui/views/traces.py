"""The live signal."""

from collections.abc import Collection
from functools import cache

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QComboBox, QScrollBar, QWidget
from scipy.signal import butter, sosfilt

from unspoken.arrays import Floats
from unspoken.engine.signal.feed import Feed
from unspoken.gui import theme
from unspoken.gui.views.plots import still_plot
from unspoken.gui.widgets import STRETCH, Label, column, row

SECONDS, ROWS = 6.0, 16
_SETTLING_SECONDS = 2.0
_SCALES_UV = (50, 100, 200, 500, 2000)
_DRAWN_HZ = 125


@cache
def _band(sfreq: float) -> Floats:
    return butter(3, (1, min(35, 0.45 * sfreq)), "bandpass", fs=sfreq, output="sos")


def for_display(values: Floats, sfreq: float) -> Floats:
    """Band-pass `values` (samples, channels) to 1–35 Hz. An invalid sample stays NaN."""
    valid = np.isfinite(values)
    start = values[valid.argmax(axis=0), np.arange(values.shape[1])]
    filtered = sosfilt(_band(sfreq), np.where(valid, values - start, 0), axis=0)
    return np.where(valid, filtered, np.nan)


class Traces(QWidget):
    """Scrolling traces of the last few seconds, up to `ROWS` channels at a time."""

    def __init__(self) -> None:
        super().__init__()
        self._plot = still_plot("Live traces")
        self._plot.setXRange(-SECONDS, 0, padding=0)
        self._plot.getAxis("bottom").setTicks([[(-s, f"−{s} s") for s in range(1, int(SECONDS))]])
        self._plot.getAxis("left").setWidth(52)
        self._plot.getAxis("left").setStyle(tickLength=0)
        # Wider lines are slow to draw, so a fine display gets brighter ones instead.
        ink = "#b5dfff" if self.devicePixelRatioF() > 1.4 else theme.ACCENT
        self.curves = {
            used: pg.PlotCurveItem(pen=pg.mkPen(ink if used else theme.FAINT))
            for used in (True, False)
        }
        for curve in self.curves.values():
            self._plot.addItem(curve)
        self._scale = QComboBox()
        self._scale.setAccessibleName("Distance between traces")
        self._scale.addItems(f"{scale} µV" for scale in _SCALES_UV)
        self._scale.setCurrentIndex(1)
        self._scroll = QScrollBar(Qt.Orientation.Vertical)
        self._scroll.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self._scroll.setPageStep(ROWS)
        self._caption = Label("", "muted", wrap=False)
        self._shown: tuple[str, ...] = ()
        plot = row(self._plot, self._scroll, grow=self._plot, spacing=2)
        self.setLayout(column(row(self._caption, STRETCH, self._scale), plot, grow=plot))

    def refresh(self, feed: Feed, channels: tuple[str, ...], bad: Collection[str]) -> None:
        """Draw the feed's latest samples, with the `bad` channels dimmed."""
        self._scroll.setMaximum(max(len(channels) - ROWS, 0))
        self._scroll.setVisible(len(channels) > ROWS)
        first, eeg = self._scroll.value(), feed.device.eeg
        names = channels[first : first + ROWS]
        if names != self._shown:
            self._shown = names
            self._plot.getAxis("left").setTicks([[(-i, name[:7]) for i, name in enumerate(names)]])
            self._plot.setYRange(0.3 - len(names), 0.7, padding=0)
            some = f" · channels {first + 1}–{first + len(names)} of {len(channels)}"
            self._caption.setText("Shown at 1–35 Hz" + (some if len(channels) > ROWS else ""))
        times, values = feed.recent(SECONDS + _SETTLING_SECONDS)
        if len(times) < 2:
            return
        step = max(int(eeg.sfreq // _DRAWN_HZ), 1)
        # Always the same samples, or the traces would shimmer as they scroll.
        kept = slice((len(times) - feed.received) % step, None, step)
        signal = for_display(values[:, eeg.columns(names)], eeg.sfreq)[kept]
        ages = times[kept] - (feed.clock.now() if feed.watched else times[-1])
        signal, ages = signal[ages > -SECONDS], ages[ages > -SECONDS]
        rows = np.clip(signal / _SCALES_UV[self._scale.currentIndex()], -2, 2)
        rows -= np.arange(len(names))
        joined = np.diff(ages, append=np.inf) < 1.5 * step / eeg.sfreq
        for used, curve in self.curves.items():
            own = rows[:, [(name not in bad) == used for name in names]].T
            valid = np.isfinite(own)
            curve.setData(
                np.tile(ages, len(own)),
                np.nan_to_num(own).ravel(),
                connect=(joined & valid & np.roll(valid, -1, axis=1)).ravel(),
                skipFiniteCheck=True,
            )
