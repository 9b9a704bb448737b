"""The frames that an Explore+ sends, and its answers to commands."""

import struct
from dataclasses import dataclass

import numpy as np

from unspoken.acquisition.explore import wire
from unspoken.acquisition.explore.wire import TICKS_PER_SECOND, Opcode, PacketId, build_frame
from unspoken.acquisition.simulator.subject import MOTION_SFREQ, SimulatedSubject
from unspoken.arrays import Ints

# By the number of channels: the board, its EEG packet, and the samples in one.
_MODELS = {8: (wire.BOARD, PacketId.EXG, 16), 32: (wire.BOARD_32, PacketId.EXG_32, 4)}
_SUBJECT_TICKS = 20
_MOTION_TICKS = round(TICKS_PER_SECOND / MOTION_SFREQ)
_COMMAND_BYTES = 14
_RATES = {1: 250, 2: 500, 3: 1000}
_RATE_CODES = {250: 6, 500: 5, 1000: 4}
_MOTION_UNITS = np.array([0.061] * 3 + [8.75] * 3 + [-1.52, 1.52, 1.52])
_ENVIRONMENT = struct.pack("<BHH", 25, 130, 2200)
# In the headset's units: 0.232 kΩ for each µV from peak to peak, less 104.46 kΩ.
_SLOPE, _OFFSET = 23247, 10446
_TAP_HZ, _TAP_UV = 4.0, 1000.0
_CARRIER_HZ = 62.5
# explorepy takes the peaks of four samples a cycle. This undoes the phase shift of its notch.
_CARRIER_PHASE = -0.528


@dataclass(frozen=True)
class Exg:
    """What one EEG packet truly held. `counts` are (samples, channels), from `tick` on."""

    tick: int
    stamp: float
    sfreq: int
    carrier: bool
    counts: Ints


@dataclass(frozen=True)
class TimedFrame:
    """A frame's bytes, and the tick at which it is sent."""

    tick: int
    data: bytes
    exg: Exg | None = None


