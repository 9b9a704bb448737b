"""Reads the source, writes each chunk to the store, and raises an alarm when data stops."""

import math
import threading
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from unspoken.acquisition.source import Battery, Chunk, Mark, Reading, Source, Trouble
from unspoken.arrays import Bools, Floats
from unspoken.clock import Clock
from unspoken.store.events import BatteryLevel, Event, Fault, Marker
from unspoken.store.samples import GAP_PERIODS
from unspoken.store.streams import EEG, Device
from unspoken.store.writer import SessionWriter

KEPT_SECONDS = 60
SILENCE_SECONDS = 1.2
_STEADY_SECONDS = 1.5
_ALARM_LASTS_SECONDS = 6.0
_TAKEN_OFF_SECONDS = 60.0
_NO_DATA = Trouble(
    "no-data",
    "No signal is arriving. Check that the amplifier is on, charged and in range. "
    "Unspoken reconnects by itself.",
)


class _RingBuffer:
    """The latest samples, for traces and checks. Any thread may read it."""

    def __init__(self, capacity: int, width: int) -> None:
        self._times = np.zeros(capacity)
        self._values = np.zeros((capacity, width), np.float32)
        self._count = 0
        self._lock = threading.Lock()

    def __len__(self) -> int:
        return min(self._count, len(self._times))

    def extend(self, times: Floats, values: Floats) -> None:
        capacity = len(self._times)
        times, values = times[-capacity:], values[-capacity:]
        with self._lock:
            rows = (self._count + np.arange(len(times))) % capacity
            self._times[rows], self._values[rows] = times, values
            self._count += len(times)

    def latest(self, count: int, *, after: float = -np.inf) -> tuple[Floats, Floats]:
        """Times (samples,) and values (samples, channels): up to `count`, later than `after`."""
        with self._lock:
            rows = np.arange(self._count - min(count, len(self)), self._count) % len(self._times)
            rows = rows[self._times[rows] > after]
            return self._times[rows], self._values[rows]


