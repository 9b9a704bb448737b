"""Tables of samples in text: a headset's own, or any other."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from unspoken.arrays import Floats
from unspoken.electrodes import position
from unspoken.errors import ExchangeError
from unspoken.exchange.importing.channels import identified, unnamed
from unspoken.exchange.importing.readers.headsets import MAKERS
from unspoken.exchange.importing.readers.table_clock import in_seconds, rate_and_times, wall_time
from unspoken.exchange.importing.readers.table_columns import Columns, read_columns
from unspoken.exchange.importing.readers.table_epochs import epochs_of, is_epoched
from unspoken.exchange.importing.readers.table_events import marked_events
from unspoken.exchange.importing.readers.table_head import head_of
from unspoken.exchange.importing.readers.table_layout import Layout, by_names, with_added_labels
from unspoken.exchange.importing.recording import ReadOptions, Recording, Signal, listing
from unspoken.exchange.importing.tables import key_of
from unspoken.progress import Progress
from unspoken.store.streams import Channel

_LEAST_CHANGING_SHARE = 0.05
_LARGEST_CODE = 10_000


def open_table(path: Path, options: ReadOptions, progress: Progress) -> list[Recording]:
    """Read a table with a row for each sample."""
    head = head_of(path)
    known = next(filter(None, (maker(head) for maker in MAKERS)), None)
    layout = with_added_labels(known, options) if known else by_names(head, options)
    warnings = list(layout.warnings)
    columns = read_columns(layout, warnings, progress)
    channels = _channels(layout, columns, warnings)
    of_rows = in_seconds(layout, columns, options.sfreq or layout.sfreq, warnings)
    stamps = None if of_rows is None else of_rows[columns.sampled]
    recording = Recording(
        path.name,
        Signal(1.0, channels, columns.count, columns.signal.read),
        wall=wall_time(layout, stamps),
        device=layout.device,
        label_columns=tuple(filter(None, (layout.head.labels[n] for n in layout.labels))),
    )
    epoched = is_epoched(layout, columns, stamps)
    wanted, offered = options.label_column, recording.label_columns
    if wanted and offered and key_of(wanted) not in map(key_of, offered):
        absent = f"{path.name} has no column called {wanted}. It has {listing(offered)}."
        if epoched:
            raise ExchangeError(f"{absent} Choose one of those.")
        # It may be meant for a table of events.
        warnings.append(absent)
    if epoched:
        sfreq, epochs = epochs_of(layout, columns, stamps, options.sfreq, warnings)
        recording = replace(recording, signal=replace(recording.signal, sfreq=sfreq), epochs=epochs)
        # The files of one recording begin at different times, which must not tell them apart.
        return [replace(recording, wall=None, warnings=tuple(warnings))]

    sfreq, times = rate_and_times(layout, stamps, columns, options.sfreq, warnings)
    row_times = _row_times(columns, of_rows, times, sfreq)
    events = marked_events(layout, columns, lambda row: float(row_times[row]), warnings)
    times = _without_made_up(layout, columns, times, sfreq, warnings)
    own = stamps if stamps is not None and np.isfinite(stamps).all() else None
    signal = replace(recording.signal, sfreq=sfreq, times=times, stamps=own)
    motion = _motion(layout, columns, signal)
    return [
        replace(recording, signal=signal, events=events, motion=motion, warnings=tuple(warnings))
    ]


def _channels(layout: Layout, columns: Columns, warnings: list[str]) -> tuple[Channel, ...]:
    name, listed = layout.head.name, list(layout.signal.values())
    if layout.headset:
        channels, guesses = identified(name, listed)
        warnings += guesses
        return tuple(channels)
    peek = Signal(1000.0, (), columns.count, columns.signal.read).peek()
    channels, guesses = identified(name, listed, peek)
    # A class or a score among the channels would be decoded, and flatter the result.
    sparse = columns.blanks > columns.count / 2
    still = columns.changes < _LEAST_CHANGING_SHARE * (columns.count - 1)
    coded = columns.whole & ~(np.abs(peek) > _LARGEST_CODE).any(axis=0)
    others = []
    for n, channel in enumerate(channels):
        numbered = unnamed([channel.name])
        stuck = still[n] and (coded[n] or not numbered)
        if channel.kind == "eeg" and not position(channel.name) and (sparse[n] or stuck):
            channels[n] = replace(channel, kind="misc")
            others.append(channel.name)
    warnings += guesses
    if others:
        warnings.append(
            f"{name}: mostly blank or unchanging, so not taken for EEG: {listing(others)}. If one "
            "says what the events are, give it as --label-column."
        )
    return tuple(channels)


def _row_times(columns: Columns, stamps: Floats | None, times: Floats, sfreq: float) -> Floats:
    """The time of every row, and of the end.

    A row that holds only an event takes the next sample's, or in a gap its own, by its stamp.
    """
    following = np.concatenate([[0], np.cumsum(columns.sampled)])
    row_times = np.append(times, times[-1] + 1 / sfreq)[following]
    if stamps is not None:
        rows = np.flatnonzero(~columns.sampled)
        at = np.minimum(following[rows], len(times) - 1)
        room = np.diff(times, prepend=-1 / sfreq)[at] - 1 / sfreq
        early = np.nan_to_num(stamps[columns.sampled][at] - stamps[rows])
        row_times[rows] = times[at] - np.clip(early, 0, room.clip(0))
    return row_times


def _without_made_up(
    layout: Layout, columns: Columns, times: Floats, sfreq: float, warnings: list[str]
) -> Floats:
    """`times` with NaN for the samples that the maker's program filled in or calls invalid."""
    if columns.real.all():
        return times
    name = layout.head.name
    labels = listing(layout.head.labels[n] for n in (*layout.made_up, *layout.valid))
    if not columns.real.any():
        warnings.append(f"{name}: {labels} marks every sample as not real, and is ignored.")
        return times
    count = int(np.sum(~columns.real))
    warnings.append(
        f"{name}: {labels} marks {count:,} samples ({count / sfreq:.2f} s) as filled in or "
        "invalid. They count as lost."
    )
    return np.where(columns.real, times, np.nan)


def _motion(layout: Layout, columns: Columns, signal: Signal) -> Signal | None:
    if not (columns.motion and layout.headset):
        return None
    pull, turn = layout.headset.motion_units
    labels = [layout.head.labels[n] for n in layout.motion]
    channels = (Channel(n, "motion", turn if "gyr" in n.lower() else pull) for n in labels)
    return replace(signal, channels=tuple(channels), read=columns.motion.read)
