"""explorepy's packets as our messages."""

from typing import Any

import numpy as np

from unspoken.acquisition.explore.messages import MOTION_SFREQ, Charge, Greeting, Marker, Samples
from unspoken.acquisition.explore.vendor import load_explorepy
from unspoken.clock import host_time
from unspoken.store.streams import EEG, MOTION, MOTION_CHANNELS


class Translator:
    """Follows one stream of packets, and remembers the headset's last word about itself."""

    def __init__(self) -> None:
        self.info: dict[str, Any] = {}
        self._kinds = load_explorepy().packet

    def translate(self, packet: Any) -> Samples | Marker | Charge | Greeting | None:
        arrived = host_time()
        if isinstance(packet, self._kinds.EEG):
            # Each Explore+ packet states its rate, so none is misjudged around a change.
            states_rate = hasattr(packet, "status")
            sfreq = packet.status["sr"][0] if states_rate else self.info.get("sampling_rate", 0)
            if sfreq > 0:
                return Samples(EEG, packet.timestamp, arrived, float(sfreq), packet.data.T.copy())
        elif isinstance(packet, self._kinds.Orientation):
            values = np.array([packet.get_data()[1][: len(MOTION_CHANNELS)]])
            return Samples(MOTION, packet.timestamp, arrived, MOTION_SFREQ, values)
        elif isinstance(packet, self._kinds.EventMarker):
            return Marker(packet.timestamp, packet.get_data()[1][0])
        elif isinstance(packet, self._kinds.Environment):
            return Charge(float(packet.battery_percentage))
        elif isinstance(packet, self._kinds.DeviceInfo):
            self.info = packet.get_info()
            return Greeting()
        return None
