"""The live views of the signal, which the Fit and Run steps both offer."""

from PyQt6.QtWidgets import QTabWidget

from unspoken.engine.checks.signal_check import LOSS_SECONDS
from unspoken.gui.state import AppState
from unspoken.gui.views.blink_panel import BlinkPanel
from unspoken.gui.views.channel_table import ChannelTable
from unspoken.gui.views.spectrum import Spectrum
from unspoken.gui.views.traces import Traces


class SignalTabs(QTabWidget):
    """Tabs for the traces, spectrum, channels and blinks."""

    def __init__(self, state: AppState) -> None:
        super().__init__()
        self._state = state
        self.traces, self.spectrum = Traces(), Spectrum()
        self.channels, self.blinks = ChannelTable(), BlinkPanel(state)
        self.channels.marked_bad.connect(lambda name, bad: state.fitting.mark_bad(name, bad=bad))
        pages = (self.traces, self.spectrum, self.channels, self.blinks)
        for page, title in zip(pages, ("Traces", "Spectrum", "Channels", "Blinks"), strict=True):
            page.setContentsMargins(0, 8, 0, 0)
            self.addTab(page, title)

    def refresh(self) -> None:
        """Update the tab that is in view."""
        state, page = self._state, self.currentWidget()
        if not state.engine or not state.monitor:
            return
        if page is self.traces:
            self.traces.refresh(state.engine.feed, state.fitting.chosen, state.fitting.bad)
        elif page is self.spectrum:
            self.spectrum.refresh(state.monitor.quality, state.fitting.decoded)
        elif page is self.channels:
            self.channels.refresh(state)
        else:
            self.blinks.refresh()


def link_summary(state: AppState) -> str:
    """One line with the sampling rate, mains, battery and lost samples."""
    if not state.engine:
        return ""
    feed, quality = state.engine.feed, state.monitor.quality if state.monitor else None
    facts = [f"{feed.device.eeg.sfreq:g} Hz"]
    if quality:
        facts.append(f"mains {quality.mains_hz:g} Hz" if quality.mains_hz else "no mains hum seen")
    if feed.battery_percent is not None:
        facts.append(f"battery {feed.battery_percent:.0f}%")
    if feed.watched and not feed.link_lost:
        facts.append(f"{state.fitting.lost_share:.1%} lost in the last {LOSS_SECONDS} s")
    return " · ".join(facts)
