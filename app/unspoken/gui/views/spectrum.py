"""The live spectrum."""

from collections.abc import Collection

import numpy as np
import pyqtgraph as pg
from PyQt6.QtWidgets import QWidget

from unspoken.gui import theme
from unspoken.gui.views.plots import pen, still_plot
from unspoken.gui.widgets import Label, column
from unspoken.monitoring.quality import Quality

_HIGHEST_HZ = 100


class Spectrum(QWidget):
    """Plots each channel's power spectrum, and their median."""

    def __init__(self) -> None:
        super().__init__()
        self._plot = still_plot("Spectrum", left="Power (dB re 1 µV²/Hz)", bottom="Frequency (Hz)")
        self._plot.setYRange(-30, 45)
        self._each = pg.PlotCurveItem(pen=pen(self, "#4d6682"))
        self._median = pg.PlotCurveItem(pen=pen(self, theme.TEXT, width=2))
        for curve in (self._each, self._median):
            self._plot.addItem(curve)
        self._caption = Label("", "muted")
        self._drawn: Quality | None = None
        self.setLayout(column(self._caption, self._plot, grow=self._plot))

    def refresh(self, quality: Quality | None, channels: Collection[str]) -> None:
        """Draw the spectra of `channels`, if `quality` is new."""
        if not quality or quality is self._drawn or not channels:
            return
        self._drawn = quality
        band = (quality.frequencies >= 1) & (quality.frequencies <= _HIGHEST_HZ)
        used = [each.name in channels for each in quality.channels]
        hertz = quality.frequencies[band]
        decibels = 10 * np.log10(np.maximum(quality.spectrum[used][:, band], 1e-6))
        joined = np.tile(np.arange(len(hertz)) < len(hertz) - 1, len(decibels))
        self._each.setData(np.tile(hertz, len(decibels)), decibels.ravel(), connect=joined)
        self._median.setData(hertz, np.median(decibels, axis=0))
        self._caption.setText(
            "Thin lines are channels; the thick line is their median. A good signal falls with "
            "frequency, often with a bump near 10 Hz."
        )