class Feed:
    """The live signal. One thread calls `poll`; any other may read the latest samples."""

    def __init__(self, source: Source, device: Device, clock: Clock, *, watched: bool) -> None:
        self.source, self.device, self.clock = source, device, clock
        self.watched = watched
        self.writer: SessionWriter | None = None
        # Each is given every reading once it is stored, on the polling thread.
        self.listeners: tuple[Callable[[Reading], None], ...] = ()
        self.latest_time = -math.inf
        self.battery_percent: float | None = None
        self.received = self.lost = 0
        self.link_lost = False
        # The end of the last silence in which the headset could have been taken off.
        self.worn_since = -math.inf
        self._sfreq = device.eeg.sfreq
        self._ring = _RingBuffer(round(KEPT_SECONDS * self._sfreq), len(device.eeg.channels))
        self._eeg_columns = device.eeg.columns(device.eeg.eeg_names)
        self._heard_at = self._steady_since = clock.now()
        self._trouble: tuple[Trouble, float] | None = None
        self._why_silent: str | None = None
        self._logged_at: dict[Trouble, float] = {}
        self._invalid: tuple[str, ...] = ()

    @property
    def alarm(self) -> Trouble | None:
        """The trouble to show the operator now, if any."""
        if self.link_lost:
            why = self._why_silent
            return replace(_NO_DATA, message=f"No signal is arriving. {why}") if why else _NO_DATA
        recent = self._trouble and self.clock.now() - self._trouble[1] < _ALARM_LASTS_SECONDS
        return self._trouble[0] if self._trouble and recent else None

    def recent(self, seconds: float, *, after: float = -math.inf) -> tuple[Floats, Floats]:
        """The latest times (samples,) and values (samples, channels)."""
        return self._ring.latest(round(seconds * self.device.eeg.sfreq), after=after)

    def holds(self, seconds: float) -> bool:
        """Whether that many seconds of signal have arrived."""
        return len(self._ring) >= round(seconds * self.device.eeg.sfreq)

    def has_reached(self, time: float) -> bool:
        """Whether the samples up to `time` have arrived."""
        # Rounding to samples can put an epoch's end up to two samples later.
        return self.latest_time >= time + 3 / self._sfreq

    def expect_silence(self) -> None:
        """Count neither the silence so far, nor the gap that ends it, as a fault."""
        self._heard_at, self.latest_time = self.clock.now(), -math.inf

    def poll(self) -> None:
        """Take all that the source has sent since the last call."""
        # One reading of the clock, so that time spent writing is never taken for silence.
        now = self.clock.now()
        for reading in self.source.read():
            match reading:
                case Chunk():
                    self._store(reading, now)
                case Mark():
                    self._log(Marker(reading.time, reading.label, reading.origin))
                case Battery():
                    self._note_battery(round(reading.percent))
                case Trouble():
                    self._raise_alarm(reading)
            for listener in self.listeners:
                listener(reading)
        self._check_silence(now)

    def _store(self, chunk: Chunk, now: float) -> None:
        if self.writer:
            self.writer.append(chunk.stream, chunk.times, chunk.device_times, chunk.values)
        if chunk.stream != EEG or not len(chunk.times):
            return
        self._ring.extend(chunk.times, chunk.values)
        before = self.latest_time if self.latest_time > -math.inf else chunk.times[0]
        periods = (chunk.times - np.concatenate([[before], chunk.times[:-1]])) * self._sfreq
        self.lost += round(float((periods[periods > GAP_PERIODS] - 1).sum()))
        self.received += len(chunk.times)
        self.latest_time = float(chunk.times[-1])
        valid = np.isfinite(chunk.values[:, self._eeg_columns])
        self._note_invalid(np.any(~valid, axis=0))
        if valid.any():
            self._heard_at, self._why_silent = now, None

    def _note_invalid(self, flags: Bools) -> None:
        names = tuple(self.device.eeg.eeg_names[index] for index in flags.nonzero()[0])
        before, self._invalid = self._invalid, names
        if not names:
            return
        which = ", ".join(names) if len(names) < 5 else f"{len(names)} channels"
        trouble = Trouble(
            "invalid-samples",
            f"The amplifier sent invalid values (NaN) on {which}. Epochs that hold them are not "
            "used. If it goes on, check the amplifier's software, or mark the channel bad.",
        )
        chosen = self.writer.session.ledger.channels if self.writer else None
        spoils_epochs, shown = not chosen or set(names) & set(chosen.decoded), self.alarm
        if names != before:
            self._raise_alarm(trouble)
        elif spoils_epochs and (not shown or shown.cause == trouble.cause):
            # Renew the alarm while epochs are being lost, unless a newer alarm is showing.
            self._trouble = (trouble, self.clock.now())

    def _check_silence(self, now: float) -> None:
        silent = self.watched and now - self._heard_at > SILENCE_SECONDS
        if silent:
            self._steady_since = now
        if silent and now - self._heard_at > _TAKEN_OFF_SECONDS:
            self.worn_since = now
        if silent and not self.link_lost:
            self.link_lost = True
            self._log(Fault(now, _NO_DATA.cause, _NO_DATA.message))
        elif self.link_lost and not silent:
            self.link_lost = self._heard_at - self._steady_since < _STEADY_SECONDS

    def _note_battery(self, percent: float) -> None:
        if percent != self.battery_percent:
            self.battery_percent = percent
            self._log(BatteryLevel(self.clock.now(), percent))

    def _raise_alarm(self, trouble: Trouble) -> None:
        now = self.clock.now()
        self._trouble = (trouble, now)
        if trouble.explains_silence:
            self._why_silent = trouble.message
        # A trouble that keeps coming must not flood the log.
        self._logged_at = {
            each: time
            for each, time in self._logged_at.items()
            if now - time < _ALARM_LASTS_SECONDS
        }
        if trouble not in self._logged_at:
            self._logged_at[trouble] = now
            self._log(Fault(now, trouble.cause, trouble.message))

    def _log(self, event: Event) -> None:
        if self.writer:
            self.writer.log(event)
