"""The header of an EDF or BDF file, checked against the file's size."""

import math
import re
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from unspoken.errors import ExchangeError
from unspoken.exchange.importing.recording import AGAIN, LONGEST_SECONDS, check_channel_count

_BLOCK_BYTES = 256
_FIELD_BYTES = (16, 80, 8, 8, 8, 8, 8, 80, 8)
_LARGEST_RECORD_BYTES = 2**28


@dataclass(frozen=True)
class EdfChannel:
    """One channel of the header.

    `offset` is its first byte within a record, in which it has `count` samples.
    """

    label: str
    unit: str
    gain: float
    zero: float
    count: int
    offset: int

    @property
    def is_annotations(self) -> bool:
        """Whether the channel holds events instead of samples."""
        return self.label in ("EDF Annotations", "BDF Annotations")


@dataclass(frozen=True)
class EdfHeader:
    """A file's layout. `records` counts only those that it holds whole."""

    channels: tuple[EdfChannel, ...]
    sample_bytes: int
    record_bytes: int
    record_seconds: float
    records: int
    cut_short: bool
    discontinuous: bool
    start: datetime | None

    @property
    def size(self) -> int:
        """The header's length in bytes."""
        return _BLOCK_BYTES * (len(self.channels) + 1)


def read_header(path: Path) -> EdfHeader:
    """Read the header. Raises ExchangeError if it is damaged."""
    with path.open("rb") as file:
        fixed = file.read(_BLOCK_BYTES)
        if len(fixed) < _BLOCK_BYTES or fixed[:8].strip() not in (b"0", b"\xffBIOSEMI"):
            raise ExchangeError(f"{path.name} does not begin as an EDF or BDF file does. {AGAIN}")
        count = int(_number(path, fixed[252:], "number of channels"))
        check_channel_count(path.name, count)
        described = file.read(_BLOCK_BYTES * count)
    size = _BLOCK_BYTES * (count + 1)
    if len(described) < _BLOCK_BYTES * count or _number(path, fixed[184:192], "size") != size:
        raise ExchangeError(
            f"{path.name} claims {count} channels, but its header does not hold that many. {AGAIN}"
        )
    sample_bytes = 3 if fixed[0] == 0xFF else 2
    channels = _channels(path, described, count, sample_bytes)
    record_bytes = sum(channel.count for channel in channels) * sample_bytes
    claimed = _number(path, fixed[236:244], "number of records")
    seconds = _number(path, fixed[244:252], "record length")
    records, spare = divmod(path.stat().st_size - size, record_bytes)
    if record_bytes > _LARGEST_RECORD_BYTES or not seconds > 0:
        raise ExchangeError(
            f"{path.name} claims records of {record_bytes:,} bytes and {seconds:g} s, so its "
            f"header is damaged or it holds no signal. {AGAIN}"
        )
    if claimed > records and claimed * seconds > LONGEST_SECONDS:
        raise ExchangeError(
            f"{path.name} claims {claimed:,.0f} records but holds {records:,}, so its header is "
            f"damaged. {AGAIN}"
        )
    if not records:
        raise ExchangeError(f"{path.name} ends before its first whole record. {AGAIN}")
    return EdfHeader(
        channels=channels,
        sample_bytes=sample_bytes,
        record_bytes=record_bytes,
        record_seconds=seconds,
        records=records,
        cut_short=claimed > records or spare > 0,
        discontinuous=fixed[192:197] in (b"EDF+D", b"BDF+D"),
        start=_start(fixed),
    )


def _channels(path: Path, described: bytes, count: int, width: int) -> tuple[EdfChannel, ...]:
    fields, at = [], 0
    for size in _FIELD_BYTES:
        fields.append([described[at + n * size : at + (n + 1) * size] for n in range(count)])
        at += size * count
    channels, offset = [], 0
    for raw_label, _, unit, *limits, _, raw_count in zip(*fields, strict=True):
        label = _text(raw_label)
        low, high, least, most = (_number(path, each, f"range of {label}") for each in limits)
        samples = int(_number(path, raw_count, f"number of samples of {label}"))
        if samples < 1:
            raise ExchangeError(f"{path.name} claims {samples} samples of {label}. {AGAIN}")
        # An unused channel often has an empty range; its counts are then all there is.
        gain = (high - low) / (most - least) if high != low and most != least else 1.0
        channels.append(EdfChannel(label, _text(unit), gain, low - least * gain, samples, offset))
        offset += samples * width
    return tuple(channels)


def _text(field: bytes) -> str:
    try:
        text = field.decode("utf-8")
    except UnicodeDecodeError:
        text = field.replace(b"\x83\xca", b"\xb5").decode("latin-1")
    return text.partition("\0")[0].strip()


def _number(path: Path, field: bytes, what: str) -> float:
    try:
        number = float(_text(field).replace(",", "."))
    except ValueError:
        number = math.nan
    if not abs(number) < 1e30:
        raise ExchangeError(
            f"{path.name} gives '{_text(field)}' as the {what}, so its header is damaged. {AGAIN}"
        )
    return number


def _start(fixed: bytes) -> datetime | None:
    remarks = _text(fixed[88:168])
    if remarks.startswith("Startdate X"):
        return None
    try:
        day, month, year, *clock = (
            int(fixed[at : at + 2]) for at in (168, 171, 174, 176, 179, 182)
        )
        full = re.match(r"Startdate \d\d-\w{3}-(\d{4})", remarks)
        year = int(full[1]) if full else year + (1900 if year >= 85 else 2000)
        return datetime(year, month, day, clock[0], clock[1], clock[2])
    except ValueError:
        return None
