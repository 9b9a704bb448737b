"""Looking into recordings, and making a session of them. Refusals are ExchangeError."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from unspoken.errors import ExchangeError, SessionError
from unspoken.exchange.importing import agreement, cues
from unspoken.exchange.importing.bids_layout import check_one_session
from unspoken.exchange.importing.blocks import frames
from unspoken.exchange.importing.channels import eeg_names, renamed, unnamed, with_only
from unspoken.exchange.importing.event_table import with_event_table
from unspoken.exchange.importing.fillers import without_fillers
from unspoken.exchange.importing.formats import main_files, open_file, reading
from unspoken.exchange.importing.recording import AGAIN, LONGEST_SECONDS, Recording, listing
from unspoken.exchange.importing.scaling import in_microvolts
from unspoken.exchange.importing.triggers import with_trigger_events
from unspoken.exchange.importing.writing import Take, write_session
from unspoken.progress import Progress
from unspoken.store.folders import checked_subject
from unspoken.store.header import Header
from unspoken.store.session import Session
from unspoken.store.writer import wall_time

_OPENING_SHARE = 0.4


@dataclass(frozen=True)
class Preview:
    """`codes` counts the events that can be cues. `channels` is the EEG that all files have."""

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
    session: Session
    warnings: tuple[str, ...]


def preview(
    files: Sequence[str | Path],
    *,
    events: Sequence[str | Path] = (),
    progress: Progress | None = None,
) -> Preview:
    recordings = _open(files, events, _part(progress, 0.0, 1.0))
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
    """A block per file. `names` renames the EEG channels, and then `channels` chooses among them.

    `progress` hears the fraction done, and may raise CancelledError.
    """
    if subject is not None:
        _checked(subject)
    recordings = _open(files, events, _part(progress, 0.0, _OPENING_SHARE))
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
    for block, (recording, frame) in enumerate(zip(recordings, frames(recordings), strict=True), 1):
        logged, doubts = cues.cues_and_markers(recording, block, words)
        warnings += [*recording.warnings, *frame.warnings, *doubts]
        takes.append(Take(recording, [*frame.opening, *logged, *frame.closing]))
    code = _checked(subject or recordings[0].subject or "unnamed")
    header = Header(code, wall_time(), "import", device)
    session = write_session(Path(data_dir), header, takes, _part(progress, _OPENING_SHARE, 1.0))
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
            parts = open_file(path, _part(progress, start, middle))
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
                recording = with_trigger_events(recording, _part(progress, middle, stop))
            recordings.append(cues.tidied(_with_samples(without_fillers(recording))))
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
            paths |= {main.resolve(): main for main in main_files(path)}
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


def _part(progress: Progress | None, start: float, stop: float) -> Progress:
    def report(fraction: float) -> None:
        if progress:
            progress(start + (stop - start) * fraction)

    return report
