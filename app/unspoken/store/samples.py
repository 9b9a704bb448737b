"""Reading one stream of one take. Holds no state, so any thread may read while it grows."""

from bisect import bisect_left
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from unspoken.arrays import Bools, Floats
from unspoken.errors import SessionError
from unspoken.store.held import patiently
from unspoken.store.streams import Stream

VALUE_TYPE = np.dtype("<f4")
TIME_TYPE = np.dtype("<f8")
GAP_PERIODS = 1.5
_SCAN_SAMPLES = 2**16
_LATEST_SECONDS = 1e12


@dataclass(frozen=True)
class Gap:
    """Samples that were lost or arrived as NaN. `index` is the first sample from `time` on."""

    time: float
    seconds: float
    index: int
    invalid: bool = False


@dataclass(frozen=True)
class SampleFile:
    """One stream's samples in one take: a file of values, and one of time stamps."""

    folder: Path
    stream: Stream

    @cached_property
    def values_path(self) -> Path:
        """The file of float32 values, with a row for each sample."""
        return self.folder / f"{self.stream.name}.f32"

    @cached_property
    def times_path(self) -> Path:
        """The file of float64 pairs: the take's clock and the device's."""
        return self.folder / f"{self.stream.name}.times"

    def __len__(self) -> int:
        """The number of samples that both files hold whole."""
        try:
            count = min(
                self.values_path.stat().st_size
                // (len(self.stream.channels) * VALUE_TYPE.itemsize),
                self.times_path.stat().st_size // (2 * TIME_TYPE.itemsize),
            )
        except FileNotFoundError:
            return 0
        except OSError as error:
            raise unreadable(self.folder, error) from None
        # After a power cut, some file systems leave zeros where the last writes should be.
        while count > 1 and not self._stamps(count - 1, count).any():
            first = max(count - _SCAN_SAMPLES, 1)
            written = np.flatnonzero(self._stamps(first, count).any(axis=1))
            count = first + (int(written[-1]) + 1 if len(written) else 0)
        return count

    def read(self, start: int, stop: int) -> Floats:
        """The values from `start` up to `stop`, as (samples, channels) in each channel's unit."""
        return _rows(self.values_path, VALUE_TYPE, len(self.stream.channels), start, stop)

    def times(self, start: int, stop: int) -> Floats:
        """The times on the take's clock, as (samples,) in seconds."""
        times = self._stamps(start, stop)[:, 0]
        if not (np.abs(times) < _LATEST_SECONDS).all():
            raise SessionError(f"{self.times_path} is damaged. Restore it from a backup.")
        return times

    def device_times(self, start: int, stop: int) -> Floats:
        """The device's own time stamps, as (samples,)."""
        return self._stamps(start, stop)[:, 1]

    def time_of(self, index: int) -> float:
        """The time of one sample."""
        return float(self.times(index, index + 1)[0])

    def first_from(self, moment: float) -> int:
        """The index of the first sample at or after `moment`; the length if there is none."""
        count = len(self)
        if not count:
            return 0
        stamps = patiently(
            lambda: np.memmap(str(self.times_path), TIME_TYPE, "r", shape=(count, 2))
        )
        return bisect_left(stamps.view(np.ndarray)[:, 0], moment)

    def nearest(self, moment: float) -> int | None:
        """The sample taken at `moment`, or None if that falls in a gap or outside the take."""
        first = max(self.first_from(moment) - 1, 0)
        distances = np.abs(self.times(first, min(first + 2, len(self))) - moment)
        if not len(distances) or distances.min() > 1 / self.stream.sfreq:
            return None
        return first + int(distances.argmin())

    def gaps(self, start: int = 0, stop: int | None = None) -> list[Gap]:
        """The stretches of lost or invalid EEG between two sample indices, in order."""
        stop = len(self) if stop is None else stop
        period = 1 / self.stream.sfreq
        eeg = self.stream.columns(self.stream.eeg_names)
        found: list[Gap] = []
        invalid: list[Bools] = [np.zeros(1, bool)]
        for first in range(start, stop, _SCAN_SAMPLES):
            last = min(first + _SCAN_SAMPLES, stop)
            times = self.times(first, min(last + 1, stop))
            steps = np.diff(times)
            found += [
                Gap(float(times[at] + period), float(steps[at] - period), first + int(at) + 1)
                for at in np.flatnonzero(steps > GAP_PERIODS * period)
            ]
            invalid.append(np.any(~np.isfinite(self.read(first, last))[:, eeg], axis=1))
        edges = np.flatnonzero(np.diff(np.concatenate([*invalid, invalid[0]]))) + start
        found += [
            Gap(self.time_of(begin), (end - begin) * period, begin, invalid=True)
            for begin, end in edges.reshape(-1, 2).tolist()
        ]
        return sorted(found, key=lambda gap: gap.time)

    def _stamps(self, start: int, stop: int) -> Floats:
        return _rows(self.times_path, TIME_TYPE, 2, start, stop)


def _rows(path: Path, dtype: np.dtype[Any], width: int, start: int, stop: int) -> Floats:
    if stop <= start:
        return np.empty((0, width), dtype)
    offset = start * width * dtype.itemsize
    try:
        flat = patiently(lambda: np.fromfile(path, dtype, (stop - start) * width, offset=offset))
    except OSError as error:
        raise unreadable(path, error) from None
    return flat[: len(flat) // width * width].reshape(-1, width)


def unreadable(path: Path, error: OSError) -> SessionError:
    """The error to raise for a session's file that cannot be read."""
    return SessionError(
        f"Cannot read {path}: {error.strerror}. "
        "Copy the session's whole folder, and check its permissions."
    )
