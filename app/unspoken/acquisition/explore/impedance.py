"""One impedance per channel, from explorepy's running readings."""

import numpy as np

from unspoken.acquisition.explore.wire import IMPEDANCE_SFREQ, RAIL_UV
from unspoken.arrays import Floats

# explorepy's 60 Hz notch also weakens the 62.5 Hz carrier, so that contacts look better than
# they are. With the notch at 50 Hz, 60 Hz mains can only make them look worse.
NOTCH_HZ = 50
# Its filters start from zero, and ring for two seconds on an electrode's offset.
_SETTLING_SECONDS = 2.5
_TOTAL_SECONDS = 4.0
_LOWEST_PLAUSIBLE_KILOHMS = -10.0


class ImpedanceReadings:
    def __init__(self, channels: int) -> None:
        self._seconds = 0.0
        self._railed = np.zeros(channels, dtype=bool)
        self._readings: list[Floats] = []
        self.complete = False

    def add_samples(self, microvolts: Floats) -> None:
        self._seconds += len(microvolts) / IMPEDANCE_SFREQ
        if self._seconds > _SETTLING_SECONDS / 2:
            self._railed |= (np.abs(microvolts) >= 0.999 * RAIL_UV).any(axis=0)

    def add_reading(self, kilohms: Floats) -> None:
        if self._seconds > _SETTLING_SECONDS and not self.complete:
            self._readings.append(kilohms)
            self.complete = self._seconds >= _TOTAL_SECONDS

    def kilohms(self) -> list[float]:
        """Infinite where no carrier came through, which explorepy reports as less than zero."""
        median = np.median(self._readings, axis=0)
        no_contact = self._railed | (median < _LOWEST_PLAUSIBLE_KILOHMS)
        return [float(value) for value in np.where(no_contact, np.inf, np.maximum(median, 0))]
