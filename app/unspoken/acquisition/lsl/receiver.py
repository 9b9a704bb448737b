"""Receives one amplifier's samples, and reconnects when its stream restarts."""

from collections.abc import Iterable, Sequence
from threading import Event

from unspoken.acquisition.lsl.description import Description
from unspoken.acquisition.lsl.liblsl import Inlet
from unspoken.acquisition.lsl.outlet_matcher import OutletMatcher
from unspoken.acquisition.lsl.reading_queue import ReadingQueue
from unspoken.acquisition.lsl.timeline import StampTimeline
from unspoken.acquisition.source import Chunk, Trouble
from unspoken.arrays import Floats
from unspoken.clock import host_time
from unspoken.errors import SourceError

POLL_SECONDS = 0.01
# Longer than the one-second chunks of the slowest senders.
_SILENT_SECONDS = 1.25
_BACKLOG_SECONDS = 2.0


class Receiver:
    """Moves samples from an inlet to the queue, and changes inlet when the old one falls silent.

    `pump` and `update` run on separate threads. `update` opens the new inlet as `_spare`, and
    `pump` switches to it.
    """

    def __init__(
        self, inlet: Inlet, others: Sequence[Description], queue: ReadingQueue, stop: Event
    ) -> None:
        self._inlet, self._queue, self._stop = inlet, queue, stop
        self._matcher = OutletMatcher(inlet.description, others)
        self._timeline = StampTimeline(inlet.description.sfreq)
        self._factors: Floats | float = 1.0
        self._heard = host_time()
        self._spare: Inlet | None = None
        self._spare_heard: float | None = None

    def peek(self) -> Floats:
        """Pull the waiting samples, (samples, channels) in the sender's units.

        `pump` still delivers them.
        """
        stamps, values = self._inlet.pull()
        if len(stamps):
            self._heard = host_time()
            self._timeline.add(stamps, values, self._heard, self._inlet.correction())
        return values

    def pump(self, factors: Floats) -> None:
        """Deliver samples, multiplied by `factors` (channels,), until told to stop."""
        self._factors = factors
        while not self._stop.wait(POLL_SECONDS):
            now = host_time()
            if len(self.peek()):
                self._spare = self._spare_heard = None
                self._queue.rearm("silent")
            elif now - self._heard > _SILENT_SECONDS:
                self._handle_silence(now)
            self._deliver(self._timeline.take(now))
        self.peek()
        self._deliver(self._timeline.finish())

    def update(self, found: Sequence[Description]) -> None:
        """Given the streams now on the network, prepare a new connection if one is needed."""
        if host_time() - self._heard <= _SILENT_SECONDS:
            self._matcher.note_other_amplifiers(found)
            return
        try:
            successor = self._matcher.choose(found)
            spare = self._spare
            if successor and not (spare and spare.description.uid == successor.uid):
                inlet = Inlet(successor, self._stop)
                self._matcher.check(inlet.description)
                self._spare = inlet
        except SourceError as error:
            if not self._stop.is_set():
                self._queue.report(Trouble("refused", str(error), explains_silence=True))

    def _handle_silence(self, now: float) -> None:
        """Switch to the spare inlet if it has samples, or else report the silence."""
        spare = self._spare
        if spare and spare.has_samples():
            self._spare_heard = self._spare_heard or now
            # After a stall, the old connection brings the backlog, which a new one never sees.
            same_outlet = spare.description.uid == self._inlet.description.uid
            if not same_outlet or now - self._spare_heard > _BACKLOG_SECONDS:
                self._deliver(self._timeline.finish())
                self._matcher.current = spare.description
                self._inlet, self._spare, self._spare_heard = spare, None, None
                self._queue.rearm("refused")
                self._heard = host_time()
                return
        message = (
            f"The LSL stream '{self._inlet.description.name}' has stopped sending. Check the "
            "amplifier, its program and the network. Recording resumes by itself when it is back."
        )
        if self._inlet.withheld:
            message += (
                f" LSL withheld its last {self._inlet.withheld} samples, which a source id set in "
                "that program would prevent."
            )
        self._queue.report(Trouble("silent", message))

    def _deliver(self, readings: Iterable[Chunk | Trouble]) -> None:
        for reading in readings:
            if isinstance(reading, Trouble):
                self._queue.report(reading)
            else:
                values = reading.values * self._factors
                self._queue.put(Chunk(reading.stream, reading.times, reading.device_times, values))
