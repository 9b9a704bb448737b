"""Converts packets' stamps to host time, across lost packets, counter wraps and restarts."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from unspoken.acquisition.explore.clockfit import ClockFit
from unspoken.acquisition.explore.messages import HeadsetMarker, Samples, Withheld
from unspoken.acquisition.source import Chunk, Mark
from unspoken.store.streams import EEG

_JUMP_SECONDS = 0.25
_SAME_CLOCK_SECONDS = 0.25
_SETTLING_SECONDS = 1.0
_LONGEST_HOLD_SECONDS = 5.0
# A packet with this much less delay than all before it shows that a backlog is still arriving.
_DRAINING_SECONDS = 0.05
_GREATEST_STRETCH = 0.02


@dataclass(frozen=True)
class Placed:
    """A packet's samples with their host times.

    `missing` counts the samples lost before this chunk, or is None if that is unknown.
    """

    chunk: Chunk
    missing: int | None


@dataclass(frozen=True)
class Restart:
    """The headset's clock was reset."""


Packet: TypeAlias = Samples | Withheld | HeadsetMarker
Outcome: TypeAlias = Placed | Mark | Restart


@dataclass(frozen=True)
class _Unwrapped:
    """A packet with the stamps of its first and last sample, corrected for counter wraps."""

    packet: Packet
    stamp: float
    end: float
    arrived: float | None

    @property
    def is_exg(self) -> bool:
        packet = self.packet
        return packet.stream == EEG if isinstance(packet, Samples) else isinstance(packet, Withheld)


class PacketTimeline:
    """Gives packets their host times.

    Packets pass straight through, except for about a second while a new clock is learnt.
    """

    def __init__(self, wrap_seconds: float) -> None:
        self._wrap_seconds = wrap_seconds
        self._fit: ClockFit | None = None
        self._latest: float | None = None
        self._clock_unsure = True
        self._held: list[_Unwrapped] = []
        self._held_since = self._steady_since = self._least_lag = np.inf
        self._last_times: dict[str, float] = {}
        self._last_stamps: dict[str, float] = {}

    def add(self, packet: Packet) -> list[Outcome]:
        """Take in a packet. Returns whatever can now be timed."""
        seen = self._unwrap(packet)
        outcomes: list[Outcome] = []
        if seen.arrived is not None:
            if self._latest is not None and abs(seen.end - self._latest) > _JUMP_SECONDS:
                outcomes += self.interrupt()
            self._latest = seen.end
        self._held.append(seen)
        if self._clock_unsure and seen.arrived is not None:
            self._test_clock(seen.end, seen.arrived)
            outcomes += self.poll(seen.arrived)
        return outcomes + ([] if self._clock_unsure else self._release())

    def poll(self, now: float) -> list[Outcome]:
        """Releases what has been held for long enough, also when nothing more arrives."""
        steady = now - self._steady_since >= _SETTLING_SECONDS
        overdue = now - self._held_since >= _LONGEST_HOLD_SECONDS
        return self._adopt_new_clock() if self._clock_unsure and (steady or overdue) else []

    def recheck_clock(self) -> None:
        """Check the next packets against the fit, as a restart need not show in the stamps."""
        self._clock_unsure = True

    def interrupt(self) -> list[Outcome]:
        """Releases what is held. What comes next may be on another clock."""
        outcomes = self._adopt_new_clock() if self._clock_unsure else []
        self._clock_unsure = True
        return outcomes

    def _unwrap(self, packet: Packet) -> _Unwrapped:
        stamp = packet.stamp
        if self._latest is not None:
            stamp += round((self._latest - stamp) / self._wrap_seconds) * self._wrap_seconds
        length = packet.last_stamp - packet.stamp if isinstance(packet, Samples) else 0.0
        arrived = None if isinstance(packet, HeadsetMarker) else packet.arrived
        return _Unwrapped(packet, stamp, stamp + length, arrived)

    def _test_clock(self, end: float, arrived: float) -> None:
        """Trust the old fit if it predicts this arrival, or else wait for a steady delay."""
        if self._fit and abs(arrived - self._fit.to_host(end)) < _SAME_CLOCK_SECONDS:
            self._trust_clock()
            return
        self._held_since = min(self._held_since, arrived)
        if arrived - end < self._least_lag - _DRAINING_SECONDS:
            self._least_lag, self._steady_since = arrived - end, arrived

    def _trust_clock(self) -> None:
        self._clock_unsure = False
        self._held_since = self._steady_since = self._least_lag = np.inf

    def _adopt_new_clock(self) -> list[Outcome]:
        evidence = [seen for seen in self._held if seen.is_exg] or self._held
        arrivals = [(seen.end, seen.arrived) for seen in evidence if seen.arrived is not None]
        if not arrivals:
            return []
        outcomes: list[Outcome] = [Restart()] if self._fit else []
        # It is the same crystal, so its drift carries over.
        self._fit = ClockFit(self._fit.drift if self._fit else 0.0)
        for end, arrived in arrivals:
            self._fit.observe(end, arrived)
        self._last_stamps.clear()
        self._trust_clock()
        return outcomes + self._release(observed=True)

    def _release(self, *, observed: bool = False) -> list[Outcome]:
        assert self._fit is not None
        held, self._held = self._held, []
        outcomes: list[Outcome] = []
        for seen in held:
            # Only EEG packets are fitted: shorter ones cross the link sooner, and would bias it.
            if seen.is_exg and seen.arrived is not None and not observed:
                self._fit.observe(seen.end, seen.arrived)
            if isinstance(seen.packet, Samples):
                outcomes.append(self._place(seen.packet, seen, self._fit))
            elif isinstance(seen.packet, HeadsetMarker):
                outcomes.append(Mark(self._fit.to_host(seen.stamp), seen.packet.label, "headset"))
        return outcomes

    def _place(self, packet: Samples, seen: _Unwrapped, fit: ClockFit) -> Placed:
        period, count = 1 / packet.sfreq, len(packet.values)
        steps = np.arange(count) * period
        last_time = self._last_times.get(packet.stream, -np.inf)
        missing = None
        if packet.stream in self._last_stamps:
            missing = max(round((seen.stamp - self._last_stamps[packet.stream]) / period) - 1, 0)
        if missing == 0:
            # The fit moves in steps. Times follow it by stretching, so they show no false gap.
            stretch = (fit.to_host(seen.end) - last_time) / (count * period)
            stretch = min(max(stretch, 1 - _GREATEST_STRETCH), 1 + _GREATEST_STRETCH)
            times = last_time + (steps + period) * stretch
        else:
            times = max(fit.to_host(seen.stamp), last_time + 2 * period) + steps
        self._last_times[packet.stream] = float(times[-1])
        self._last_stamps[packet.stream] = seen.end
        return Placed(Chunk(packet.stream, times, packet.stamp + steps, packet.values), missing)
