"""MNE's epochs, in -epo.fif files."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from unspoken.arrays import Floats
from unspoken.errors import ExchangeError
from unspoken.exchange.importing.readers.fif_parts import checked_parts
from unspoken.exchange.importing.readers.mne_raw import described
from unspoken.exchange.importing.recording import (
    AGAIN,
    FileEpoch,
    ReadOptions,
    Recording,
)
from unspoken.progress import Progress


def open_fif_epochs(path: Path, options: ReadOptions, progress: Progress) -> list[Recording]:
    """Read a file of epochs, each labelled with the name of its event."""
    import mne

    if not checked_parts(path)[1]:
        raise ExchangeError(f"{path.name} is cut short, or a part of it is missing. {AGAIN}")
    epochs = mne.read_epochs(path, proj=False, preload=False, verbose="critical")
    length = len(epochs.times)

    def read(start: int, stop: int) -> Floats:
        first = start // length
        cut = epochs.get_data(item=slice(first, -(-stop // length)), verbose="critical")
        return np.concatenate(cut.transpose(0, 2, 1))[start - first * length :][: stop - start]

    names = {code: name for name, code in epochs.event_id.items()}
    listing = zip(epochs.events[:, 2].tolist(), _starts(epochs), strict=True)
    found = tuple(
        FileEpoch(n * length, length, names.get(code, str(code)), -epochs.tmin, start)
        for n, (code, start) in enumerate(listing)
    )
    return [replace(described(path.name, epochs, len(found) * length, read), epochs=found)]


def _starts(epochs: Any) -> list[float | None]:
    """Each epoch's start in the recording, in seconds, or None if the events only count them."""
    samples = epochs.events[:, 0]
    if len(samples) > 1 and np.median(np.abs(np.diff(samples))) <= 1:
        return [None] * len(samples)
    # Events keep the rate from before any decimation, which MNE has under no public name.
    sfreq = float(np.ravel(getattr(epochs, "_raw_sfreq", None) or epochs.info["sfreq"])[0])
    starts: list[float | None] = (samples / sfreq + epochs.tmin).tolist()
    return starts
