"""An LSL stream as a source: `lsl:NAME`."""

import threading
from collections.abc import Callable, Sequence

import numpy as np

from unspoken.acquisition.lsl.channels import identify, listed_channels
from unspoken.acquisition.lsl.description import Description
from unspoken.acquisition.lsl.discovery import SCAN_SECONDS, locate
from unspoken.acquisition.lsl.first_samples import FirstSamples
from unspoken.acquisition.lsl.liblsl import Inlet, scan
from unspoken.acquisition.lsl.markers import MarkerStreams
from unspoken.acquisition.lsl.reading_queue import ReadingQueue
from unspoken.acquisition.lsl.receiver import POLL_SECONDS, Receiver, pulled
from unspoken.acquisition.lsl.units import Scaling, parse_unit, to_microvolts
from unspoken.acquisition.source import Reading, Source, Trouble
from unspoken.arrays import Floats
from unspoken.clock import host_time
from unspoken.errors import SourceError
from unspoken.store.streams import Device, Stream

_FIRST_SAMPLE_SECONDS = 4.0


class LslSource(Source):
    """Records one LSL signal stream, and marker streams beside it.

    It receives on threads of its own, so `read` may be called as seldom as is convenient. `unit` is
    V, mV, uV, nV, or µV per count. `marker_streams` are names; None takes all. A source is opened
    once. After `close`, one more `read` gives the last samples.
    """

    def __init__(
        self, name: str, *, unit: str | None = None, marker_streams: Sequence[str] | None = None
    ) -> None:
        self._name, self._unit = name, unit
        self.marker_streams = None if marker_streams is None else tuple(marker_streams)
        self._queue = ReadingQueue()
        self._markers = MarkerStreams(marker_streams, self._queue)
        self._stop = threading.Event()
        self._threads: list[threading.Thread] = []

    def open(self) -> Device:
        chosen_factor = None if self._unit is None else parse_unit(self._unit)
        try:
            announced, found = locate(self._name, self._stop)
            self._markers.update(found)
            inlet = Inlet(announced, self._stop)
            stream = inlet.description
            first = self._peek(inlet)
            sfreq, rate_guesses = first.rate()
            if not sfreq:
                raise SourceError(
                    f"The LSL stream '{stream.name}' states no sampling rate, and sends too few "
                    "samples for EEG. Choose the amplifier's EEG stream."
                )
            scaling = self._interpret(stream, first.values, chosen_factor)
            self.guesses = (*rate_guesses, *self.guesses)
            receiver = Receiver(inlet, sfreq, found, self._queue, self._stop)
        except BaseException as error:
            abandoned = self._stop.is_set()
            self._markers.close()
            if abandoned and isinstance(error, SourceError):
                raise SourceError(f"Connecting to '{self._name}' was cancelled.") from None
            raise
        self._start(lambda: receiver.pump(first.pulls, scaling.factors))
        self._start(lambda: self._watch_network(receiver))
        return Device(
            name=stream.name,
            streams=(Stream("eeg", sfreq, scaling.channels),),
            simulated=stream.simulated,
            manufacturer=stream.manufacturer,
            model=stream.model,
            reference=stream.reference,
        )

    def read(self) -> list[Reading]:
        return self._queue.take()

    def close(self) -> None:
        self._stop.set()
        for thread in self._threads:
            thread.join()

    def _peek(self, inlet: Inlet) -> FirstSamples:
        first, heard = FirstSamples(inlet.description.sfreq), host_time()
        while host_time() - heard < _FIRST_SAMPLE_SECONDS:
            if pull := pulled(inlet):
                first.pulls.append(pull)
                heard = pull.arrival
            if first.are_enough or self._stop.wait(POLL_SECONDS):
                break
        if self._stop.is_set() or not first.pulls:
            raise SourceError(
                f"The LSL stream '{inlet.description.name}' is there, but sends no samples. Switch "
                "the amplifier on and start streaming in its program, then connect again."
            )
        return first

    def _interpret(self, stream: Description, peek: Floats, chosen_factor: float | None) -> Scaling:
        channels, guesses = identify(stream, peek)
        if all(channel.kind != "eeg" for channel in channels):
            kinds = ", ".join(dict.fromkeys(channel.kind for channel in channels))
            raise SourceError(
                f"The LSL stream '{stream.name}' has no EEG channel, only {kinds}. Choose the "
                "amplifier's EEG stream, or set the channel types to EEG in its program."
            )
        gains = np.array([channel.scaling_factor for channel in listed_channels(stream)])
        scaling = to_microvolts(channels, gains, peek, chosen_factor)
        self.guesses = (*guesses, *scaling.guesses)
        return scaling

    def _watch_network(self, receiver: Receiver) -> None:
        try:
            while not self._stop.is_set():
                try:
                    found = scan(SCAN_SECONDS, self._stop)
                except SourceError as error:
                    self._queue.report(Trouble("network", str(error)))
                    self._stop.wait(SCAN_SECONDS)
                    continue
                if not self._stop.is_set():
                    self._markers.update(found)
                    receiver.update(found)
        finally:
            self._markers.close()

    def _start(self, work: Callable[[], None]) -> None:
        def run() -> None:
            try:
                work()
            except Exception as error:
                message = (
                    f"Receiving from LSL failed ({type(error).__name__}: {error}). What was "
                    "recorded is safe. End the session and connect again."
                )
                self._queue.put(Trouble("failed", message))
                raise

        thread = threading.Thread(target=run, name="lsl", daemon=True)
        thread.start()
        self._threads.append(thread)
