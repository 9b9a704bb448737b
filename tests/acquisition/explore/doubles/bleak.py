"""Shadows bleak in the tests' children: no radio is used, and a simulated Explore Pro answers.

Its bytes follow explorepy's parser, not a real device. Sample n of channel c counts 8n + c.
`WIDE_NAME` is a model with 32 channels (32n + c), which streams at 250 Hz at most.
"""

import asyncio
import struct
import sys
import time
from types import SimpleNamespace

NAME, WIDE_NAME = "Explore_AAGX", "Explore_DAAH"
TRAILER = b"\xaf\xbe\xad\xde"
uuids = sys.modules["bleak.uuids"] = SimpleNamespace(normalize_uuid_str=str.lower)
__path__ = []


class BleakScanner:
    @staticmethod
    async def find_device_by_name(name, timeout):
        return name if name in (NAME, WIDE_NAME) else None

    @staticmethod
    async def discover(timeout):
        return [SimpleNamespace(name=name) for name in (NAME, "Kettle", None)]


class BleakClient:
    def __init__(self, device, disconnected_callback):
        self.is_connected = False
        self.wide = device == WIDE_NAME
        self.services = SimpleNamespace(
            get_service=lambda _: SimpleNamespace(get_characteristic=str)
        )
        self.rate_code, self.ticks, self.count = 6, 1_000_000, 0

    async def connect(self):
        self.is_connected = True

    async def disconnect(self):
        self.is_connected = False

    async def stop_notify(self, _):
        self.is_connected = False

    async def start_notify(self, _, callback):
        self.callback = callback
        self.send_info()
        self.task = asyncio.create_task(self.stream())

    async def write_gatt_char(self, _, command, response):
        if command[8] == 0xA1 and not self.wide:
            self.rate_code = 7 - command[9]
        self.send(192, command[8:9] + command[4:8])
        self.send_info()
        self.send(193, command[8:9] + command[4:8] + b"\x01")

    async def stream(self):
        origin = time.perf_counter() - self.ticks / 100_000
        while self.is_connected:
            while self.ticks / 100_000 < time.perf_counter() - origin:
                width = 32 if self.wide else 8
                counts = [width * self.count + (channel ^ 7) for channel in range(width)]
                body = b"".join(count.to_bytes(3, "big") for count in counts)
                self.send(152 if self.wide else 151, body)
                if self.ticks % 5000 < 200:
                    self.send(14, struct.pack("<9h4f", *range(9), 1, 0, 0, 0))
                self.ticks += 100_000 * 2**self.rate_code // 16_000
                self.count += 1
            await asyncio.sleep(0.01)

    def send_info(self):
        wide, narrow = (b"PCB_304_801p2_X", 969, 0x46), (b"PCB_303_801E_XX", 769, 0x44)
        board, firmware, limits = wide if self.wide else narrow
        self.send(98, struct.pack("<16sH4B", board, firmware, self.rate_code, 255, 1, limits))

    def send(self, packet_id, body):
        header = struct.pack("<BBHI", packet_id, 0, len(body) + 8, self.ticks)
        self.callback(None, bytearray(header + body + TRAILER))
