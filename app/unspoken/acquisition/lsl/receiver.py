"""Receives one amplifier's samples, and reconnects when its stream restarts."""

from collections.abc import Iterable, Sequence
from threading import Event

from unspoken.acquisition.lsl.description import Description
from unspoken.acquisition.lsl.first_samples import Pull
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


def pulled(inlet: Inlet) -> Pull | None:
    """The samples that wait in `inlet`, if any."""
    stamps, values = inlet.pull()
    return Pull(stamps, values, host_time(), inlet.correction()) if len(stamps) else None


class Receiver:
    """Moves samples from an inlet to the queue, and changes inlet when the old one falls silent.

    `pump` and `update` run on separate threads. `update` opens the new inlet as `_spare`, and
    `pump` switches to it. `sfreq` is the rate that the samples really come at.
    """

    def __init__(
        self,
        inlet: Inlet,
        sfreq: float,
        others: Sequence[Description],
        queue: ReadingQueue,
        stop: Event,
    ) -> None:
        self._inlet, self._queue, self._stop = inlet, queue, stop
        self._matcher = OutletMatcher(inlet.description, others)
        self._timeline = StampTimeline(sfreq)
        self._factors: Floats | float = 1.0
        self._heard = host_time()
        self._spare: Inlet | None = None
        self._spare_heard: float | None = None

    def pump(self, first: Sequence[Pull], factors: Floats) -> None:
        """Deliver the `first` samples and all later ones, times `factors` (channels,)."""
        self._factors = factors
        for pull in first:
            self._timeline.add(*pull)
            self._deliver(self._timeline.take(pull.arrival))
        while not self._stop.wait(POLL_SECONDS):
            now = host_time()
            if self._receive():
                self._spare = self._spare_heard = None
                self._queue.rearm("silent")
            elif now - self._heard > _SILENT_SECONDS:
                self._handle_silence(now)
            self._deliver(self._timeline.take(now))
        self._receive()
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

    def _receive(self) -> bool:
        """Hand the waiting samples to the timeline. False if there were none."""
        if pull := pulled(self._inlet):
            self._heard = pull.arrival
            self._timeline.add(*pull)
        return bool(pull)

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
