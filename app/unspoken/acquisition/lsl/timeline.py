"""Turns a stream's raw stamps into the even, rising host times that a Chunk promises."""

import math
from collections import deque

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from unspoken.acquisition.lsl.clock_map import ClockMap
from unspoken.acquisition.lsl.stamp_line import StampLine
from unspoken.acquisition.source import Chunk, Trouble
from unspoken.acquisition.stray_stamps import mended
from unspoken.arrays import Floats
from unspoken.store.samples import GAP_PERIODS
from unspoken.store.streams import EEG

_MOST_STRETCH = 0.03
# A late stamp means a gap only if the next ones are late too, so samples are held this long.
_EVIDENCE_SECONDS = 0.4
_LONGEST_WAIT_SECONDS = 1.0
# Shorter, so that a stall and the wait after it do not add up to the alarm for silence.
_LONGEST_WAIT_IN_STALLS_SECONDS = 0.8
# More lateness than this, in one step or piled up, is a loss even if the link is never idle.
_LONGEST_STALL_SECONDS, _LONGEST_QUEUE_SECONDS = 0.4, 3.0
# Arrival times jitter, so they count as evidence only for a jump or a gap at least this large.
_LEAST_CLOCK_JUMP_SECONDS = 0.05
_LEAST_UNSTAMPED_GAP_SECONDS = 0.25
_MISPLACED_SECONDS = 0.15
_JUMPS_TO_DISTRUST, _WITHIN_SECONDS = 5, 5.0
_MANY_GAPS = 5
_STRAY_SECONDS = 1.0

_CHECK = "If it goes on, restart the amplifier's program."
_BY_ARRIVAL = (
    "Samples are timed by their arrival instead, which includes the link's delay. "
    "Choose LSL's clock in the amplifier's program if it offers that."
)


