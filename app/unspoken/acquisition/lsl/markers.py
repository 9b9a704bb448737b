"""Recording the events that other programs send."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass

from unspoken.acquisition.lsl.description import Description
from unspoken.acquisition.lsl.discovery import answers_to
from unspoken.acquisition.lsl.liblsl import Inlet
from unspoken.acquisition.lsl.marker_codes import MarkerCodes
from unspoken.acquisition.lsl.reading_queue import ReadingQueue
from unspoken.acquisition.source import Mark, Trouble
from unspoken.clock import host_time
from unspoken.errors import SourceError

_POLL_SECONDS = 0.02
# A pause this long shows that a stream is no trigger line.
_PAUSE_SECONDS = 0.3
_SCANS_UNTIL_GONE = 3
# A program may announce an event just before it happens, or report it some seconds after.
_PLAUSIBLE_AGE_SECONDS = (-5.0, 30.0)


@dataclass
class _Listener:
    """The thread that receives one marker stream."""

    stream: Description
    thread: threading.Thread
    stop: threading.Event
    missed_scans: int = 0


class MarkerStreams:
    """Receives the marker streams that the selectors `wanted` fit, or all but our own if None.

    Each stream has a thread, so that one behind a firewall holds up no other.
    """

    def __init__(self, wanted: Sequence[str] | None, queue: ReadingQueue) -> None:
        self._wanted, self._queue = wanted, queue
        self._listeners: dict[str, _Listener] = {}
        self._reported: set[str] = set()
        self._settled: set[str] = set()
        self._senders: dict[str, list[tuple[str, ...]]] = {}

    def update(self, found: Sequence[Description]) -> None:
        """Given the streams now on the network, join the new ones and leave those that are gone."""
        present = {stream.uid: stream for stream in found if self._is_wanted(stream)}
        origins = {uid: self._origin(stream) for uid, stream in present.items()}
        for uid, listener in list(self._listeners.items()):
            listener.missed_scans = 0 if uid in present else listener.missed_scans + 1
            gone = listener.missed_scans >= _SCANS_UNTIL_GONE
            if gone or not listener.thread.is_alive():
                listener.stop.set()
                listener.thread.join()
                del self._listeners[uid]
            if gone and all(each.name != listener.stream.name for each in present.values()):
                self._report_absence(listener.stream.name, "has gone")
        for uid in present.keys() - self._listeners.keys():
            stop = threading.Event()
            arguments = (present[uid], origins[uid], stop)
            thread = threading.Thread(target=self._listen, args=arguments, daemon=True)
            self._listeners[uid] = _Listener(present[uid], thread, stop)
            thread.start()
        for selector in set(self._wanted or ()) - self._settled:
            if not any(answers_to(each.stream, selector) for each in self._listeners.values()):
                self._report_absence(selector, "was not found")
            self._settled.add(selector)

    def close(self) -> None:
        """Stop all listeners and wait for them."""
        for listener in self._listeners.values():
            listener.stop.set()
        for listener in self._listeners.values():
            listener.thread.join()

    def _is_wanted(self, stream: Description) -> bool:
        if self._wanted is None:
            return stream.is_markers and not stream.is_ours
        return stream.may_be_markers and any(answers_to(stream, each) for each in self._wanted)

    def _origin(self, stream: Description) -> str:
        """The stream's name, numbered if it is not the first sender of that name."""
        senders = self._senders.setdefault(stream.name, [])
        if (sender := (stream.type, stream.source_id, stream.host)) not in senders:
            senders.append(sender)
        number = senders.index(sender) + 1
        return stream.name if number == 1 else f"{stream.name}@{number}"

    def _report_absence(self, name: str, what: str) -> None:
        self._report_once(
            name,
            f"The marker stream '{name}' {what}. Start its program if you need its markers; "
            "they are recorded as soon as it appears.",
        )

    def _report_once(self, name: str, message: str) -> None:
        if name not in self._reported:
            self._reported.add(name)
            self._queue.put(Trouble("markers-missing", message))

    def _listen(self, stream: Description, origin: str, stop: threading.Event) -> None:
        try:
            inlet = Inlet(stream, stop)
        except SourceError as error:
            if not stop.is_set():
                self._report_once(stream.name, str(error))
            return
        self._reported.discard(stream.name)
        codes, heard, stopping = MarkerCodes(stream), host_time(), False
        while not stopping:
            stopping, events = stop.wait(_POLL_SECONDS), []
            while samples := inlet.pull_text():
                events += codes.events(samples)
                heard = host_time()
            if stopping or host_time() - heard > _PAUSE_SECONDS:
                events += codes.release()
            for stamp, label in events:
                time = self._time(stream.name, stamp, inlet.correction())
                self._queue.put(Mark(time, label, origin))
            if codes.is_signal:
                self._report_once(
                    stream.name,
                    f"The marker stream '{stream.name}' changes as a signal does, so no more of "
                    "its markers are recorded. Check what its program sends.",
                )

    def _time(self, name: str, stamp: float, correction: float | None) -> float:
        now = host_time()
        youngest, oldest = _PLAUSIBLE_AGE_SECONDS
        if correction is not None and youngest <= now - stamp - correction <= oldest:
            return stamp + correction
        message = (
            f"The time stamps of the marker stream '{name}' do not match this computer's clock, "
            "so its markers are timed by their arrival. Stamp them with LSL's clock."
        )
        self._queue.report(Trouble("marker-clock", message), about=name)
        return now
