"""The blink component: its trace, its map and its threshold, each open to change."""

import numpy as np
import pyqtgraph as pg
from PyQt6.QtWidgets import QComboBox, QDoubleSpinBox, QWidget

from unspoken.arrays import Floats
from unspoken.clock import host_time
from unspoken.gui import theme
from unspoken.gui.state import AppState
from unspoken.gui.views.head_map import ElectrodeMarker, HeadMap
from unspoken.gui.views.plots import pen, still_plot
from unspoken.gui.widgets import STRETCH, Label, boxed, column, row
from unspoken.monitoring.blink_clarity import doubt_about, warning_about
from unspoken.monitoring.blinks import BlinkModel

_SECONDS, _PICKING_SECONDS, _LIT_SECONDS = 15, 45, 0.5
_NEXT_STEP = "Calibrate again with clear blinks, or add a frontal electrode such as Fp1."


def blink_indicator(state: AppState) -> tuple[str, str]:
    """The text and the style role of the live blink counter."""
    model = state.monitor.blink_model if state.monitor else None
    if not state.monitor or not model or model.component is None:
        return "Blinks are not monitored", "muted"
    if doubt_about(model.clarity):
        return f"Blinks so far: {state.monitor.blink_count} (unreliable)", "warning"
    if host_time() - state.monitor.blink_seen_at < _LIT_SECONDS:
        return f"● Blinks so far: {state.monitor.blink_count}", "warning"
    return f"○ Blinks so far: {state.monitor.blink_count}", "muted"


class BlinkPanel(QWidget):
    """Shows the blink model at work, and lets the operator change its component or threshold."""

    def __init__(self, state: AppState) -> None:
        super().__init__()
        self._state = state
        self._shown: BlinkModel | None = None
        self.message = Label("", "muted")
        self.component, self.threshold = QComboBox(), QDoubleSpinBox()
        self.component.setAccessibleName("Blink component")
        self.component.setMinimumWidth(150)
        self.component.activated.connect(self._choose_component)
        self.threshold.setAccessibleName("Blink threshold")
        self.threshold.setRange(0.1, 1e5)
        self.threshold.setDecimals(1)
        self.threshold.setSuffix(" µV")
        self.threshold.setKeyboardTracking(False)
        self.threshold.valueChanged.connect(self._choose_threshold)
        self._map = HeadMap(150)
        self._map.setFixedWidth(250)
        self._plot = still_plot("Blink component", left="µV", bottom="Time (s)")
        self._plot.getAxis("left").setStyle(hideOverlappingLabels=True)
        self._plot.setXRange(-_SECONDS, 0, padding=0)
        self._trace = pg.PlotCurveItem(pen=pen(self, theme.ACCENT))
        self._peaks = pg.ScatterPlotItem(symbol="t", size=10, brush=theme.WARNING, pen=None)
        self._line = pg.InfiniteLine(angle=0, pen=pen(self, theme.WARNING, dash=[4, 4]))
        for item in (self._trace, self._peaks, self._line):
            self._plot.addItem(item)
        threshold_label = Label("Threshold", wrap=False)
        self._count = Label("", "muted", wrap=False)
        controls = row(self.component, threshold_label, self.threshold, STRETCH, self._count)
        views = row(self._plot, self._map, grow=self._plot)
        self._body = boxed(column(controls, views, grow=views))
        layout = column(self.message, self._body, grow=self._body)
        layout.addStretch()
        self.setLayout(layout)

    def refresh(self) -> None:
        """Draw the latest signal through the current model."""
        monitor = self._state.monitor
        model = monitor.blink_model if monitor else None
        self._body.setVisible(bool(model and model.component_count))
        if not monitor or not model:
            self.message.say("Calibrate blinks in the Fit step to see them here.", "muted")
            return
        if model is not self._shown:
            self._show_model(model)
        self._count.say(*blink_indicator(self._state))
        times, signal = monitor.recent(_SECONDS, model.channels)
        if len(times):
            trace, ages, peaks = model.trace(signal), times - times[-1], model.detect(signal)
            step = max(len(ages) // 1000, 1)
            self._trace.setData(ages[::step], trace[::step])
            self._peaks.setData(ages[peaks], trace[peaks])
            top = max(2.5 * model.threshold, float(np.max(trace)), 1.0)
            self._plot.setYRange(-0.5 * top, top)

    def _show_model(self, model: BlinkModel) -> None:
        self._shown = model
        found = model.component is not None
        warning = (
            warning_about(model.clarity, _NEXT_STEP)
            if found
            else f"No blink component was found: these electrodes may not see blinks. {_NEXT_STEP} "
            "You can also choose a component yourself."
        )
        self.message.say(
            warning or "A blink should cross the dashed line, and nothing else should.",
            "warning" if warning else "muted",
        )
        self.component.clear()
        self.component.setPlaceholderText("No component")
        self.component.addItems(f"Component {i + 1}" for i in range(model.component_count))
        self.component.setCurrentIndex(-1 if model.component is None else model.component)
        self.threshold.blockSignals(True)
        self.threshold.setValue(model.threshold)
        self.threshold.blockSignals(False)
        self.threshold.setEnabled(found)
        self._line.setValue(model.threshold)
        weights: Floats = np.zeros(len(model.channels))
        if model.component is not None:
            weights = model.pattern(model.component)
        self._map.show_electrodes(
            ElectrodeMarker(name, weight=float(w))
            for name, w in zip(model.channels, weights, strict=True)
        )

    def _choose_component(self, index: int) -> None:
        monitor, model = self._state.monitor, self._shown
        if monitor and model:
            signal = monitor.recent(_PICKING_SECONDS, model.channels)[1]
            try:
                self._state.fitting.use_blink_model(model.with_component(index, signal))
            except ValueError as error:
                self.message.say(str(error), "error")

    def _choose_threshold(self, threshold: float) -> None:
        monitor, model = self._state.monitor, self._shown
        if monitor and model:
            signal = monitor.recent(_PICKING_SECONDS, model.channels)[1]
            self._state.fitting.use_blink_model(model.with_threshold(threshold).judged_on(signal))
