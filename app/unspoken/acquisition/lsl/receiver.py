"""Keeps the samples coming from one amplifier, through any number of its outlets."""

import threading
from collections.abc import Iterable, Sequence

from unspoken.acquisition.lsl.description import Description
from unspoken.acquisition.lsl.liblsl import Inlet
from unspoken.acquisition.lsl.outbox import Outbox
from unspoken.acquisition.lsl.succession import Succession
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
    """`pump` and `consider` each run on a thread of their own, and meet only in `_spare`."""

    def __init__(
        self, inlet: Inlet, others: Sequence[Description], outbox: Outbox, stop: threading.Event
    ) -> None:
        self._inlet, self._outbox, self._stop = inlet, outbox, stop
        self._succession = Succession(inlet.description, others)
        self._timeline = StampTimeline(inlet.description.sfreq)
        self._factors: Floats | float = 1.0
        self._heard = host_time()
        self._spare: Inlet | None = None
        self._spare_heard: float | None = None

    def peek(self) -> Floats:
        """The samples that are waiting, in the sender's units. `pump` still delivers them."""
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
                self._outbox.mended("silent")
            elif now - self._heard > _SILENT_SECONDS:
                self._bear_silence(now)
            self._deliver(self._timeline.take(now))
        self.peek()
        self._deliver(self._timeline.finish())

    def consider(self, found: Sequence[Description]) -> None:
        """Given the streams now on the network, prepare a new connection if one is needed."""
        if host_time() - self._heard <= _SILENT_SECONDS:
            self._succession.note_bystanders(found)
            return
        try:
            successor = self._succession.choose(found)
            spare = self._spare
            if successor and not (spare and spare.description.uid == successor.uid):
                inlet = Inlet(successor, self._stop)
                self._succession.check(inlet.description)
                self._spare = inlet
        except SourceError as error:
            if not self._stop.is_set():
                self._outbox.report(Trouble("refused", str(error)))

    def _bear_silence(self, now: float) -> None:
        spare = self._spare
        if spare and spare.has_samples():
            self._spare_heard = self._spare_heard or now
            # After a stall, the old connection brings the backlog, which a new one never sees.
            same_outlet = spare.description.uid == self._inlet.description.uid
            if not same_outlet or now - self._spare_heard > _BACKLOG_SECONDS:
                self._deliver(self._timeline.finish())
                self._succession.current = spare.description
                self._inlet, self._spare, self._spare_heard = spare, None, None
                self._outbox.mended("refused")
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
        self._outbox.report(Trouble("silent", message))

    def _deliver(self, readings: Iterable[Chunk | Trouble]) -> None:
        for reading in readings:
            if isinstance(reading, Trouble):
                self._outbox.report(reading)
            else:
                values = reading.values * self._factors
                self._outbox.put(Chunk(reading.stream, reading.times, reading.device_times, values))
