"""Appending to a session."""

import errno
import logging
import platform
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime
from functools import cache
from pathlib import Path
from typing import Self

import numpy as np

import unspoken
from unspoken.arrays import Floats
from unspoken.bundled import library_version
from unspoken.errors import DiskError
from unspoken.store.appender import Appender
from unspoken.store.eventlog import encode_event
from unspoken.store.events import Event, TakeStarted
from unspoken.store.folders import known_code, make_session_folder, sync_folder
from unspoken.store.header import (
    EVENTS_FILE,
    HEADER_FILE,
    PROTOCOL_FILE,
    Header,
    encode_header,
    read_header,
)
from unspoken.store.lock import lock_session
from unspoken.store.private import FOLDER_MODE
from unspoken.store.samples import TIME_TYPE, VALUE_TYPE, SampleFile
from unspoken.store.session import Session

_log = logging.getLogger(__name__)
_LIBRARIES = ("numpy", "scipy", "scikit-learn", "numba", "mne", "pylsl", "explorepy")


def wall_time() -> str:
    """The local date and time, in ISO 8601 with its offset."""
    return datetime.now().astimezone().isoformat(timespec="milliseconds")


class SessionWriter:
    """Appends samples and events to a session, and holds its lock until it is closed.

    `session` reads all that has been written. Each of `listeners` is called with every event.
    """

    def __init__(self, path: Path) -> None:
        read_header(path)
        self._files: dict[str, SampleFile] = {}
        self._torn = False
        self.listeners: list[Callable[[Event], None]] = []
        with _disk_errors(path):
            self._lock = lock_session(path)
        try:
            self.session = Session(path)
        except BaseException:
            self._lock.release()
            raise
        self._events_path = self.session.path / EVENTS_FILE
        self._appender = Appender()
        # A kill may have left half a line, which must not swallow the next event.
        self._line_start = b"\n" if self._events_path.stat().st_size else b""

    @classmethod
    def create(cls, data_dir: Path, header: Header, protocol_text: str | None = None) -> Self:
        """Make a new session in `data_dir`, and open it for writing."""
        with _disk_errors(data_dir):
            header = replace(header, subject=known_code(data_dir, header.subject))
            files = {HEADER_FILE: encode_header(header), EVENTS_FILE: b""}
            if protocol_text is not None:
                files[PROTOCOL_FILE] = protocol_text.encode()
            return cls(make_session_folder(data_dir, header.subject, files))

    def start_take(
        self,
        time: float,
        source: str,
        wall: str | None,
        *,
        unit: str | None = None,
        markers: tuple[str, ...] | None = None,
        guesses: tuple[str, ...] = (),
    ) -> None:
        """Begin new sample files. `wall` is the date and time at which the clock read `time`."""
        take = max(self.session.ledger.takes, default=0) + 1
        # A kill may have left a folder whose event was never written.
        while self.session.samples(take).folder.exists():
            take += 1
        self._files = {
            stream.name: self.session.samples(take, stream.name)
            for stream in self.session.header.device.streams
        }
        folder = self.session.samples(take).folder
        with _disk_errors(self.session.path):
            self._appender.release()
            folder.mkdir(FOLDER_MODE)
            for file in self._files.values():
                self._appender.append(file.values_path, b"")
                self._appender.append(file.times_path, b"")
        sync_folder(folder)
        sync_folder(self.session.path)
        self._torn = False
        self.log(TakeStarted(time, take, wall, source, software_versions(), unit, markers, guesses))

    def append(self, stream: str, times: Floats, device_times: Floats, values: Floats) -> None:
        """Store `values` (samples, channels), with `times` and `device_times` (samples,)."""
        file = self._files[stream]
        if values.shape != (len(times), len(file.stream.channels)):
            raise ValueError(f"{values.shape} samples do not fit the {stream} stream")
        # After half a write, later values would be paired with the wrong times.
        if self._torn:
            raise DiskError(f"A write to {file.folder} was cut off. What came before it is kept.")
        stamps = np.column_stack([times, device_times]).astype(TIME_TYPE)
        self._torn = True
        with _disk_errors(self.session.path):
            self._appender.append(file.values_path, values.astype(VALUE_TYPE).tobytes())
            self._appender.append(file.times_path, stamps.tobytes())
        self._torn = False

    def log(self, event: Event) -> None:
        """Store an event, and pass it to the ledger and the listeners."""
        line = self._line_start + encode_event(event)
        self._line_start = b"\n"
        with _disk_errors(self.session.path):
            self._appender.append(self._events_path, line)
        self._line_start = b""
        self.session.ledger.add(event)
        for listener in self.listeners:
            try:
                listener(event)
            except Exception:
                # A listener's error must not stop the recording.
                _log.exception("A listener failed on %s", type(event).__name__)

    def close(self) -> None:
        """Sync the files, and release the lock."""
        try:
            with _disk_errors(self.session.path):
                self._appender.close()
        finally:
            self._lock.release()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


@contextmanager
def _disk_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            cause, remedy = "the disk is full", "Free some space"
        elif error.errno in (errno.EROFS, errno.EACCES, errno.EPERM):
            cause, remedy = "it is read-only", "Make it writable, or choose another folder"
        else:
            cause, remedy = str(error.strerror).lower(), "Check the disk and the folder"
        raise DiskError(
            f"Cannot write to {path}: {cause}. What was written so far is kept. {remedy}."
        ) from error


@cache
def software_versions() -> dict[str, str]:
    versions = {"unspoken": unspoken.__version__, "python": platform.python_version()}
    for library in _LIBRARIES:
        if version := library_version(library):
            versions[library] = version
    return versions
