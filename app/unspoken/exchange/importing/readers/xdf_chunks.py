"""The intact chunks of an XDF file. pyxdf trusts every size, and misreads a chunk that is cut."""

import struct
from collections.abc import Iterator
from typing import BinaryIO

from unspoken.acquisition.lsl.description import Description, parse
from unspoken.errors import ExchangeError
from unspoken.exchange.importing.recording import AGAIN
from unspoken.progress import Progress

MAGIC = b"XDF:"
_HEADER, _SAMPLES, _CLOCK, _FOOTER = 2, 3, 4, 6
_BOUNDARY = bytes.fromhex("43a546dccbf5410fb30ed5467383cbe4")
_VALUE_BYTES = {"int8": 1, "int16": 2, "int32": 4, "int64": 8, "float32": 4, "double64": 8}
_LARGEST_CHUNK_BYTES = 2**30
_MOST_STREAM_CHANNELS = 2**22
_SCAN_BYTES = 2**20


class Chunks:
    """Yields the file's bytes without its damaged chunks, and notes its streams and damage."""

    def __init__(self, name: str, file: BinaryIO, progress: Progress) -> None:
        self.streams: dict[int, Description] = {}
        self.closed: set[int] = set()
        self.damaged_places = 0
        self.cut_short = False
        self._name, self._file, self._progress = name, file, progress
        self._size = file.seek(0, 2)

    def __iter__(self) -> Iterator[bytes]:
        self._file.seek(0)
        if self._file.read(len(MAGIC)) != MAGIC:
            raise ExchangeError(f"{self._name} does not begin as an XDF file does. {AGAIN}")
        yield MAGIC
        while (start := self._file.tell()) < self._size:
            self._progress(start / self._size)
            try:
                body = self._checked(self._next_body(start))
            except (ValueError, IndexError, struct.error):
                if not self._skip_to_boundary(start + 1):
                    self.cut_short = True
                    return
                self.damaged_places += 1
                continue
            if body:
                yield struct.pack("<BI", 4, len(body)) + body

    def _next_body(self, start: int) -> bytes:
        length, at = _number(self._file.read(9), 0)
        if length > min(self._size - start - at, _LARGEST_CHUNK_BYTES):
            raise ValueError("the chunk runs past the end")
        self._file.seek(start + at)
        return self._file.read(length)

    def _checked(self, body: bytes) -> bytes:
        (tag,) = struct.unpack_from("<H", body)
        if tag not in (_HEADER, _SAMPLES, _CLOCK, _FOOTER):
            return b""
        (number,) = struct.unpack_from("<I", body, 2)
        if tag == _HEADER:
            return body[:6] + self._header(number, body[6:])
        if number not in self.streams or (tag == _CLOCK and len(body) != 22):
            raise ValueError("the chunk belongs to no stream")
        if tag == _SAMPLES and _samples_end(body, self.streams[number]) != len(body):
            raise ValueError("the samples do not fill their chunk")
        if tag == _FOOTER:
            self.closed.add(number)
        return body

    def _header(self, number: int, xml: bytes) -> bytes:
        """Check a stream's header, and rewrite it with only the fields that pyxdf needs."""
        try:
            stream = parse(xml)
        except ValueError as error:
            raise ExchangeError(f"{self._name}, stream {number}: {error}. {AGAIN}") from None
        known = stream.is_text or stream.value_format in _VALUE_BYTES
        possible = 0 <= stream.channel_count <= _MOST_STREAM_CHANNELS and stream.sfreq >= 0
        if number in self.streams or not known or not possible:
            raise ExchangeError(
                f"{self._name} claims a stream of {stream.channel_count:,} channels at "
                f"{stream.sfreq:g} Hz in '{stream.value_format[:20]}' format as number {number}, "
                f"so its header is damaged. {AGAIN}"
            )
        self.streams[number] = stream
        return (
            f"<info><name>{number}</name><channel_count>{stream.channel_count}</channel_count>"
            f"<nominal_srate>{stream.sfreq}</nominal_srate>"
            f"<channel_format>{stream.value_format}</channel_format></info>"
        ).encode()

    def _skip_to_boundary(self, start: int) -> bool:
        for at in range(start, self._size, _SCAN_BYTES):
            self._file.seek(at)
            found = self._file.read(_SCAN_BYTES + len(_BOUNDARY)).find(_BOUNDARY)
            if found >= 0:
                self._file.seek(at + found + len(_BOUNDARY))
                return True
        return False


def _number(content: bytes, at: int) -> tuple[int, int]:
    """A number that is preceded by its own size, and the place after it."""
    size = content[at]
    if size not in (1, 4, 8) or at + size >= len(content):
        raise ValueError("this is no length")
    return int.from_bytes(content[at + 1 : at + 1 + size], "little"), at + 1 + size


def _samples_end(body: bytes, stream: Description) -> int:
    count, at = _number(body, 6)
    width = stream.channel_count * _VALUE_BYTES.get(stream.value_format, 0)
    texts = range(stream.channel_count if stream.is_text else 0)
    for _ in range(count):
        stamp_bytes = body[at]
        if stamp_bytes not in (0, 8):
            raise ValueError("this is no time stamp")
        at += 1 + stamp_bytes + width
        for _ in texts:
            length, at = _number(body, at)
            at += length
    return at