class Firmware:
    """A model of the headset's firmware, without a link or a clock.

    Time is given in ticks of 0.1 ms from the subject's first sample, which go on while it is off.
    It has a channel for each of `kilohms`, 8 or 32. Change `board`, `version` or `exg_id` to make
    it another headset. Unless it `volunteers_info`, it describes itself only after a start or a
    change of rate: which of the two a real one does is not known.
    """

    def __init__(self, subject: SimulatedSubject, kilohms: tuple[float, ...]) -> None:
        self.sfreq = 250
        self.carrier = False
        self.board, exg_id, self._packet_samples = _MODELS[len(kilohms)]
        self.exg_id: int = exg_id
        self.version = wire.STAND_IN_FIRMWARE
        self.volunteers_info = True
        self._has_greeted = False
        # The channel whose electrode is being tapped, from 0.
        self.tapped: int | None = None
        self.opcodes: list[int] = []
        self._subject = subject
        self._kilohms = np.array(kilohms)
        self._subject_samples = self._counter = self._uptime_at_zero = 0
        self._next_exg = self._next_motion = self._next_environment = 0
        self._heard = b""

    def boot(self, tick: int, uptime_seconds: float) -> None:
        """Start up at `tick`, at 250 Hz, with the headset's clock at `uptime_seconds`."""
        self._uptime_at_zero = round(uptime_seconds * TICKS_PER_SECOND) - tick
        self.sfreq, self.carrier, self._heard = 250, False, b""
        self._has_greeted = False
        self._restart_sampling(tick)
        self._next_motion = self._next_environment = tick

    def run_until(self, tick: int) -> list[TimedFrame]:
        """The EEG, motion and battery frames that fall due up to `tick`."""
        frames: list[TimedFrame] = []
        while True:
            exg_due = self._next_exg + (self._packet_samples - 1) * TICKS_PER_SECOND // self.sfreq
            due = min(exg_due, self._next_motion, self._next_environment)
            if due > tick:
                return frames
            if due == exg_due:
                frames.append(self._exg(due))
            elif due == self._next_motion:
                counts = np.round(self._subject.next_motion(1)[0] / _MOTION_UNITS)
                body = counts.clip(-(2**15), 2**15 - 1).astype("<i2").tobytes()
                frames.append(self._frame(PacketId.MOTION, due, body))
                self._next_motion += _MOTION_TICKS
            else:
                frames.append(self._frame(PacketId.ENVIRONMENT, due, _ENVIRONMENT))
                self._next_environment += TICKS_PER_SECOND

    def info(self, tick: int) -> TimedFrame:
        """The frame in which the headset describes itself."""
        fields = (self.board.encode(), self.version, _RATE_CODES[self.sfreq], 0xFF, 0)
        return self._frame(PacketId.INFO, tick, struct.pack("<16sHBBB", *fields))

    def greet(self, tick: int) -> list[TimedFrame]:
        """The frames that a host gets first when it connects."""
        greets, self._has_greeted = self.volunteers_info or not self._has_greeted, True
        return [self.info(tick)] if greets else []

    def button(self, tick: int) -> TimedFrame:
        """The frame for a button press."""
        return self._frame(PacketId.BUTTON, tick, struct.pack("<H", 1))

    def hear(self, tick: int, data: bytes) -> list[TimedFrame]:
        """Take in bytes from the host, and return the answers to the commands they complete."""
        self._heard += data
        frames = []
        while len(self._heard) >= _COMMAND_BYTES:
            command = self._heard[:_COMMAND_BYTES]
            if command.startswith(b"\xa0\x00\x0a\x00") and command.endswith(wire.TRAILER):
                frames += self._obey(tick, command)
                self._heard = self._heard[_COMMAND_BYTES:]
            else:
                self._heard = self._heard[1:]
        return frames

    def _obey(self, tick: int, command: bytes) -> list[TimedFrame]:
        opcode, parameter = command[wire.HEADER.size : wire.HEADER.size + 2]
        self.opcodes.append(opcode)
        echo = bytes([opcode]) + command[4 : wire.HEADER.size]
        received = self._frame(PacketId.RECEIVED, tick, echo)
        self._counter = 0
        if opcode == Opcode.SET_RATE and parameter in _RATES:
            self.sfreq = _RATES[parameter]
            self._restart_sampling(tick)
        elif opcode in (Opcode.IMPEDANCE_ON, Opcode.IMPEDANCE_OFF):
            self.carrier = opcode == Opcode.IMPEDANCE_ON
        answers = []
        if opcode == Opcode.IMPEDANCE_ON:
            answers = [self._frame(PacketId.CALIBRATION, tick, struct.pack("<HH", _SLOPE, _OFFSET))]
        elif self.volunteers_info or opcode == Opcode.SET_RATE:
            answers = [self.info(tick)]
        return [received, *answers, self._frame(PacketId.STATUS, tick, echo + b"\x01")]

    def _restart_sampling(self, tick: int) -> None:
        self._next_exg = max(-(-tick // _SUBJECT_TICKS), self._subject_samples) * _SUBJECT_TICKS

    def _exg(self, due: int) -> TimedFrame:
        first, step = self._next_exg, TICKS_PER_SECOND // self.sfreq
        self._next_exg += self._packet_samples * step
        ticks = np.arange(first, self._next_exg, step)
        fresh = self._subject.next_eeg(self._next_exg // _SUBJECT_TICKS - self._subject_samples)
        microvolts = fresh[ticks // _SUBJECT_TICKS - self._subject_samples]
        self._subject_samples += len(fresh)
        if self.tapped is not None:
            cycles = _TAP_HZ * ticks / TICKS_PER_SECOND
            microvolts[:, self.tapped] += _TAP_UV * np.sin(2 * np.pi * cycles)
        connected = np.isfinite(self._kilohms)
        if self.carrier:
            peak_to_peak = (np.where(connected, self._kilohms, 0) + _OFFSET / 100) / (_SLOPE * 1e-5)
            phases = 2 * np.pi * _CARRIER_HZ * (ticks - ticks[0]) / TICKS_PER_SECOND
            microvolts += np.outer(np.cos(phases + _CARRIER_PHASE), peak_to_peak / 2)
        exact = np.where(connected, microvolts / wire.MICROVOLTS_PER_COUNT, np.inf)
        counts = exact.round().clip(-(2**23), 2**23 - 1).astype("<i4")
        status = np.full(
            (self._packet_samples, 1), 0xFF | _RATE_CODES[self.sfreq] << 16, dtype="<i4"
        )
        body = np.hstack([status, counts]).view(np.uint8).reshape(-1, 4)[:, :3].tobytes()
        stamp = (first + self._uptime_at_zero) % 2**32 / TICKS_PER_SECOND
        truth = Exg(first, stamp, self.sfreq, self.carrier, counts)
        return TimedFrame(due, self._frame(self.exg_id, first, body).data, truth)

    def _frame(self, packet_id: int, tick: int, body: bytes) -> TimedFrame:
        self._counter += 1
        return TimedFrame(
            tick, build_frame(packet_id, self._counter, tick + self._uptime_at_zero, body)
        )
