"""From the paths that the user gave to recordings with their events."""

from collections.abc import Sequence
from dataclasses import replace
from math import isclose
from pathlib import Path

import numpy as np

from unspoken.errors import ExchangeError
from unspoken.exchange.conventions import BIDS_PATH_LENGTH
from unspoken.exchange.importing.cues import without_fillers
from unspoken.exchange.importing.epochs import FILE_COLUMN, with_epoch_labels
from unspoken.exchange.importing.event_table import with_event_table
from unspoken.exchange.importing.formats import main_files, open_file, reading
from unspoken.exchange.importing.readers.bids_layout import check_one_session
from unspoken.exchange.importing.recording import AGAIN, LONGEST_SECONDS, ReadOptions, Recording
from unspoken.exchange.importing.triggers import with_trigger_events
from unspoken.paths import long_path
from unspoken.progress import Progress, part


def open_all(
    files: Sequence[str | Path],
    tables: Sequence[str | Path],
    options: ReadOptions,
    progress: Progress,
) -> list[Recording]:
    """Open the files, each with its table of events if there are `tables`."""
    column = options.label_column
    options = replace(options, label_column=None) if column == FILE_COLUMN else options
    paths = _paths(files)
    if tables and len(tables) != len(paths):
        raise ExchangeError(
            f"There are {len(paths)} recordings and {len(tables)} events files. Give --events "
            "once for each recording, in the same order."
        )
    recordings = []
    for place, path in enumerate(paths):
        start, middle, stop = ((place + share) / len(paths) for share in (0.0, 0.7, 1.0))
        progress(start)
        with reading(path.name):
            parts = open_file(path, options, part(progress, start, middle))
        if tables and len(parts) > 1:
            raise ExchangeError(
                f"{path.name} holds {len(parts)} recordings, so one events file cannot describe "
                "it. Import it without --events."
            )
        for recording in map(with_samples, parts):
            _check_options(recording, options, has_table=bool(tables))
            if tables:
                with reading(Path(tables[place]).name):
                    recording = with_event_table(recording, Path(tables[place]), options)
            with reading(path.name):
                recording = with_trigger_events(
                    recording, part(progress, middle, stop), options.codes
                )
            recordings.append(with_samples(without_fillers(recording)))
    if column not in (None, FILE_COLUMN) and not any(each.label_columns for each in recordings):
        raise ExchangeError("No file has a table of events or epochs. Leave out --label-column.")
    return with_epoch_labels(recordings, column, options.codes)


def _paths(files: Sequence[str | Path]) -> list[Path]:
    given = [Path(file).expanduser() for file in files]
    if not given:
        raise ExchangeError("No file was given. Choose a recording to import.")
    paths: dict[Path, Path] = {}
    for place, path in enumerate(given):
        if path.resolve() in (earlier.resolve() for earlier in given[:place]):
            raise ExchangeError(
                f"{path.name} is given twice, which would test a decoder on the samples that it "
                "was trained on. Give each file once."
            )
        with reading(path.name):
            # Several files of one set stand for one recording.
            mains = main_files(long_path(path, room=BIDS_PATH_LENGTH))
            paths |= {main.resolve(): main for main in mains}
    check_one_session(list(paths.values()))
    return list(paths.values())


def _check_options(recording: Recording, options: ReadOptions, *, has_table: bool) -> None:
    if recording.epochs and has_table:
        raise ExchangeError(
            f"{recording.name} is cut into epochs, which are its cues. Import it without --events."
        )
    if options.sfreq and not isclose(options.sfreq, recording.signal.sfreq, rel_tol=1e-6):
        raise ExchangeError(
            f"{recording.name} is sampled at {recording.signal.sfreq:g} Hz, which cannot be "
            "changed in a file of this kind. Leave out --sfreq."
        )


def with_samples(recording: Recording) -> Recording:
    """`recording`, unless it has no samples or an impossible length."""
    signal = recording.signal
    if not signal.count or (signal.times is not None and np.isnan(signal.times).all()):
        raise ExchangeError(f"{recording.name} holds no samples. {AGAIN}")
    if signal.end > LONGEST_SECONDS:
        raise ExchangeError(f"The times in {recording.name} span over a month. {AGAIN}")
    return recording