class StampTimeline:
    """Gives samples evenly spaced host times, and reports gaps and faulty stamps.

    No sample is dropped or reordered. It reads no clock itself: the caller passes every time in.
    """

    def __init__(self, sfreq: float) -> None:
        self._sfreq, self._period = sfreq, 1 / sfreq
        self._last_time = -math.inf
        # For each waiting sample: its stamp, its values, when it was received, and the latest
        # time at which it can have been measured, given the samples that came with it.
        self._values: Floats = np.empty(0)
        self._stamps = self._came = self._arrivals = np.empty(0)
        # The waiting stamps as they came, with any stray ones.
        self._raw_stamps = np.empty(0)
        self._correction: float | None = None
        self._count = 0
        # The time of each recent gap's end, and the samples before it.
        self._gaps: deque[tuple[float, int]] = deque()
        self._out: list[Chunk | Trouble] = []
        self._forget_sender()

    def add(self, stamps: Floats, values: Floats, arrival: float, correction: float | None) -> None:
        """Take in `stamps` (samples,) and `values` (samples, channels) as they come.

        `arrival` is in host time, and `correction` is LSL's, to host time.
        """
        self._correction = correction
        self._values = np.concatenate([self._values, values]) if len(self._stamps) else values
        self._stamps = np.concatenate([self._stamps, stamps])
        self._raw_stamps = np.concatenate([self._raw_stamps, stamps])
        latest = arrival - self._period * np.arange(len(stamps))[::-1]
        self._arrivals = np.concatenate([self._arrivals, latest])
        self._came = np.concatenate([self._came, np.full(len(stamps), arrival)])

    def take(self, now: float) -> list[Chunk | Trouble]:
        """The samples whose times are settled, and any troubles. No sample waits over a second."""
        while len(self._stamps) and self._place_some(now):
            pass
        out, self._out = self._out, []
        return out

    def finish(self) -> list[Chunk | Trouble]:
        """Release all waiting samples. Those added later count as a new sender's, after a gap."""
        out = self.take(math.inf)
        self._forget_sender()
        return out

    def _forget_sender(self) -> None:
        self._fit: tuple[StampLine, ClockMap] | None = None
        self._last_stamp = math.nan
        self._after_gap = True
        # Of the samples that were late, and were let through because the link had a queue.
        self._queued_seconds = self._last_lateness = 0.0
        self._stamps_are_useless = False
        self._jump_times: deque[float] = deque(maxlen=_JUMPS_TO_DISTRUST)

    def _place_some(self, now: float) -> bool:
        """Give times to as many waiting samples as can be judged. False if more must arrive."""
        overdue = now - self._came[0] >= _LONGEST_WAIT_SECONDS
        has_evidence = overdue or self._came[-1] - self._came[0] >= _EVIDENCE_SECONDS
        missing = not self._stamps_are_useless and not np.isfinite(self._stamps).all()
        if missing or (self._fit is None and not self._stamps_are_useless):
            if not has_evidence:
                return False
            self._mend_stamps()
        stamps = self._arrivals if self._stamps_are_useless else self._stamps
        if self._fit is None:
            stand_still = np.ptp(stamps) < (self._came[-1] - self._came[0]) / 10
            if has_evidence and stand_still and not self._stamps_are_useless:
                self._distrust_stamps()
            elif has_evidence and (overdue or not StampLine(self._sfreq, stamps).stalls):
                # After a stall among the first stamps, prompter ones were worth waiting for.
                self._begin(stamps)
            else:
                return False
            return True
        line, clocks = self._fit
        if line.stalls:
            self._sink_to_promptest(stamps, line, clocks)
        lateness = stamps - line.predict(len(stamps))
        skipped = np.diff(stamps, prepend=self._last_stamp) > 1.5 * self._period
        skipped[0] |= self._queued_seconds > 0
        stays_late = np.minimum.accumulate(lateness[::-1])[::-1] > line.least_step
        early = lateness < -line.tolerance - _LEAST_CLOCK_JUMP_SECONDS
        (doubtful,) = np.nonzero((skipped & stays_late) | early)
        if not len(doubtful) or doubtful[0] > 0:
            self._queued_seconds = 0.0
            self._emit(stamps[: doubtful[0]] if len(doubtful) else stamps, line, clocks)
            return True
        if not has_evidence:
            return False
        if line.stalls and not early[0]:
            queued = self._count_queued(lateness, line, now)
            if queued is None:
                return False
            if queued:
                self._queued_seconds += queued * self._period
                self._emit(stamps[:queued], line, clocks)
                return True
        elif self._is_catching_up(lateness, line) and not overdue:
            return False
        self._follow_step(lateness, line, clocks)
        if self._fit:
            self._emit(stamps[:1], line, clocks)
        return True

    def _mend_stamps(self) -> None:
        """Replace missing or far-off stamps, on which no line must be laid."""
        better, stray = mended(self._stamps)
        stray &= ~(np.abs(better - self._stamps) < _STRAY_SECONDS)
        # The newest stamp has no neighbour yet to show that it strays, and may follow a loss.
        stray[-1] &= not np.isfinite(self._stamps[-1])
        self._stamps = np.where(stray, better, self._stamps)
        if not np.isfinite(self._stamps).all():
            self._distrust_stamps()
        elif stray.any():
            self._report(
                "stray-stamp",
                "A time stamp of the stream was missing or far from its neighbours, and is "
                f"ignored. Every sample is kept. {_CHECK}",
            )

    def _begin(self, stamps: Floats) -> None:
        line = StampLine(self._sfreq, stamps)
        lag = self._lag_after_queue(line) if line.stalls else float((self._arrivals - stamps).min())
        clocks = ClockMap(lag, self._came[0], 0.0 if self._stamps_are_useless else self._correction)
        self._fit = line, clocks
        self._last_stamp = math.nan
        if clocks.follows_arrival:
            self._report(
                "foreign-clock",
                f"The stream's time stamps do not match this computer's clock. {_BY_ARRIVAL}",
            )

    def _is_catching_up(self, lateness: Floats, line: StampLine) -> bool:
        """Whether a sender that stamps as it sends is still working off a backlog."""
        recent = self._came > self._came[-1] - _EVIDENCE_SECONDS / 2
        if lateness[0] < 0 or recent.all():
            return False
        return bool(lateness[recent].min() < lateness[~recent].min() - line.tolerance)

    def _lag_after_queue(self, line: StampLine) -> float:
        """The waiting samples' least lag, less the time that they queued before being stamped."""
        on_line = line.predict(len(self._stamps))
        stamps = self._arrivals if self._stamps_are_useless else self._stamps
        return float((self._arrivals - on_line).min() - max((stamps - on_line).min(), 0))

    def _sink_to_promptest(self, stamps: Floats, line: StampLine, clocks: ClockMap) -> None:
        """Lower the line to a stamp beneath it, which shows that it was laid along a queue."""
        on_line = line.predict(len(stamps))
        earliest = float((stamps - on_line).min())
        # A prompter sample also arrives earlier. A clock that was set back changes no arrival.
        if earliest < 0 and (self._arrivals - on_line).min() - clocks.least_lag < earliest / 2:
            line.sink(-earliest)

    def _count_queued(self, lateness: Floats, line: StampLine, now: float) -> int | None:
        """How many of these late samples were only queued on a link that stalls.

        Zero means that samples were lost before the first, and None that it is too soon to say.
        """
        overdue = now - self._came[0] >= _LONGEST_WAIT_IN_STALLS_SECONDS
        least = float(lateness.min())
        if least < line.idle_spread and not overdue:
            return None
        # A queue grows in each stall and shrinks in between. Only an idle link is evenly late.
        count = max(round(_EVIDENCE_SECONDS * self._sfreq), 2)
        if len(lateness) >= count and not self._is_catching_up(lateness, line):
            windows = sliding_window_view(lateness, count)[:: max(count // 20, 1)]
            if len(idle := windows[np.ptp(windows, axis=1) <= line.idle_spread]):
                (before_loss,) = np.nonzero(lateness < idle[-1].min() - line.least_step)
                return int(before_loss[-1]) + 1 if len(before_loss) else 0
        if not overdue:
            return None
        at_once = least - self._last_lateness > _LONGEST_STALL_SECONDS
        if at_once or least > _LONGEST_QUEUE_SECONDS:
            return 0
        return int(np.count_nonzero(self._came == self._came[0]))

    def _follow_step(self, lateness: Floats, line: StampLine, clocks: ClockMap) -> None:
        """Handle a step in the stamps, as either lost samples or a change of the sender's clock."""
        # Only the stamps up to the next step say how large this one is.
        apart = np.abs(lateness - lateness[0]) > max(abs(lateness[0]) / 2, line.tolerance)
        until = int(apart.argmax()) if lateness[0] < 0 and apart.any() else len(lateness)
        step = float(lateness[:until].min())
        delay = float((self._arrivals - line.predict(len(lateness))).min()) - clocks.least_lag
        if step > 0:
            unexplained = step - delay > max(min(step / 2, 0.25), _LEAST_CLOCK_JUMP_SECONDS)
            clock_was_set = unexplained or clocks.would_undo_jump(step, line.tolerance)
        else:
            clock_was_set = delay > step / 2
        line.move(step)
        lost = step
        if clock_was_set and not self._stamps_are_useless:
            lost = delay if delay > _LEAST_UNSTAMPED_GAP_SECONDS else 0.0
            clocks.jump(step - lost)
            self._report_jump(step - lost)
            self._jump_times.append(self._came[0])
            recent = [time for time in self._jump_times if self._came[0] - time < _WITHIN_SECONDS]
            if len(recent) == _JUMPS_TO_DISTRUST:
                self._distrust_stamps()
        self._after_gap |= lost > 0
        if lost > 0 and self._queued_seconds > _MISPLACED_SECONDS:
            self._report(
                "misplaced",
                f"About {lost:.2f} s of samples were lost while the link was stalling. The gap may "
                f"be recorded up to {self._queued_seconds:.1f} s after it happened. Bring the "
                "computer closer to the amplifier, and away from other radios.",
            )
        self._queued_seconds = 0.0

    def _emit(self, stamps: Floats, line: StampLine, clocks: ClockMap) -> None:
        count = len(stamps)
        on_line = line.predict(count)
        steps = np.diff(stamps, prepend=self._last_stamp)
        backward = (steps < 0) & (stamps < on_line - line.tolerance)
        if backward.any() and not self._stamps_are_useless:
            self._report_jump(float(steps[backward].min()))
        followed_arrival = clocks.follows_arrival
        lag = float((self._arrivals[:count] - on_line).min())
        if line.stalls:
            lag = self._lag_after_queue(line)
        correction = 0.0 if self._stamps_are_useless else self._correction
        clocks.observe(lag, self._came[count - 1], correction)
        if clocks.follows_arrival and not followed_arrival:
            self._report(
                "foreign-clock",
                "The stream's time stamps have drifted from this computer's clock, so recent "
                f"samples may be misplaced by a tenth of a second or more. {_BY_ARRIVAL}",
            )
        before, times = self._last_time, self._approach(on_line + clocks.offset)
        if self._count and times[0] - before > GAP_PERIODS * self._period:
            self._note_gap(float(times[0]))
        self._count += count
        self._out.append(Chunk(EEG, times, self._raw_stamps[:count], self._values[:count]))
        self._last_stamp, self._last_lateness = stamps[-1], stamps[-1] - on_line[-1]
        line.advance(stamps, queued=self._queued_seconds > 0)
        self._stamps, self._values = self._stamps[count:], self._values[count:]
        self._raw_stamps = self._raw_stamps[count:]
        self._arrivals, self._came = self._arrivals[count:], self._came[count:]
        if line.is_settled and abs(line.period / self._period - 1) > _MOST_STRETCH:
            self._report_rate(1 / line.period, "its timing cannot be trusted")

    def _note_gap(self, time: float) -> None:
        """Report gaps that keep coming, as they do when the rate falls below the declared one."""
        self._gaps.append((time, self._count))
        while len(self._gaps) > _MANY_GAPS and time - self._gaps[1][0] > _WITHIN_SECONDS:
            self._gaps.popleft()
        since, count = self._gaps[0]
        if len(self._gaps) >= _MANY_GAPS and _WITHIN_SECONDS < time - since < 3 * _WITHIN_SECONDS:
            rate = (self._count - count) / (time - since)
            if rate < (1 - _MOST_STRETCH) * self._sfreq:
                self._report_rate(rate, "it is recorded with many gaps, which spoil epochs")
                self._gaps.clear()

    def _report_rate(self, rate: float, outcome: str) -> None:
        self._report(
            "wrong-rate",
            f"The stream delivers about {rate:.0f} samples a second, not {self._sfreq:g}, so "
            f"{outcome}. Check the link, and the sampling rate in the amplifier's program.",
        )

    def _approach(self, targets: Floats) -> Floats:
        """Times as near to `targets` as steps of about one sample period allow."""
        behind = targets[0] - self._last_time - self._period
        if self._after_gap or behind > 2 * _LEAST_UNSTAMPED_GAP_SECONDS:
            if not self._after_gap:
                self._report(
                    "misplaced",
                    f"About {behind:.1f} s of samples are missing, which their stamps did not "
                    f"show. The gap is recorded some seconds after it happened. {_CHECK}",
                )
            self._last_time = max(targets[0] - self._period, self._last_time + 0.7 * self._period)
            self._after_gap = False
        elapsed = self._period * np.arange(1, len(targets) + 1)
        slack = elapsed * _MOST_STRETCH
        # The correction is spread evenly, so that every step stays within the limit.
        miss = np.clip(targets[-1] - self._last_time - elapsed[-1], -slack[-1], slack[-1])
        times = self._last_time + elapsed * (1 + miss / elapsed[-1])
        self._last_time = float(times[-1])
        if abs(error := times[-1] - targets[-1]) > _MISPLACED_SECONDS:
            self._report(
                "misplaced",
                f"The stream's timing is uneven: samples are placed about {abs(error):.1f} s too "
                f"{'late' if error > 0 else 'early'} until that is worked off. {_CHECK}",
            )
        return times

    def _distrust_stamps(self) -> None:
        self._stamps_are_useless, self._fit = True, None
        self._report("foreign-clock", f"The stream's time stamps make no sense. {_BY_ARRIVAL}")

    def _report_jump(self, seconds: float) -> None:
        way = "backward" if seconds < 0 else "forward"
        self._report(
            f"{way}-stamps",
            f"The stream's time stamps jumped {way} by {abs(seconds):.3g} s. "
            f"Every sample is kept, in the order it came. {_CHECK}",
        )

    def _report(self, cause: str, message: str) -> None:
        self._out.append(Trouble(cause, message))
