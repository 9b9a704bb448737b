"""Gives every packet its place on the host's clock, across losses, wraps and restarts."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from unspoken.acquisition.explore.clockfit import ClockFit
from unspoken.acquisition.explore.messages import Marker, Samples, Withheld
from unspoken.acquisition.source import Chunk, Mark
from unspoken.store.streams import EEG

_JUMP_SECONDS = 0.25
_SAME_CLOCK_SECONDS = 0.25
_SETTLING_SECONDS = 1.0
_LONGEST_HOLD_SECONDS = 5.0
# A packet this much prompter than all before it shows that a backlog is still draining.
_DRAINING_SECONDS = 0.05
_GREATEST_STRETCH = 0.02


@dataclass(frozen=True)
class Placed:
    """`missing` counts the samples skipped before this chunk, or is None if nobody can tell."""

    chunk: Chunk
    missing: int | None


@dataclass(frozen=True)
class Restart:
    """The headset's clock is no longer the one that was being followed."""


Packet: TypeAlias = Samples | Withheld | Marker
Outcome: TypeAlias = Placed | Mark | Restart


@dataclass(frozen=True)
class _Seen:
    """`stamp` and `end`, of the first and last sample, are unwrapped."""

    packet: Packet
    stamp: float
    end: float
    arrived: float | None

    @property
    def is_exg(self) -> bool:
        packet = self.packet
        return packet.stream == EEG if isinstance(packet, Samples) else isinstance(packet, Withheld)


class PacketTimeline:
    """Packets pass straight through, except for about a second while a new clock is learnt."""

    def __init__(self, wrap_seconds: float) -> None:
        self._wrap_seconds = wrap_seconds
        self._fit: ClockFit | None = None
        self._latest: float | None = None
        self._doubting = True
        self._held: list[_Seen] = []
        self._held_since = self._steady_since = self._least_lag = np.inf
        self._last_times: dict[str, float] = {}
        self._last_stamps: dict[str, float] = {}

    def add(self, packet: Packet) -> list[Outcome]:
        seen = self._unwrap(packet)
        outcomes: list[Outcome] = []
        if seen.arrived is not None:
            if self._latest is not None and abs(seen.end - self._latest) > _JUMP_SECONDS:
                outcomes += self.interrupt()
            self._latest = seen.end
        self._held.append(seen)
        if self._doubting and seen.arrived is not None:
            self._weigh(seen.end, seen.arrived)
            outcomes += self.poll(seen.arrived)
        return outcomes + ([] if self._doubting else self._release())

    def poll(self, now: float) -> list[Outcome]:
        """Releases what has been held for long enough, also when nothing more arrives."""
        steady = now - self._steady_since >= _SETTLING_SECONDS
        overdue = now - self._held_since >= _LONGEST_HOLD_SECONDS
        return self._adopt_new_clock() if self._doubting and (steady or overdue) else []

    def doubt(self) -> None:
        """A new clock can happen to carry on where the old one stopped, with no jump to see."""
        self._doubting = True

    def interrupt(self) -> list[Outcome]:
        """Releases what is held. What comes next may be on another clock."""
        outcomes = self._adopt_new_clock() if self._doubting else []
        self._doubting = True
        return outcomes

    def _unwrap(self, packet: Packet) -> _Seen:
        stamp = packet.stamp
        if self._latest is not None:
            stamp += round((self._latest - stamp) / self._wrap_seconds) * self._wrap_seconds
        length = packet.last_stamp - packet.stamp if isinstance(packet, Samples) else 0.0
        arrived = None if isinstance(packet, Marker) else packet.arrived
        return _Seen(packet, stamp, stamp + length, arrived)

    def _weigh(self, end: float, arrived: float) -> None:
        if self._fit and abs(arrived - self._fit.to_host(end)) < _SAME_CLOCK_SECONDS:
            self._stop_doubting()
            return
        self._held_since = min(self._held_since, arrived)
        if arrived - end < self._least_lag - _DRAINING_SECONDS:
            self._least_lag, self._steady_since = arrived - end, arrived

    def _stop_doubting(self) -> None:
        self._doubting = False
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
        self._stop_doubting()
        return outcomes + self._release(observed=True)

    def _release(self, *, observed: bool = False) -> list[Outcome]:
        assert self._fit is not None
        held, self._held = self._held, []
        outcomes: list[Outcome] = []
        for seen in held:
            # Short packets cross the link sooner. Mixed in, they would make the delay wander.
            if seen.is_exg and seen.arrived is not None and not observed:
                self._fit.observe(seen.end, seen.arrived)
            if isinstance(seen.packet, Samples):
                outcomes.append(self._place(seen.packet, seen, self._fit))
            elif isinstance(seen.packet, Marker):
                outcomes.append(Mark(self._fit.to_host(seen.stamp), seen.packet.label, "headset"))
        return outcomes

    def _place(self, packet: Samples, seen: _Seen, fit: ClockFit) -> Placed:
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
