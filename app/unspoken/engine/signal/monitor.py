"""Tracks the live signal's quality and blinks, on a thread of its own."""

import logging
import math
import threading

from unspoken.arrays import Floats
from unspoken.clock import host_time
from unspoken.engine.signal.feed import Feed
from unspoken.monitoring.blinks import BlinkModel
from unspoken.monitoring.quality import WINDOW_SECONDS, Quality, QualityMonitor

_log = logging.getLogger(__name__)
_BLINK_STEP_SECONDS, _QUALITY_STEP_SECONDS = 0.2, 1.0
_BLINK_WINDOW_SECONDS = 2.0
# A peak this near the newest sample may still be rising, and one this near the last is the same.
_SETTLED_SECONDS, _APART_SECONDS = 0.15, 0.3


class Monitor:
    """The latest `quality` and `blink_count`. It only reads the feed, so it delays no sample."""

    def __init__(self, feed: Feed) -> None:
        self._feed, self._eeg = feed, feed.device.eeg
        self._checks = QualityMonitor(self._eeg.sfreq, self._eeg.eeg_names, feed.device.rail_uv)
        self.quality: Quality | None = None
        self.blink_model: BlinkModel | None = None
        self.blink_count = 0
        self.blink_seen_at = -math.inf
        self._last_peak = self._checked_at = -math.inf
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._keep_watch, name="monitor", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closing.set()
        self._thread.join()

    def recent(self, seconds: float, channels: tuple[str, ...]) -> tuple[Floats, Floats]:
        times, values = self._feed.recent(seconds)
        return times, values[:, self._eeg.columns(channels)]

    def _keep_watch(self) -> None:
        while not self._closing.wait(_BLINK_STEP_SECONDS):
            try:
                self._check_quality()
                self._look_for_blinks()
            except Exception:
                _log.exception("The signal could not be checked")
                self.quality = None

    def _check_quality(self) -> None:
        due = host_time() - self._checked_at >= _QUALITY_STEP_SECONDS
        if due and self._feed.holds(WINDOW_SECONDS):
            self._checked_at = host_time()
            signal = self.recent(WINDOW_SECONDS, self._eeg.eeg_names)[1]
            # Old samples must not pass for a good signal.
            self.quality = self._checks.update(signal[:0] if self._feed.link_lost else signal)

    def _look_for_blinks(self) -> None:
        model = self.blink_model
        if not model or not self._feed.holds(_BLINK_WINDOW_SECONDS):
            return
        times, signal = self.recent(_BLINK_WINDOW_SECONDS, model.channels)
        for peak in times[model.detect(signal)]:
            settled = times[0] + 0.5 < peak < times[-1] - _SETTLED_SECONDS
            if settled and peak > self._last_peak + _APART_SECONDS:
                self._last_peak, self.blink_seen_at = float(peak), host_time()
                self.blink_count += 1
