"""The Explore+'s frame format: `id u8, counter u8, length u16, stamp u32, body, trailer`."""

import struct
from collections import Counter
from enum import IntEnum

HEADER = struct.Struct("<BBHI")
TRAILER = b"\xaf\xbe\xad\xde"
TICKS_PER_SECOND = 10_000
BOARD = "PCB_303_801_XXX"
BOARD_32 = "PCB_304_801_XXX"
MICROVOLTS_PER_COUNT = 2.4 / (6 * 8.388607)
RAIL_UV = 400_000.0
RECORDING_SFREQ = 500
IMPEDANCE_SFREQ = 250
# Real firmware numbers have three digits, so this one can only be the stand-in's.
STAND_IN_FIRMWARE = 54321


class PacketId(IntEnum):
    """The first byte of a frame, which says what it holds."""

    MOTION = 13
    ENVIRONMENT = 19
    INFO = 97
    EXG_EARLIER = 146
    EXG_32 = 148
    EXG = 150
    TRIGGER_OUT = 177
    TRIGGER_IN = 178
    RECEIVED = 192
    STATUS = 193
    BUTTON = 194
    CALIBRATION_EARLIER = 195
    CALIBRATION = 197


class Opcode(IntEnum):
    """Every command that may be sent. The one that erases the headset's memory is not here."""

    SET_RATE = 0xA1
    IMPEDANCE_OFF = 0xA6
    IMPEDANCE_ON = 0xA7
    SET_DATE = 0xAB


# The length field, which is also the trailer's offset in the frame.
_LENGTHS: dict[int, int] = {
    PacketId.MOTION: 26,
    PacketId.ENVIRONMENT: 13,
    PacketId.INFO: 29,
    PacketId.EXG_EARLIER: 440,
    PacketId.EXG_32: 404,
    PacketId.EXG: 440,
    PacketId.TRIGGER_OUT: 16,
    PacketId.TRIGGER_IN: 16,
    PacketId.RECEIVED: 13,
    PacketId.STATUS: 14,
    PacketId.BUTTON: 10,
    PacketId.CALIBRATION_EARLIER: 12,
    PacketId.CALIBRATION: 12,
}
_LONGEST = 550


def build_frame(packet_id: int, counter: int, stamp: int, body: bytes) -> bytes:
    """A frame's bytes, as the headset would send them."""
    header = HEADER.pack(packet_id, counter % 256, HEADER.size + len(body), stamp % 2**32)
    return header + body + TRAILER


def vetted(command: bytes) -> bytes:
    """Return `command` if its opcode is in `Opcode`, and raise ValueError otherwise."""
    opcode = command[HEADER.size]
    if opcode not in set(Opcode):
        raise ValueError(f"Opcode {opcode:02X} is never sent to a headset.")
    return command


class Framer:
    """Cuts a byte stream into whole frames.

    explorepy recovers from junk by skipping to the next trailer, which costs a good packet.
    Given whole frames only, it never has to. `unknown` counts, by id, the well-formed packets that
    no supported model sends.
    """

    def __init__(self, *, mid_stream: bool = False) -> None:
        self.junk_bytes = 0
        self.unknown: Counter[int] = Counter()
        # A port may be opened in the middle of a frame, which is no fault.
        self._in_step = not mid_stream
        self.unframed = b""

    def feed(self, data: bytes) -> list[bytes]:
        """Take in bytes, and return the frames that they complete. The rest waits in `unframed`."""
        buffer = self.unframed + data
        frames = []
        start = 0
        while len(buffer) - start >= HEADER.size:
            packet_id, _, length, _ = HEADER.unpack_from(buffer, start)
            end = start + length + len(TRAILER)
            if _LENGTHS.get(packet_id) == length:
                if end > len(buffer):
                    break
                frame = buffer[start:end]
                if frame.endswith(TRAILER) and not _borrows_trailer(frame):
                    frames.append(frame)
                    self._in_step = True
                    start = end
                    continue
            elif packet_id not in _LENGTHS and HEADER.size <= length <= _LONGEST:
                # A well-formed packet of a kind we have no use for is not junk.
                trailer = buffer.find(TRAILER, start, end)
                if trailer == start + length and not _stamps_inside(buffer[start:end]):
                    self.unknown[packet_id] += 1
                    start = end
                    continue
                if trailer < 0 and end > len(buffer):
                    break
            start += 1
            self.junk_bytes += self._in_step
        self.unframed = buffer[start:]
        return frames


def _borrows_trailer(frame: bytes) -> bool:
    """Whether this is a truncated frame that ends in a later frame's trailer. No checksum tells."""
    stamp = HEADER.unpack_from(frame)[3]
    return any(abs(inner - stamp) < TICKS_PER_SECOND for inner in _stamps_inside(frame))


def _stamps_inside(frame: bytes) -> list[int]:
    """The stamps of what look like shorter frames that share this one's trailer."""
    trailer = len(frame) - len(TRAILER)
    return [
        header[3]
        for packet_id, length in _LENGTHS.items()
        if length < trailer and frame[trailer - length] == packet_id
        if (header := HEADER.unpack_from(frame, trailer - length))[2] == length
    ]
