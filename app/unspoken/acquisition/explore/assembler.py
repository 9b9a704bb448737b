"""Turns the child's messages into a source's readings, and notices what goes wrong."""

import numpy as np

from unspoken.acquisition.explore import messages as msg
from unspoken.acquisition.explore.links import RESTART_ADVICE, switch_on_advice
from unspoken.acquisition.explore.timeline import Outcome, PacketTimeline, Placed, Restart
from unspoken.acquisition.explore.wire import RECORDING_SFREQ
from unspoken.acquisition.source import Battery, Chunk, Reading, Trouble
from unspoken.store.streams import EEG

_ALARM_SECONDS = 1.2
# A longer tick means that the app itself stalled, which must not count as the headset's silence.
_LONGEST_TICK_SECONDS = 0.25
_REPEAT_SECONDS = 5.0
_REMINDER_SECONDS = 20.0
# Mentalab's manual gives a headset four minutes to be connected again.
_OFFLINE_SECONDS = 180.0
_RECONNECTING = "Unspoken reconnects by itself."
_CLOSER = "Bring the computer closer to the headset, and away from other radios."
_WORDS = {
    "junk": "{amount:.0f} unreadable bytes came from the headset and were skipped. " + _CLOSER,
    "loss": "{amount:.2f} s of EEG were lost on the way from the headset. " + _CLOSER,
    "clock": "The headset's clock was reset, as when it restarts. Timing has been found again. "
    "If nobody switched it off, check its battery.",
}


class ReadingAssembler:
    """Joins packets into chunks, and reports silence, lost samples and unreadable bytes.

    It is not thread-safe, and reads no clock: `tick` tells it the time.
    """

    def __init__(self, wrap_seconds: float, now: float, sfreq: float = RECORDING_SFREQ) -> None:
        self.streaming = False
        self.measuring = False
        self._timeline = PacketTimeline(wrap_seconds)
        self._sfreq = sfreq
        self._now = self._heard_at = now
        self._silence = 0.0
        self._alarm_raised: float | None = None
        self._gap_explained = False
        self._unreported: dict[str, float] = {}
        self._reported: dict[str, float] = {}
        self._ready: list[Reading | list[Chunk]] = []
        self._runs: dict[str, list[Chunk]] = {}

    def accept(self, message: msg.Message) -> None:
        """Take in one message from the child process."""
        if isinstance(message, msg.Withheld):
            self._silence, self._heard_at = 0.0, self._now
            self._gap_explained = True
        elif isinstance(message, msg.Samples) and message.stream == EEG:
            self._silence, self._heard_at, self._alarm_raised = 0.0, self._now, None

        if isinstance(message, msg.Samples | msg.Withheld | msg.HeadsetMarker):
            self._collect(self._timeline.add(message))
        elif isinstance(message, msg.InfoReceived):
            self._timeline.recheck_clock()
        elif isinstance(message, msg.BatteryLevel):
            self._ready.append(Battery(message.percent))
        elif isinstance(message, msg.Junk):
            self._count("junk", message.size)
        elif isinstance(message, msg.Failure):
            self.finish()
            self._gap_explained = True
            self._raise_alarm(message.message)

    def tick(self, now: float) -> None:
        """Advance to host time `now`, and raise the alarms that have fallen due."""
        if self.streaming and not self.measuring:
            self._silence += min(now - self._now, _LONGEST_TICK_SECONDS)
        self._now = now
        if self._silence > _ALARM_SECONDS and self._alarm_raised is None:
            self._raise_alarm(f"The headset has stopped sending. {switch_on_advice()}")
        self._collect(self._timeline.poll(now))
        for cause in list(self._unreported):
            if now - self._reported.get(cause, -np.inf) >= _REPEAT_SECONDS:
                self._reported[cause] = now
                words = _WORDS[cause].format(amount=self._unreported.pop(cause))
                self._ready.append(Trouble(cause, words))

    def finish(self) -> None:
        """Release the packets that the timeline still holds."""
        self._collect(self._timeline.interrupt())

    def take(self) -> list[Reading]:
        """Remove and return the readings that are ready."""
        ready, self._ready, self._runs = self._ready, [], {}
        return [_join(item) if isinstance(item, list) else item for item in ready]

    def _raise_alarm(self, words: str) -> None:
        if self._alarm_raised is None or self._now - self._alarm_raised >= _REMINDER_SECONDS:
            self._alarm_raised = self._now
            if self._now - self._heard_at >= _OFFLINE_SECONDS:
                words = f"{words} {RESTART_ADVICE}"
            self._ready.append(Trouble("link", f"{words} {_RECONNECTING}", explains_silence=True))

    def _count(self, cause: str, amount: float) -> None:
        self._unreported[cause] = self._unreported.get(cause, 0) + amount

    def _collect(self, outcomes: list[Outcome]) -> None:
        for outcome in outcomes:
            if isinstance(outcome, Placed):
                self._add_chunk(outcome.chunk, outcome.missing)
            elif isinstance(outcome, Restart):
                self._count("clock", 1)
            else:
                self._ready.append(outcome)

    def _add_chunk(self, chunk: Chunk, missing: int | None) -> None:
        if chunk.stream == EEG:
            if missing and not self._gap_explained:
                self._count("loss", missing / self._sfreq)
            self.streaming, self._gap_explained = True, False
        if missing != 0 or chunk.stream not in self._runs:
            self._runs[chunk.stream] = []
            self._ready.append(self._runs[chunk.stream])
        self._runs[chunk.stream].append(chunk)


def _join(run: list[Chunk]) -> Chunk:
    """Join consecutive chunks into one. An Explore Pro sends each sample by itself."""
    return Chunk(
        stream=run[0].stream,
        times=np.concatenate([chunk.times for chunk in run]),
        device_times=np.concatenate([chunk.device_times for chunk in run]),
        values=np.concatenate([chunk.values for chunk in run]),
    )
