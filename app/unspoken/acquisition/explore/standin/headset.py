"""The stand-in in real time, with the faults that a test can ask of it."""

import sys
import threading
from collections import deque
from typing import Literal, Self

import numpy as np

from unspoken.acquisition.explore.standin.firmware import Exg, Firmware, TimedFrame
from unspoken.acquisition.explore.standin.ports import PtyPort, SocketPort
from unspoken.acquisition.explore.standin.radio import Radio
from unspoken.acquisition.explore.wire import TICKS_PER_SECOND
from unspoken.acquisition.simulator.subject import SimulatedSubject, SubjectSettings
from unspoken.clock import host_time
from unspoken.electrodes import SPEECH32

_STEP_SECONDS = 0.003
_UPTIME_AFTER_BOOT_SECONDS = 0.3
_BUFFER_FRAMES = 250
_KILOHMS = (8.0, 12.0, 6.0, 15.0, 10.0, 20.0, 9.0, 14.0)


class StandIn:
    """A simulated Explore+. Use it in a `with` block, and give `target` to `ExploreSource`.

    It starts at 250 Hz like the real one. `sent` holds each EEG packet that was delivered whole. An
    infinite value in `kilohms` is an electrode that is off, and sits at the rail. With
    `greets_again` off, it does not describe itself to a host that returns after a dropout.
    """

    def __init__(
        self,
        *,
        over: Literal["pty", "socket"] | None = None,
        seed: int = 0,
        strength: float = 1.0,
        drift_ppm: float = 0.0,
        burst_seconds: float = 0.0,
        uptime_seconds: float = 60.0,
        channels: Literal[8, 32] = 8,
        kilohms: tuple[float, ...] | None = None,
        greets_again: bool = True,
        keep_sent: bool = True,
    ) -> None:
        kilohms = kilohms or _KILOHMS * (channels // len(_KILOHMS))
        settings = SubjectSettings(SPEECH32[: len(kilohms)], strength=strength)
        self.subject = SimulatedSubject(settings, seed)
        self.firmware = Firmware(self.subject, kilohms)
        self.firmware.volunteers_info = greets_again
        self.firmware.boot(0, uptime_seconds)
        self.sent: list[Exg] = []
        use_socket = over == "socket" or (over is None and sys.platform == "win32")
        self._port = SocketPort() if use_socket else PtyPort()
        self.target = self._port.target
        self._keep_sent = keep_sent
        self._pace = 1 + drift_ppm * 1e-6
        self._radio = Radio(burst_seconds, seed)
        self._junk = np.random.default_rng([seed, 0x7A])
        self._in_flight: deque[tuple[float, TimedFrame]] = deque()
        self._bytes_taken = self._packets_to_drop = 0
        self._powered = self._in_range = True
        self._connected = False
        self._origin = host_time()
        self._lock = threading.Lock()
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stopping.set()
        self._thread.join()
        self._port.close()

    def subject_time(self, moment: float) -> float:
        """Convert a host time to seconds from the subject's first sample."""
        return (moment - self._origin) * self._pace

    def host_time_of(self, tick: int) -> float:
        """Convert a firmware tick to host time."""
        return self._origin + tick / TICKS_PER_SECOND / self._pace

    def cue(self, onset: float, *, imagine: bool, feedback: bool) -> None:
        """Tells the subject of a go-cue at a host time."""
        with self._lock:
            self.subject.cue(self.subject_time(onset), imagine=imagine, feedback=feedback)

    def drop_packets(self, count: int) -> None:
        """Lose the next `count` EEG packets."""
        with self._lock:
            self._packets_to_drop += count

    def send_junk(self, size: int) -> None:
        """Send `size` random bytes."""
        with self._lock:
            self._transmit([TimedFrame(self._tick(), self._junk.bytes(size))])

    def press_button(self) -> None:
        """Send a button marker."""
        with self._lock:
            self._transmit([self.firmware.button(self._tick())])

    def tap(self, lead: int | None) -> None:
        """Keep tapping the electrode on `lead`, counted from 1. None stops."""
        with self._lock:
            self.firmware.tapped = None if lead is None else lead - 1

    def power_off(self) -> None:
        """Stop sampling and break the link."""
        with self._lock:
            self._powered = False
            self._disconnect()

    def power_on(self) -> None:
        """Start again at 250 Hz, with the clock reset."""
        with self._lock:
            self._powered = True
            self.firmware.boot(self._tick(), _UPTIME_AFTER_BOOT_SECONDS)

    def leave_range(self) -> None:
        """The link breaks, while the headset keeps its rate and its clock."""
        with self._lock:
            self._in_range = False
            self._disconnect()

    def enter_range(self) -> None:
        """Let the host connect again."""
        with self._lock:
            self._in_range = True

    def _tick(self) -> int:
        return int(self.subject_time(host_time()) * TICKS_PER_SECOND)

    def _run(self) -> None:
        while not self._stopping.wait(_STEP_SECONDS):
            with self._lock:
                self._step(self._tick())

    def _step(self, tick: int) -> None:
        if self._powered:
            self._transmit(self.firmware.run_until(tick))
        heard = self._port.receive()
        if heard is None or not (self._powered and self._in_range):
            self._disconnect()
            return
        if not self._connected:
            self._connected = True
            self._transmit(self.firmware.greet(tick))
        self._transmit(self.firmware.hear(tick, heard))
        self._deliver()

    def _disconnect(self) -> None:
        self._port.hang_up()
        self._connected, self._bytes_taken = False, 0
        self._in_flight.clear()

    def _transmit(self, frames: list[TimedFrame]) -> None:
        for frame in frames:
            if frame.exg and self._packets_to_drop:
                self._packets_to_drop -= 1
            elif self._connected and len(self._in_flight) < _BUFFER_FRAMES:
                sent = self.host_time_of(frame.tick) - self._origin
                arrival = self._origin + self._radio.arrival(sent, len(frame.data))
                self._in_flight.append((arrival, frame))

    def _deliver(self) -> None:
        while self._in_flight and self._in_flight[0][0] <= host_time():
            frame = self._in_flight[0][1]
            self._bytes_taken += self._port.send(frame.data[self._bytes_taken :])
            if self._bytes_taken < len(frame.data):
                return
            self._in_flight.popleft()
            self._bytes_taken = 0
            if frame.exg and self._keep_sent:
                self.sent.append(frame.exg)
