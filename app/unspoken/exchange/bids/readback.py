"""Reading a run as its users will. The validator does not look at samples."""

import math
from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np
from mne_bids import BIDSPath, read_raw_bids

from unspoken.errors import ExchangeError
from unspoken.exchange.bids.channels import to_mne_scale
from unspoken.exchange.bids.datafiles import DataFile
from unspoken.exchange.bids.events import Row
from unspoken.exchange.bids.tables import cell

_FLOAT32_ROUNDING = 2e-7


def read_back(
    path: BIDSPath, data: DataFile, rows: Sequence[Row], advance: Callable[[int], None]
) -> None:
    """Read a written run with mne-bids, and raise ExchangeError if anything differs."""
    try:
        difference = _difference(path, data, rows, advance)
    except (ValueError, RuntimeError, IndexError, OverflowError) as error:
        difference = f"it cannot be read ({error})"
    if difference:
        raise ExchangeError(
            f"{path.basename} did not read back as it was written: {difference}. Its session was "
            "not exported. Check the disk and its free space, and export again."
        )


def _difference(
    path: BIDSPath, data: DataFile, rows: Sequence[Row], advance: Callable[[int], None]
) -> str | None:
    raw, timeline = read_raw_bids(path, extra_params=dict(data.reader_options)), data.timeline
    if raw.n_times != data.length:
        return f"it has {raw.n_times} samples instead of {data.length}"
    if tuple(raw.ch_names) != data.names or not math.isclose(raw.info["sfreq"], timeline.sfreq):
        return "its channels or its sampling rate differ"
    scales = np.array([to_mne_scale(channel) for channel in timeline.stream.channels])
    pieces = zip(timeline.pieces(data.length), timeline.filled(data.length), strict=True)
    for positions, values in pieces:
        found = raw.get_data(start=positions.start, stop=positions.stop).T / scales
        allowed = 0.51 * data.resolution + _FLOAT32_ROUNDING * np.abs(values)
        if not (np.abs(found - values) <= allowed).all():
            return f"its samples differ between {positions.start} and {positions.stop}"
        advance(values.size)
    onsets = np.rint(raw.annotations.onset * timeline.sfreq).astype(int).tolist()
    # mne-bids reads a comma between digits as a decimal point.
    kinds = [kind.replace(",", ".") for kind in raw.annotations.description]
    written = Counter(
        (row.sample, cell(row.trial_type).replace(",", "."))
        for row in rows
        if row.sample is not None
    )
    if missing := written - Counter(zip(onsets, kinds, strict=True)):
        sample, kind = next(iter(missing))
        return f"it lacks the event {kind} at sample {sample}"
    return None
