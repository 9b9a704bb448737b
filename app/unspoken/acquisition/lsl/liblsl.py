"""Receiving through pylsl, which is loaded on first use."""

import ctypes
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import Any, TypeVar

import numpy as np

from unspoken.acquisition.lsl.description import Description, decode, parse
from unspoken.arrays import Floats
from unspoken.clock import host_time
from unspoken.errors import SourceError

_CONNECT_SECONDS = 4.0
_WAIT_STEP_SECONDS = 0.1
_PULL_SAMPLES = 1024
_RESTART_SECONDS = 0.5
_LATIN_1_TO_WINDOWS = {code: decode(bytes([code])) for code in range(0x80, 0xA0)}

_Result = TypeVar("_Result")


@cache
def _pylsl() -> Any:
    try:
        import pylsl
    except (ImportError, OSError, RuntimeError) as error:
        raise SourceError(
            "The LSL library (liblsl) could not be loaded. Run 'pip install --force-reinstall "
            "--no-deps pylsl', or install liblsl and set PYLSL_LIB to its file."
        ) from error
    return pylsl


def _describe(info: Any) -> Description:
    # Where the text is not UTF-8, newer releases of pylsl read it as Latin-1, and older ones fail.
    try:
        xml = info.as_xml().translate(_LATIN_1_TO_WINDOWS).encode()
    except UnicodeDecodeError as error:
        xml = error.object
    return replace(parse(xml), handle=info)


def _pull_bytes(inlet: Any, width: int, rows: list[list[bytes]]) -> list[float]:
    """Add a text stream's waiting samples to `rows`, undecoded, and give their stamps."""
    if hasattr(inlet, "as_numpy"):
        values, stamps = inlet.pull_chunk(0.0, _PULL_SAMPLES, as_numpy=True)
        rows += values.tolist()
        return stamps.tolist()
    # Before 1.18.5, pylsl gives bytes only in a buffer of ours, whose strings we have to free.
    buffer = (ctypes.c_char_p * (_PULL_SAMPLES * width))()
    stamps = inlet.pull_chunk(0.0, _PULL_SAMPLES, buffer)[1]
    texts = [text or b"" for text in buffer[: len(stamps) * width]]
    rows += (texts[start : start + width] for start in range(0, len(texts), width))
    _pylsl().inlet.free_char_p_array_memory(buffer, len(buffer))
    return stamps


def scan(seconds: float, stop: threading.Event) -> list[Description]:
    """The streams that answer within `seconds`, or until `stop` is set."""
    try:
        resolver = _pylsl().ContinuousResolver(forget_after=seconds + 60)
    except RuntimeError as error:
        raise SourceError(
            "LSL could not search for streams. Check that a network adapter is switched on."
        ) from error
    stop.wait(seconds)
    found = []
    for info in resolver.results():
        with suppress(ValueError):
            found.append(_describe(info))
    return sorted(found, key=lambda stream: (stream.name, stream.type, stream.host, stream.uid))


