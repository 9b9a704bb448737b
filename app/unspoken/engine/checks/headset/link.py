"""The steps of the headset check that watch the link: at rest, and through a dropout."""

import math
from collections import Counter

import numpy as np
from scipy.signal import welch

from unspoken.acquisition.source import Chunk, Mark, Reading, Trouble
from unspoken.arrays import Floats
from unspoken.engine.checks.headset.results import Figure, Probe, Result, passed_if
from unspoken.engine.signal.feed import KEPT_SECONDS, SILENCE_SECONDS, Feed
from unspoken.store.samples import GAP_PERIODS
from unspoken.store.streams import EEG
from unspoken.text import duration_in_words

DESK_SECONDS = 600.0
_TROUBLES = ("link", "junk", "loss", "clock")
_ALARM_SECONDS = 2.0
_CARRIER_HZ, _SPECTRUM_SECONDS = 62.5, 4.0
# Noise alone reaches this once in a thousand million spectra. The test current is far above it.
_LINE_DB = 15.0


class Tally:
    """Counts what a feed receives from now on, until `close`.

    `kept` holds one sample of each second with its stamp, in memory only.
    """

    def __init__(self, feed: Feed) -> None:
        self.troubles: Counter[str] = Counter()
        self.presses = self.gaps = self.samples = 0
        self.kept: list[tuple[float, Floats]] = []
        self._feed = feed
        self._last_time = math.nan
        self._kept_at = -math.inf
        feed.listeners += (self._hear,)

    def close(self) -> None:
        """Stop counting."""
        self._feed.listeners = tuple(each for each in self._feed.listeners if each != self._hear)

    def _hear(self, reading: Reading) -> None:
        if isinstance(reading, Trouble):
            self.troubles[reading.cause] += 1
        elif isinstance(reading, Mark):
            self.presses += reading.label.startswith("pb_")
        elif isinstance(reading, Chunk) and reading.stream == EEG:
            periods = np.diff(reading.times, prepend=self._last_time) * self._feed.device.eeg.sfreq
            self.gaps += int(np.count_nonzero(periods > GAP_PERIODS))
            self.samples += len(periods)
            self._last_time = float(reading.times[-1])
            if self._last_time - self._kept_at >= 1:
                self._kept_at = self._last_time
                self.kept.append((float(reading.device_times[-1]), reading.values[-1].copy()))


def carrier_db(feed: Feed, after: float) -> float | None:
    """How far the worst channel's power at 62.5 Hz stands above its neighbourhood.

    None if too little signal has come since `after`, or if every channel is flat.
    """
    sfreq, values = feed.device.eeg.sfreq, feed.recent(KEPT_SECONDS, after=after)[1]
    segment = round(_SPECTRUM_SECONDS * sfreq)
    if len(values) < segment or not (alive := np.ptp(values, axis=0) > 0).any():
        return None
    frequencies, power = welch(values[:, alive].astype(float), sfreq, nperseg=segment, axis=0)
    away = frequencies - _CARRIER_HZ
    around = np.median(power[(np.abs(away) > 0.6) & (away > -1.5) & (away < 8)], axis=0)
    ratios = power[np.abs(away).argmin()] / np.maximum(around, 1e-12)
    return round(float(10 * np.log10(max(ratios.max(), 1e-12))), 1)


def _carrier_words(decibels: float | None) -> str:
    if decibels is None:
        return "There was too little live signal to look for the impedance test's current."
    if decibels >= _LINE_DB:
        return "The impedance test's current (62.5 Hz) is in the signal, and should be off."
    return "The impedance test's current is off, as it should be."


