"""The live views of the signal, which the Fit and Run steps both offer."""

from PyQt6.QtWidgets import QTabWidget

from unspoken.gui.desk import Desk
from unspoken.gui.views.blink_panel import BlinkPanel
from unspoken.gui.views.channel_table import ChannelTable
from unspoken.gui.views.spectrum import Spectrum
from unspoken.gui.views.traces import Traces


class SignalTabs(QTabWidget):
    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self._desk = desk
        self.traces, self.spectrum = Traces(), Spectrum()
        self.channels, self.blinks = ChannelTable(), BlinkPanel(desk)
        self.channels.marked_bad.connect(lambda name, bad: desk.mark_bad(name, bad=bad))
        pages = (self.traces, self.spectrum, self.channels, self.blinks)
        for page, title in zip(pages, ("Traces", "Spectrum", "Channels", "Blinks"), strict=True):
            page.setContentsMargins(0, 8, 0, 0)
            self.addTab(page, title)

    def refresh(self) -> None:
        desk, page = self._desk, self.currentWidget()
        if not desk.rig or not desk.monitor:
            return
        if page is self.traces:
            self.traces.refresh(desk.rig.feed, desk.chosen, desk.bad)
        elif page is self.spectrum:
            self.spectrum.refresh(desk.monitor.quality, desk.decoded)
        elif page is self.channels:
            self.channels.refresh(desk)
        else:
            self.blinks.refresh()


def link_summary(desk: Desk) -> str:
    if not desk.rig:
        return ""
    feed, quality = desk.rig.feed, desk.monitor.quality if desk.monitor else None
    facts = [f"{feed.device.eeg.sfreq:g} Hz"]
    if quality:
        facts.append(f"mains {quality.mains_hz:g} Hz" if quality.mains_hz else "no mains hum seen")
    if feed.battery_percent is not None:
        facts.append(f"battery {feed.battery_percent:.0f}%")
    if feed.watched:
        facts.append(f"{feed.lost / max(feed.lost + feed.received, 1):.1%} of samples lost")
    return " · ".join(facts)