class Inlet:
    """A subscription to one outlet, which ends when the object is dropped. Raises SourceError.

    liblsl withholds what it has received once it deems a stream lost, so it is told to recover
    wherever it can. But it recovers to any rate or montage, so whatever comes after a recovery is
    ignored, and the caller connects anew.
    """

    def __init__(self, announced: Description, stop: threading.Event) -> None:
        self._stop = stop
        self._correction: float | None = None
        self._last_stamp: float | None = None
        self._recovered = self._ended = False
        # How many samples liblsl still held, and would not hand over, when it lost the stream.
        self.withheld = 0
        try:
            if not self._connect_recoverably(announced):
                self._connect(announced.handle, recover=False)
        except RuntimeError as error:
            raise SourceError(
                f"The LSL stream '{announced.name}' is announced, but does not accept a "
                "connection. Allow its program through the firewall, or restart it."
            ) from error
        except ValueError as error:
            raise SourceError(
                f"The LSL stream '{announced.name}' cannot be used: {error}. "
                "Update the program that sends it."
            ) from error
        if not announced.is_text:
            number = announced.value_format.replace("double", "float")
            self._rows = np.zeros((_PULL_SAMPLES, announced.channel_count), number)

    def has_samples(self) -> bool:
        """Whether samples are waiting to be pulled."""
        return not self._ended and self._inlet.samples_available() > 0

    def correction(self) -> float | None:
        """What to add to the sender's LSL time to get host time. None if it is not known."""
        if not self._ended:
            with suppress(RuntimeError):
                self._correction = self._inlet.time_correction(timeout=0.0)
        return None if self._correction is None else self._correction + host_minus_lsl()

    def pull(self) -> tuple[Floats, Floats]:
        """All waiting stamps (samples,) and numbers (samples, channels)."""
        stamps: list[float] = []
        values = []
        while True:
            pulled = self._pull(lambda: self._inlet.pull_chunk(0.0, _PULL_SAMPLES, self._rows)[1])
            stamps += pulled
            values.append(self._rows[: len(pulled)].astype(np.float64))
            if len(pulled) < _PULL_SAMPLES:
                return np.array(stamps), np.concatenate(values)

    def pull_text(self) -> list[tuple[float, list[str]]]:
        """Waiting samples of a stream of any format, as a stamp and a text per channel."""
        if not self.description.is_text:
            stamps, numbers = self.pull()
            texts = [[f"{value:.15g}" for value in row] for row in numbers]
            return list(zip(stamps.tolist(), texts, strict=True))
        if not self.has_samples():
            return []
        rows: list[list[bytes]] = []
        kept = self._pull(lambda: _pull_bytes(self._inlet, self.description.channel_count, rows))
        return [(stamp, list(map(decode, row))) for stamp, row in zip(kept, rows, strict=False)]

    def _pull(self, pull_stamps: Callable[[], list[float]]) -> list[float]:
        """Pull once, and give the stamps of the samples that came before any recovery."""
        if self._ended:
            return []
        try:
            stamps = pull_stamps()
        except _pylsl().util.LostError:
            self._ended, self.withheld = True, self._inlet.samples_available()
            return []
        self._recovered |= self._inlet.was_clock_reset()
        if self._recovered:
            # Recovery takes over a second, so the first outlet's samples end at the first break.
            steps = np.diff([self._last_stamp or np.inf, *stamps, np.inf])
            stamps = stamps[: np.argmax(~(np.abs(steps) < _RESTART_SECONDS))]
            if len(stamps) < _PULL_SAMPLES:
                self._ended = True
                self._inlet.close_stream()
        self._last_stamp = stamps[-1] if stamps else self._last_stamp
        return stamps

    def _connect_recoverably(self, announced: Description) -> bool:
        if announced.source_id:
            self._connect(announced.handle, recover=True)
        else:
            # Without a source id, liblsl recovers only a stream that it has looked up itself.
            form = (announced.channel_count, announced.sfreq, announced.value_format)
            query = _pylsl().StreamInfo(announced.name, announced.type, *form, source_id="")
            try:
                self._connect(query, recover=True)
            except RuntimeError:
                return False
        # A recovery shows only as a reset of the time correction.
        return self.description.uid == announced.uid and self._correction is not None

    def _connect(self, info: Any, *, recover: bool) -> None:
        self._inlet = _pylsl().StreamInlet(info, recover=recover)
        self._wait_for(self._inlet.open_stream)
        # Until it has the full description, a pull from a dead outlet blocks for ever.
        self.description = _describe(self._wait_for(self._inlet.info))
        with suppress(RuntimeError):
            self._correction = self._wait_for(self._inlet.time_correction)

    def _wait_for(self, call: Callable[[float], _Result]) -> _Result:
        deadline = host_time() + _CONNECT_SECONDS
        while True:
            try:
                return call(_WAIT_STEP_SECONDS)
            except _pylsl().util.TimeoutError:
                if self._stop.is_set() or host_time() > deadline:
                    raise


def host_minus_lsl() -> float:
    """Host time minus LSL's local clock.

    The best of three readings, since a thread can be suspended between any two calls.
    """
    readings = [(host_time(), _pylsl().local_clock(), host_time()) for _ in range(3)]
    before, lsl_time, after = min(readings, key=lambda reading: reading[2] - reading[0])
    return (before + after) / 2 - lsl_time
