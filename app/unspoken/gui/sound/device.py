"""The system's default sound output, through PortAudio, with its clock in host time."""

import sys
from collections import deque
from typing import Any

from unspoken.clock import host_time
from unspoken.gui.sound.mixer import Mixer

# Sounds are known ahead of time, so a deep buffer delays none, and rides out a busy computer.
_BUFFER_SECONDS = 0.2
_BLOCK_SECONDS = 0.02
_PATIENCE_SECONDS = 3.0
_CLOCK_BLOCKS = 1000
_NO_DEVICE = "No sound device works. Connect speakers or headphones, and try again."
_NO_LIBRARY = "The sound library is missing. " + (
    "Install Unspoken again, and the system package libportaudio2."
    if sys.platform == "linux"
    else "Install Unspoken again."
)


class NoDeviceError(Exception):
    """No sound can be played. The message says what to do."""


class DeviceClock:
    """When each block leaves a device of `rate` Hz, in host time.

    Samples leave at a steady rate, but after a stall a sound server's estimates run late for some
    seconds. So this follows the earliest tenth of the last estimates, since the output broke off.
    """

    def __init__(self, rate: int) -> None:
        self._rate, self._frames = rate, 0
        self._origins: deque[float] = deque(maxlen=_CLOCK_BLOCKS)

    def next_block(self, frames: int, estimate: float, *, underflow: bool) -> float:
        """The time of the next block, given the driver's `estimate` of it."""
        if underflow:
            self._origins.clear()
        played, self._frames = self._frames / self._rate, self._frames + frames
        self._origins.append(estimate - played)
        return sorted(self._origins)[len(self._origins) // 10] + played


class SoundDevice:
    """An open output of `rate` Hz, which is silent until it has a `mixer`.

    Raises NoDeviceError. `blocks` counts those that the device has taken.
    """

    def __init__(self) -> None:
        try:
            import sounddevice
        except (ImportError, OSError) as error:
            raise NoDeviceError(_NO_LIBRARY) from error
        self.mixer: Mixer | None = None
        self.blocks = 0
        try:
            index = _default_output(sounddevice)
            facts = sounddevice.query_devices(index, "output")
            self.rate = round(facts["default_samplerate"])
            self._clock = DeviceClock(self.rate)
            self._stream = sounddevice.OutputStream(
                self.rate,
                round(_BLOCK_SECONDS * self.rate),
                index,
                channels=min(facts["max_output_channels"], 2),
                dtype="float32",
                latency=_BUFFER_SECONDS,
                callback=self._fill,
            )
            self._latency, self._asked_at = self._stream.latency, host_time()
            self._stream.start()
        except (sounddevice.PortAudioError, ValueError) as error:
            raise NoDeviceError(_NO_DEVICE) from error

    def check(self) -> None:
        """Raise NoDeviceError if the device has stopped asking for samples."""
        if not self._stream.active or host_time() - self._asked_at > _PATIENCE_SECONDS:
            raise NoDeviceError(_NO_DEVICE)

    def _fill(self, out: Any, frames: int, times: Any, status: Any) -> None:
        now = self._asked_at = host_time()
        self.blocks += 1
        # Some drivers give no times, but only their usual latency.
        ahead = times.outputBufferDacTime - times.currentTime
        ahead = ahead if times.outputBufferDacTime and 0 <= ahead < 1 else self._latency
        underflow = status.output_underflow
        leaves = self._clock.next_block(frames, now + ahead, underflow=underflow)
        if mixer := self.mixer:
            out[:] = mixer.render(frames, leaves, now, underflow=underflow)[:, None]
        else:
            out.fill(0)


def _default_output(sounddevice: Any) -> int | None:
    """WASAPI's on Windows, where PortAudio would choose the older MME. Elsewhere None: its own."""
    apis = (api for api in sounddevice.query_hostapis() if "WASAPI" in api["name"])
    return next((api["default_output_device"] for api in apis), None)