class DeskRun(Probe):
    """Ten minutes near the computer, which should show no gap, no trouble and no test current."""

    way_out = "Stop early"

    def __init__(self, feed: Feed) -> None:
        self.tally = Tally(feed)
        self._feed, self._start, self._lost_before = feed, feed.clock.now(), feed.lost
        self._was_silent = False

    def update(self) -> Result | None:
        seconds = self._feed.clock.now() - self._start
        self._was_silent |= self._feed.link_lost
        self.progress = seconds / DESK_SECONDS
        minutes = math.ceil((DESK_SECONDS - seconds) / 60)
        self.instruction = f"Leave it as it is for {minutes} min. Gaps so far: {self.tally.gaps}."
        return self.give_up() if self.progress >= 1 else None

    def give_up(self) -> Result:
        tally, feed = self.tally, self._feed
        tally.close()
        seconds, line = feed.clock.now() - self._start, carrier_db(feed, self._start)
        troubles = sum(tally.troubles.values())
        figures: dict[str, Figure] = {
            "seconds": round(seconds, 1),
            "samples": tally.samples,
            "samples_lost": feed.lost - self._lost_before,
            "gaps": tally.gaps,
            "fell_silent": self._was_silent,
            "carrier_db": line,
            **{f"{cause}_troubles": tally.troubles[cause] for cause in _TROUBLES},
        }
        words = (
            f"In {duration_in_words(seconds)}: gaps {tally.gaps}, warnings {troubles}."
            f"{' The signal stopped at least once.' * self._was_silent} {_carrier_words(line)}"
        )
        if tally.gaps or troubles or self._was_silent or (line or 0) >= _LINE_DB:
            return Result("failed", words, figures)
        whole = seconds >= DESK_SECONDS and line is not None
        return Result("passed" if whole else "incomplete", words, figures)


class Dropout(Probe):
    """The operator breaks the link, as told in `to_break`, and then does `to_mend`.

    The alarm should come within 2 s, and the signal return by itself. Without `to_break`, the link
    has just been broken.
    """

    def __init__(self, feed: Feed, to_break: str | None, to_mend: str) -> None:
        self._feed, self._tally, self._to_mend = feed, Tally(feed), to_mend
        self._began = feed.clock.now()
        self._alarm_seconds: float | None = None
        self._silent_since = self._back_at = math.inf
        self.instruction = to_break or ""
        if not to_break:
            self._fall_silent(self._began)

    def update(self) -> Result | None:
        feed, now = self._feed, self._feed.clock.now()
        if self._silent_since == math.inf:
            if feed.link_lost:
                last_heard = max(feed.latest_time, self._began)
                self._alarm_seconds = round(now - last_heard, 2)
                self._fall_silent(last_heard)
        elif feed.link_lost and now - feed.latest_time > SILENCE_SECONDS:
            self._fall_silent(self._silent_since)
        elif feed.latest_time > self._silent_since:
            self._back_at = min(self._back_at, feed.latest_time)
            self.instruction = "The signal is back. Wait a few seconds."
            if feed.latest_time > self._back_at + _SPECTRUM_SECONDS + 0.5:
                return self._result()
        return None

    def give_up(self) -> Result:
        if self._silent_since == math.inf:
            self._tally.close()
            return Result("incomplete", "The signal never stopped, so nothing was tested.")
        return self._result()

    def _fall_silent(self, since: float) -> None:
        self._silent_since, self._back_at = since, math.inf
        self.instruction = f"The signal has stopped.\n{self._to_mend}"
        self.way_out = "It does not return"

    def _result(self) -> Result:
        self._tally.close()
        alarm, returned = self._alarm_seconds, self._back_at < math.inf
        line = carrier_db(self._feed, self._back_at)
        away = min(self._back_at, self._feed.clock.now()) - self._silent_since
        figures: dict[str, Figure] = {
            "alarm_seconds": alarm,
            "returned": returned,
            "seconds_away": round(away, 1),
            "clock_restarted": self._tally.troubles["clock"] > 0,
            "carrier_db": line,
        }
        words = "" if alarm is None else f"The alarm came {alarm:.1f} s after the last sample. "
        if returned:
            words += f"The signal was back by itself after {away:.0f} s. {_carrier_words(line)}"
        else:
            words += f"The signal had not come back after {away:.0f} s."
        sound = returned and (alarm or 0) <= _ALARM_SECONDS and (line or 0) < _LINE_DB
        return Result("incomplete" if sound and line is None else passed_if(sound), words, figures)
