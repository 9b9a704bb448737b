"""BrainVision and EDF files of any length.

pybv and edfio want a whole recording in memory. So they write the headers, and the samples
follow piece by piece.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any, ClassVar

import edfio
import mne
import numpy as np
import pybv

from unspoken.arrays import Floats
from unspoken.errors import ExchangeError
from unspoken.exchange.bids.channels import exported_names, file_unit
from unspoken.exchange.bids.events import Row
from unspoken.exchange.bids.tables import one_line
from unspoken.exchange.bids.timeline import ExportTimeline
from unspoken.exchange.conventions import INVALID, LOST
from unspoken.store.held import patiently

_EDF_LOWEST, _EDF_STEPS = -32768, 65535
_EDF_RECORD_COUNT_AT = 236
_LONGEST_RECORD_SECONDS = 20


class DataFile(ABC):
    """A writer of one block's samples in one format.

    `length` includes any padding. `resolution` is each channel's step, 0 for floats.
    """

    extension: ClassVar[str]
    reader_options: ClassVar[dict[str, Any]] = {}

    def __init__(self, timeline: ExportTimeline) -> None:
        self.timeline, self.names = timeline, exported_names(timeline.stream)
        self.length = len(timeline)
        self.resolution: Floats = np.zeros(len(self.names))

    @abstractmethod
    def write(self, path: Path, rows: Sequence[Row], advance: Callable[[int], None]) -> None:
        """Write the file, calling `advance` with the number of values in each piece."""

    def open(self, path: Path) -> mne.io.BaseRaw:
        """Open a file of this format with MNE."""
        return mne.io.read_raw(path, **self.reader_options)


class BrainVision(DataFile):
    """Writes .vhdr, .vmrk and .eeg files, with the stored float32 values unchanged."""

    extension = ".vhdr"

    def write(self, path: Path, rows: Sequence[Row], advance: Callable[[int], None]) -> None:
        pybv.write_brainvision(
            data=np.zeros((len(self.names), 1)),
            sfreq=float(self.timeline.sfreq),
            ch_names=list(self.names),
            fname_base=path.stem,
            folder_out=path.parent,
            # At this resolution the file holds the stored values, bit for bit.
            resolution=1.0,
            unit=[file_unit(channel) for channel in self.timeline.stream.channels],
            fmt="binary_float32",
        )
        with patiently(lambda: path.with_suffix(".eeg").open("wb")) as file:
            for values in self.timeline.filled():
                file.write(values.astype("<f4").tobytes())
                advance(values.size)
        placed = [(row.sample, row) for row in rows if row.sample is not None]
        with patiently(lambda: path.with_suffix(".vmrk").open("a", encoding="utf-8")) as file:
            for number, (sample, row) in enumerate(placed, 1):
                file.write(f"Mk{number}={self._marker(sample, row)}\n")

    def _marker(self, sample: int, row: Row) -> str:
        kind = "Bad Interval" if row.trial_type in (LOST, INVALID) else "Comment"
        text = one_line(row.name).replace(",", r"\1")
        size = max(min(round(row.duration * self.timeline.sfreq), self.length - sample), 1)
        return f"{kind},{text},{sample + 1},{size},0"


class Edf(DataFile):
    """Writes an EDF file of 16-bit values, padded to whole records."""

    extension = ".edf"
    # Otherwise MNE masks the bits of any channel named Status or Trigger.
    reader_options: ClassVar[dict[str, Any]] = {"stim_channel": None}

    def __init__(self, timeline: ExportTimeline) -> None:
        super().__init__(timeline)
        rate = Fraction(timeline.sfreq).limit_denominator(_LONGEST_RECORD_SECONDS)
        if not math.isclose(rate, timeline.sfreq, rel_tol=1e-12):
            raise _unfit(f"a sampling rate of {timeline.sfreq} Hz")
        self._record_samples, self._record_seconds = rate.numerator, rate.denominator
        self.length = math.ceil(len(timeline) / rate.numerator) * rate.numerator
        self._signals = [self._signal(column) for column in range(len(self.names))]
        self._lowest = np.array([signal.physical_min for signal in self._signals])
        highest = np.array([signal.physical_max for signal in self._signals])
        self.resolution = (highest - self._lowest) / _EDF_STEPS

    def write(self, path: Path, rows: Sequence[Row], advance: Callable[[int], None]) -> None:
        record, width = self._record_samples, len(self.names)
        template = edfio.Edf(self._signals, data_record_duration=self._record_seconds)
        header = bytearray(template.to_bytes()[: template.bytes_in_header_record])
        header[_EDF_RECORD_COUNT_AT : _EDF_RECORD_COUNT_AT + 8] = b"%-8d" % (self.length // record)
        size = max(self.timeline.piece_samples // record, 1) * record
        with path.open("wb") as file:
            file.write(header)
            for values in self.timeline.filled(self.length, size):
                steps = np.rint((values - self._lowest) / self.resolution).clip(0, _EDF_STEPS)
                digital = (steps + _EDF_LOWEST).astype("<i2")
                file.write(digital.reshape(-1, record, width).transpose(0, 2, 1).tobytes())
                advance(values.size)

    def _signal(self, column: int) -> edfio.EdfSignal:
        channel, name = self.timeline.stream.channels[column], self.names[column]
        if len(name) > 16 or not name.isascii() or name == "EDF Annotations":
            raise _unfit(f"the channel name '{name}'")
        survey = self.timeline.survey
        lowest, highest = float(survey.lowest[column]), float(survey.highest[column])
        if channel.kind == "trigger":
            # Codes must come back as they were, which takes steps of exactly 1.
            if highest - lowest > _EDF_STEPS:
                raise _unfit(f"the trigger codes of {name}")
            highest = lowest + _EDF_STEPS
        try:
            return edfio.EdfSignal.from_digital(
                np.zeros(self._record_samples, np.int16),
                self.timeline.sfreq,
                label=name,
                physical_dimension=file_unit(channel).replace("µ", "u"),
                physical_range=(lowest, highest if highest > lowest else lowest + 1),
            )
        except ValueError:
            raise _unfit(f"the values of {name}, from {lowest:g} to {highest:g}") from None


def _unfit(what: str) -> ExchangeError:
    return ExchangeError(f"EDF cannot hold {what}. Export as BrainVision instead.")


FORMATS: dict[str, type[DataFile]] = {"brainvision": BrainVision, "edf": Edf}
