"""Samples from a format that can only be read from start to end, kept on disk meanwhile."""

import tempfile
import weakref

import numpy as np

from unspoken.arrays import Floats
from unspoken.errors import ExchangeError


class Spool:
    """A temporary file of float32 rows, each of `width` values."""

    def __init__(self, width: int) -> None:
        self._width = width
        # It has no name, so not even a kill leaves it behind.
        self._file = tempfile.TemporaryFile()  # noqa: SIM115
        weakref.finalize(self, self._file.close)

    def append(self, values: Floats) -> None:
        """Add `values` (samples, width)."""
        try:
            self._file.write(np.ascontiguousarray(values, np.float32).tobytes())
        except OSError as error:
            raise ExchangeError(
                f"Cannot write to {tempfile.gettempdir()}: {error.strerror}. Free some space there."
            ) from error

    def read(self, start: int, stop: int) -> Floats:
        """The rows from `start` up to `stop`, as (samples, width)."""
        self._file.seek(4 * start * self._width)
        content = self._file.read(4 * (stop - start) * self._width)
        return np.frombuffer(content, np.float32).reshape(-1, self._width).astype(float)
