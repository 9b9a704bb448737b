"""Measuring impedances, and keeping the test current (the carrier) out of the recording."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from unspoken.acquisition.explore.messages import Message, Samples, Withheld
from unspoken.acquisition.explore.wire import IMPEDANCE_SFREQ, RAIL_UV, RECORDING_SFREQ
from unspoken.arrays import Floats
from unspoken.store.streams import EEG

# explorepy's 60 Hz notch also weakens the 62.5 Hz carrier, so that contacts look better than
# they are. With the notch at 50 Hz, 60 Hz mains can only make them look worse.
NOTCH_HZ = 50
# explorepy's filters start from zero, and ring for two seconds on an electrode's offset.
_SETTLING_SECONDS = 2.5
_TOTAL_SECONDS = 4.0
_LOWEST_PLAUSIBLE_KILOHMS = -10.0
# A packet that was being filled when the carrier stopped still holds some of it.
_CARRIER_TAIL_SAMPLES = 48


class ImpedanceReadings:
    """Collects explorepy's running readings, and gives one impedance per channel."""

    def __init__(self, channels: int) -> None:
        self._seconds = 0.0
        self._railed = np.zeros(channels, dtype=bool)
        self._readings: list[Floats] = []
        self.complete = False

    def add_samples(self, microvolts: Floats) -> None:
        """Take in raw (samples, channels), to keep time and to notice railed channels."""
        self._seconds += len(microvolts) / IMPEDANCE_SFREQ
        if self._seconds > _SETTLING_SECONDS / 2:
            self._railed |= (np.abs(microvolts) >= 0.999 * RAIL_UV).any(axis=0)

    def add_reading(self, kilohms: Floats) -> None:
        """Take in one reading, (channels,). It is ignored while the filters settle."""
        if self._seconds > _SETTLING_SECONDS and not self.complete:
            self._readings.append(kilohms)
            self.complete = self._seconds >= _TOTAL_SECONDS

    def kilohms(self) -> list[float]:
        """Each channel's median reading. Infinite where the electrode has no contact."""
        median = np.median(self._readings, axis=0)
        no_contact = self._railed | (median < _LOWEST_PLAUSIBLE_KILOHMS)
        return [float(value) for value in np.where(no_contact, np.inf, np.maximum(median, 0))]


class CarrierGate:
    """Passes messages on, but replaces EEG that may hold the carrier with `Withheld`.

    It holds everything back until `open`, when the headset has been identified. The carrier is only
    ever switched on at 250 Hz, and is off again before the rate goes back. So once a headset has
    been set up, a packet at 500 Hz is clean. One that is recorded at 250 Hz has to be `measuring`.
    """

    def __init__(self, report: Callable[[Message], None]) -> None:
        self._report = report
        self._lock = threading.Lock()
        self._held: list[Message] | None = []
        self._samples_to_skip = 0
        self._sfreq = RECORDING_SFREQ
        self._measuring = False

    def offer(self, message: Message) -> None:
        """Pass a message on, or hold it if the gate is not yet open."""
        with self._lock:
            if self._held is None:
                self._pass(message)
            else:
                self._held.append(message)

    @contextmanager
    def measuring(self) -> Iterator[None]:
        """Withhold all EEG meanwhile. After an error the carrier may be on, so that goes on."""
        self._measuring = True
        yield
        with self._lock:
            self._measuring = False
            if self._sfreq == IMPEDANCE_SFREQ:
                self._samples_to_skip = _CARRIER_TAIL_SAMPLES

    def open(self, *, set_up_before: bool, sfreq: int = RECORDING_SFREQ) -> None:
        """Release what was held, and pass EEG at `sfreq` from now on.

        The held EEG is withheld unless the headset was `set_up_before`, and its rate clears it.
        """
        with self._lock:
            if self._held is None:
                return
            held, self._held = self._held, None
            self._sfreq = sfreq
            if not set_up_before or sfreq == IMPEDANCE_SFREQ:
                unsure = [m for m in held if isinstance(m, Samples) and m.stream == EEG]
                self._samples_to_skip = sum(len(m.values) for m in unsure) + _CARRIER_TAIL_SAMPLES
            for message in held:
                self._pass(message)

    def _pass(self, message: Message) -> None:
        if isinstance(message, Samples) and message.stream == EEG:
            unfit = self._measuring or self._samples_to_skip > 0 or message.sfreq != self._sfreq
            self._samples_to_skip -= len(message.values)
            if unfit:
                message = Withheld(message.last_stamp, message.arrived)
        self._report(message)
