"""Keeps ExG that is unfit to record from leaving the child."""

import threading
from collections.abc import Callable

from unspoken.acquisition.explore.messages import Message, Samples, Withheld
from unspoken.acquisition.explore.wire import RECORDING_SFREQ
from unspoken.store.streams import EEG

# A packet that was being filled when the carrier stopped still holds some of it.
_CARRIER_TAIL_SAMPLES = 48


class Gate:
    """Holds everything back until it is known who is sending, and in what state.

    The carrier is only ever switched on at 250 Hz, and is off again before the rate goes back.
    So once a headset has been set up, its rate alone shows whether a packet is clean.
    """

    def __init__(self, report: Callable[[Message], None]) -> None:
        self._report = report
        self._lock = threading.Lock()
        self._held: list[Message] | None = []
        self._samples_to_skip = 0

    def offer(self, message: Message) -> None:
        with self._lock:
            if self._held is None:
                self._pass(message)
            else:
                self._held.append(message)

    def open(self, *, set_up_before: bool) -> None:
        with self._lock:
            if self._held is None:
                return
            held, self._held = self._held, None
            if not set_up_before:
                unsure = [m for m in held if isinstance(m, Samples) and m.stream == EEG]
                self._samples_to_skip = sum(len(m.values) for m in unsure) + _CARRIER_TAIL_SAMPLES
            for message in held:
                self._pass(message)

    def _pass(self, message: Message) -> None:
        if isinstance(message, Samples) and message.stream == EEG:
            unfit = self._samples_to_skip > 0 or message.sfreq != RECORDING_SFREQ
            self._samples_to_skip -= len(message.values)
            if unfit:
                message = Withheld(message.last_stamp, message.arrived)
        self._report(message)
