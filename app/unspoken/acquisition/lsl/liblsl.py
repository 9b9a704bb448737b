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
    # pylsl's own accessors fail on text that is not UTF-8.
    return replace(parse(_pylsl().lib.lib.lsl_get_xml(info.obj)), handle=info)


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
        self._buffer = (self._inlet.value_type * (_PULL_SAMPLES * announced.channel_count))()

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
        rows = np.frombuffer(self._buffer, self._inlet.value_type).reshape(_PULL_SAMPLES, -1)
        stamps: list[float] = []
        values = []
        while True:
            pulled = self._pull_into_buffer()
            stamps += pulled
            values.append(rows[: len(pulled)].astype(np.float64))
            if len(pulled) < _PULL_SAMPLES:
                return np.array(stamps), np.concatenate(values)

    def pull_text(self) -> list[tuple[float, list[str]]]:
        """Waiting samples of a stream of any format, as a stamp and a text per channel."""
        if not self.description.is_text:
            stamps, rows = self.pull()
            texts = [[f"{value:.15g}" for value in row] for row in rows]
            return list(zip(stamps.tolist(), texts, strict=True))
        width = self.description.channel_count
        if not self.has_samples():
            return []
        samples = [
            (stamp, [decode(text or b"") for text in self._buffer[row * width : (row + 1) * width]])
            for row, stamp in enumerate(self._pull_into_buffer())
        ]
        _pylsl().inlet.free_char_p_array_memory(self._buffer, len(self._buffer))
        ctypes.memset(self._buffer, 0, ctypes.sizeof(self._buffer))
        return samples

    def _pull_into_buffer(self) -> list[float]:
        if self._ended:
            return []
        try:
            stamps = self._inlet.pull_chunk(0.0, _PULL_SAMPLES, self._buffer)[1]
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
