"""The entry points of an import: `preview` and `import_files`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from unspoken.errors import ExchangeError, SessionError
from unspoken.exchange.conventions import BIDS_PATH_LENGTH
from unspoken.exchange.importing import agreement, cues
from unspoken.exchange.importing.blocks import boundaries
from unspoken.exchange.importing.channels import eeg_names, renamed, unnamed, with_only
from unspoken.exchange.importing.event_table import with_event_table
from unspoken.exchange.importing.formats import main_files, open_file, reading
from unspoken.exchange.importing.readers.bids_layout import check_one_session
from unspoken.exchange.importing.recording import (
    AGAIN,
    LONGEST_SECONDS,
    ReadOptions,
    Recording,
    listing,
)
from unspoken.exchange.importing.scaling import in_microvolts
from unspoken.exchange.importing.triggers import with_trigger_events
from unspoken.exchange.importing.writing import Take, write_session
from unspoken.paths import long_path
from unspoken.progress import Progress, part
from unspoken.store.folders import checked_subject
from unspoken.store.header import Header
from unspoken.store.session import Session
from unspoken.store.writer import wall_time

_OPENING_SHARE = 0.4


@dataclass(frozen=True)
class Preview:
    """What a set of files holds.

    Attributes
    ----------
    codes : dict of str to int
        How often each label occurs among the events that can be cues.
    channels, other_channels : tuple of str
        The channels that all files have: the EEG, and the rest.
    unnamed : bool
        Whether the EEG channels are only numbered, so that they need `names`.
    sfreq : float
        The sampling rate, in Hz.
    seconds : float
        The length of all blocks together.
    blocks : int
        The number of blocks that an import would make.
    warnings : tuple of str
        What was guessed, or is damaged.
    """

    codes: dict[str, int]
    channels: tuple[str, ...]
    other_channels: tuple[str, ...]
    unnamed: bool
    sfreq: float
    seconds: float
    blocks: int
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class Imported:
    """The new session, and warnings about what was guessed or left out."""

    session: Session
    warnings: tuple[str, ...]


def preview(
    files: Sequence[str | Path],
    *,
    events: Sequence[str | Path] = (),
    progress: Progress | None = None,
) -> Preview:
    """Describe what recordings hold, without storing anything.

    Parameters
    ----------
    files : sequence of str or Path
        Recordings, or a BIDS folder with one session.
    events : sequence of str or Path
        A table of events with BIDS columns for each recording, in the same order.
    progress : callable, optional
        Called with the fraction done. It may raise CancelledError to stop.

    Returns
    -------
    Preview
        The events, channels, rate and length that an import would find.

    Raises
    ------
    ExchangeError
        If a file cannot be read, or the files cannot be one session.
    """
    recordings = _open(files, events, part(progress, 0.0, 1.0))
    with reading(recordings[0].name):
        recordings = agreement.aligned(in_microvolts(recordings, None), drop_extras=True)
    first, names = recordings[0].signal, eeg_names(recordings[0])
    return Preview(
        codes=cues.count_codes(recordings),
        channels=names,
        other_channels=tuple(name for name in first.names if name not in names),
        unnamed=unnamed(names),
        sfreq=first.sfreq,
        seconds=sum(each.signal.end for each in recordings),
        blocks=len(recordings),
        warnings=tuple(dict.fromkeys(text for each in recordings for text in each.warnings)),
    )


def import_files(
    files: Sequence[str | Path],
    *,
    data_dir: Path,
    subject: str | None = None,
    code_map: Mapping[str, str] | None = None,
    channels: Sequence[str] | None = None,
    names: Sequence[str] | None = None,
    events: Sequence[str | Path] = (),
    unit: str | None = None,
    progress: Progress | None = None,
) -> Imported:
    """Make a new session from recordings, with a block for each.

    Parameters
    ----------
    files : sequence of str or Path
        Recordings, or a BIDS folder with one session.
    data_dir : Path
        The folder that holds all sessions.
    subject : str, optional
        The participant's code. The default is the BIDS label, or else "unnamed".
    code_map : mapping of str to str, optional
        The word for each event label that is a cue, with "NONE" for rest. Other events become
        markers. By default each label is its own word.
    channels : sequence of str, optional
        The EEG channels to keep, in order, by their names after `names` is applied.
    names : sequence of str, optional
        A new name for every EEG channel, in the files' order.
    events : sequence of str or Path
        A table of events with BIDS columns for each recording, in the same order.
    unit : str, optional
        The signal's unit, such as "mV", or its µV per count. It overrules the files.
    progress : callable, optional
        Called with the fraction done. It may raise CancelledError to stop.

    Returns
    -------
    Imported
        The session, which stores (n_samples, n_channels) for each block with EEG in µV, and
        any warnings.

    Raises
    ------
    ExchangeError
        If the import is refused. Nothing is stored then.
    """
    if subject is not None:
        _checked(subject)
    recordings = _open(files, events, part(progress, 0.0, _OPENING_SHARE))
    if names:
        recordings = [renamed(each, names) for each in recordings]
    if channels:
        recordings = [with_only(each, channels) for each in recordings]
    with reading(listing(each.name for each in recordings)):
        recordings = agreement.aligned(in_microvolts(recordings, unit), drop_extras=bool(channels))
        copies = agreement.copy_warnings(recordings)
    device = agreement.shared_device(recordings)
    words, warnings = cues.words_for(cues.count_codes(recordings), code_map)
    takes = []
    blocks = zip(recordings, boundaries(recordings), strict=True)
    for block, (recording, edges) in enumerate(blocks, 1):
        logged, doubts = cues.cues_and_markers(recording, block, words)
        warnings += [*recording.warnings, *edges.warnings, *doubts]
        takes.append(Take(recording, [*edges.opening, *logged, *edges.closing]))
    code = _checked(subject or recordings[0].subject or "unnamed")
    header = Header(code, wall_time(), "import", device)
    session = write_session(Path(data_dir), header, takes, part(progress, _OPENING_SHARE, 1.0))
    return Imported(session, tuple(dict.fromkeys(warnings + copies)))


def _open(
    files: Sequence[str | Path], tables: Sequence[str | Path], progress: Progress
) -> list[Recording]:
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
            parts = open_file(path, ReadOptions(), part(progress, start, middle))
        if tables and len(parts) > 1:
            raise ExchangeError(
                f"{path.name} holds {len(parts)} recordings, so one events file cannot describe "
                "it. Import it without --events."
            )
        for recording in map(_with_samples, parts):
            if tables:
                with reading(Path(tables[place]).name):
                    recording = with_event_table(recording, Path(tables[place]))
            with reading(path.name):
                recording = with_trigger_events(recording, part(progress, middle, stop))
            recordings.append(cues.tidied(_with_samples(cues.without_fillers(recording))))
    return recordings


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


def _with_samples(recording: Recording) -> Recording:
    signal = recording.signal
    if not signal.count or (signal.times is not None and np.isnan(signal.times).all()):
        raise ExchangeError(f"{recording.name} holds no samples. {AGAIN}")
    if signal.end > LONGEST_SECONDS:
        raise ExchangeError(f"The times in {recording.name} span over a month. {AGAIN}")
    return recording


def _checked(subject: str) -> str:
    try:
        return checked_subject(subject)
    except SessionError as error:
        raise ExchangeError(str(error)) from None
