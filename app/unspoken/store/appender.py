"""Files that are only appended to, and reach the disk soon after each write."""

import errno
import os
import threading
from pathlib import Path

from unspoken.store.held import patiently
from unspoken.store.private import FILE_MODE

SYNC_SECONDS = 0.5
_FLAGS = os.O_WRONLY | os.O_APPEND | os.O_CREAT | getattr(os, "O_BINARY", 0)


class Appender:
    """Appends to files, and syncs them every `SYNC_SECONDS`.

    Writes go straight to the system, so a killed process loses none.

    Syncing, which guards against a power cut, has its own thread: a slow disk delays no cue.
    """

    def __init__(self) -> None:
        self._descriptors: dict[Path, int] = {}
        self._syncing = threading.Lock()
        self._closing = threading.Event()
        self._failure: OSError | None = None
        self._thread = threading.Thread(target=self._keep_synced, name="sync", daemon=True)
        self._thread.start()

    def append(self, path: Path, content: bytes) -> None:
        """Write `content` at the end of `path`. Raises the error of any failed sync."""
        if self._failure:
            raise self._failure
        if self._closing.is_set():
            raise ValueError(f"{path} is closed")
        if path not in self._descriptors:
            self._descriptors[path] = patiently(os.open, path, _FLAGS, FILE_MODE)
        descriptor, left = self._descriptors[path], memoryview(content)
        while left:
            left = left[os.write(descriptor, left) :]

    def release(self) -> None:
        """Sync and close the open files. Appending opens them again."""
        with self._syncing:
            self._sync()
            while self._descriptors:
                os.close(self._descriptors.popitem()[1])
        if self._failure:
            raise self._failure

    def close(self) -> None:
        """Sync and close the files for good."""
        self._closing.set()
        self._thread.join()
        self.release()

    def _keep_synced(self) -> None:
        while not self._closing.wait(SYNC_SECONDS):
            with self._syncing:
                self._sync()

    def _sync(self) -> None:
        for path, descriptor in list(self._descriptors.items()):
            try:
                os.fsync(descriptor)
                if not path.exists():
                    raise FileNotFoundError(errno.ENOENT, "the folder was moved or deleted")
            except OSError as error:
                self._failure = error
