"""The entry points of an import: `preview` and `import_files`."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from unspoken.acquisition.lsl.channels import unknown_site_warnings
from unspoken.analysis.data.dead_signal import dead_signal_warnings
from unspoken.analysis.data.epoched import epoch_extent
from unspoken.analysis.evaluation.provenance import fair_protocol
from unspoken.errors import ExchangeError, SessionError
from unspoken.exchange.importing import agreement, cues
from unspoken.exchange.importing.blocks import boundaries
from unspoken.exchange.importing.channels import eeg_names, renamed, unnamed, with_only
from unspoken.exchange.importing.codes import words_for
from unspoken.exchange.importing.epochs import FILE_COLUMN, laid_out
from unspoken.exchange.importing.formats import reading
from unspoken.exchange.importing.marker_streams import stream_names, with_streams
from unspoken.exchange.importing.opening import open_all, with_samples
from unspoken.exchange.importing.recording import (
    SFREQ_RANGE,
    ReadOptions,
    Recording,
    listing,
)
from unspoken.exchange.importing.scaling import in_microvolts
from unspoken.exchange.importing.writing import Take, write_session
from unspoken.progress import Progress, part
from unspoken.store.folders import known_code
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
    marker_streams : tuple of str
        The streams and trigger channels that have events, whether chosen or not.
    label_columns : tuple of str
        What could label the events or epochs, the one in use first.
    epochs : int
        The number of epochs, if the files are cut into them.
    """

    codes: dict[str, int]
    channels: tuple[str, ...]
    other_channels: tuple[str, ...]
    unnamed: bool
    sfreq: float
    seconds: float
    blocks: int
    warnings: tuple[str, ...]
    marker_streams: tuple[str, ...] = ()
    label_columns: tuple[str, ...] = ()
    epochs: int = 0


@dataclass(frozen=True)
class Imported:
    """The new session, and warnings about what was guessed or left out."""

    session: Session
    warnings: tuple[str, ...]


def preview(
    files: Sequence[str | Path],
    *,
    events: Sequence[str | Path] = (),
    markers: Sequence[str] | None = None,
    label_column: str | None = None,
    sfreq: float | None = None,
    progress: Progress | None = None,
) -> Preview:
    """Describe what recordings hold, without storing anything.

    Parameters
    ----------
    files : sequence of str or Path
        Recordings, or a BIDS folder with one session.
    events : sequence of str or Path
        A table of events with BIDS columns for each recording, in the same order.
    markers, label_column, sfreq : optional
        As for `import_files`.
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
    options = _options(markers, label_column, sfreq, ())
    opened = open_all(files, events, options, part(progress, 0.0, 1.0))
    with reading(opened[0].name):
        recordings = _as_blocks(in_microvolts(opened, None), drop_extras=True)
    streams = stream_names(recordings)
    recordings = with_streams(recordings, options.markers)
    first, names = recordings[0].signal, eeg_names(recordings[0])
    warnings = [text for each in recordings for text in each.warnings]
    return Preview(
        codes=cues.count_codes(recordings),
        channels=names,
        other_channels=tuple(name for name in first.names if name not in names),
        unnamed=unnamed(names),
        sfreq=first.sfreq,
        seconds=sum(each.signal.end for each in recordings),
        blocks=len(recordings),
        warnings=tuple(dict.fromkeys(warnings + unknown_site_warnings(first.channels))),
        marker_streams=streams,
        label_columns=_label_columns(opened, label_column),
        epochs=sum(len(each.epochs) for each in opened),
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
    markers: Sequence[str] | None = None,
    label_column: str | None = None,
    sfreq: float | None = None,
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
    markers : sequence of str, optional
        The marker streams or trigger channels whose events can be cues. By default all.
    label_column : str, optional
        The column that labels a table's events or epochs. For epochs, "file" is the file's name.
    sfreq : float, optional
        The sampling rate of a table or an XDF stream, in Hz. It overrules the files.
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
        _checked(subject, data_dir)
    options = _options(markers, label_column, sfreq, code_map or ())
    recordings = open_all(files, events, options, part(progress, 0.0, _OPENING_SHARE))
    if names:
        recordings = [renamed(each, names) for each in recordings]
    if channels:
        recordings = [with_only(each, channels) for each in recordings]
    with reading(listing(each.name for each in recordings)):
        recordings = _as_blocks(in_microvolts(recordings, unit), drop_extras=bool(channels))
        copies = agreement.copy_warnings(recordings)
    device = agreement.shared_device(recordings)
    recordings = with_streams(recordings, options.markers)
    words, warnings = words_for(cues.count_codes(recordings), code_map, stream_names(recordings))
    takes = []
    blocks = zip(recordings, boundaries(recordings), strict=True)
    for block, (recording, edges) in enumerate(blocks, 1):
        logged, doubts = cues.cues_and_markers(recording, block, words)
        warnings += [*recording.warnings, *edges.warnings, *doubts]
        takes.append(Take(recording, [*edges.opening, *logged, *edges.closing]))
    code = _checked(subject or recordings[0].subject or "unnamed", data_dir)
    header = Header(code, wall_time(), "import", device)
    session = write_session(Path(data_dir), header, takes, part(progress, _OPENING_SHARE, 1.0))
    warnings += unknown_site_warnings(device.eeg.channels) + dead_signal_warnings(session)
    warnings += fair_protocol(session)[1] if epoch_extent(session) else ()
    return Imported(session, tuple(dict.fromkeys(warnings + copies)))


def _options(
    markers: Sequence[str] | None, column: str | None, sfreq: float | None, codes: Iterable[str]
) -> ReadOptions:
    if sfreq is not None and not SFREQ_RANGE[0] <= sfreq <= SFREQ_RANGE[1]:
        raise ExchangeError(f"No EEG is sampled at {sfreq:g} Hz. Give --sfreq in samples a second.")
    return ReadOptions(sfreq, column, None if markers is None else tuple(markers), tuple(codes))


def _as_blocks(recordings: Sequence[Recording], *, drop_extras: bool) -> list[Recording]:
    """A recording for each block, all with the same channels, and their events in order."""
    blocks = laid_out(agreement.aligned(recordings, drop_extras=drop_extras))
    return [cues.tidied(with_samples(each)) for each in blocks]


def _label_columns(opened: Sequence[Recording], chosen: str | None) -> tuple[str, ...]:
    by_file = [FILE_COLUMN] * (len(opened) > 1 and bool(opened[0].epochs))
    first = by_file if chosen == FILE_COLUMN else []
    return tuple(dict.fromkeys([*first, *opened[0].label_columns, *by_file]))


def _checked(subject: str, data_dir: Path) -> str:
    try:
        return known_code(Path(data_dir), subject)
    except SessionError as error:
        raise ExchangeError(str(error)) from None
