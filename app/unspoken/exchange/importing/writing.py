"""Writing recordings into a session that appears whole or not at all."""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from unspoken.errors import DiskError, ExchangeError
from unspoken.exchange.importing.blocks import from_one_export
from unspoken.exchange.importing.formats import reading
from unspoken.exchange.importing.mains import find_mains
from unspoken.exchange.importing.recording import Recording, Signal
from unspoken.paths import long_path
from unspoken.progress import Progress
from unspoken.store import events as ev
from unspoken.store.folders import publish
from unspoken.store.header import Header
from unspoken.store.held import discard_folder
from unspoken.store.private import make_folder
from unspoken.store.samples import VALUE_TYPE
from unspoken.store.session import Session
from unspoken.store.streams import EEG, MOTION
from unspoken.store.writer import SessionWriter


@dataclass(frozen=True)
class Take:
    """A recording, with the events to log for its block."""

    recording: Recording
    events: Sequence[ev.Event]


def write_session(
    data_dir: Path, header: Header, takes: Sequence[Take], progress: Progress
) -> Session:
    """Store the takes as a new session in `data_dir`."""
    recordings = [take.recording for take in takes]
    ours = from_one_export(recordings)
    total, done = sum(each.signal.count for each in recordings), 0
    data_dir = long_path(data_dir)
    with _draft(data_dir) as draft:
        protocol = recordings[0].protocol_text if ours else None
        with SessionWriter.create(draft, header, protocol) as writer:
            for take in takes:
                recording, end = take.recording, take.recording.signal.end
                writer.start_take(0.0, recording.name, _wall(recording))
                for stop in _copy(writer, EEG, recording, recording.signal):
                    progress((done + stop) / total)
                done += recording.signal.count
                if recording.motion:
                    for _ in _copy(writer, MOTION, recording, recording.motion):
                        progress(done / total)
                for event in take.events:
                    writer.log(event)
            exported = recordings[0].exported
            mains_hz = exported.mains_hz if ours and exported else find_mains(writer.session)
            writer.log(ev.MainsFound(end, mains_hz))
            writer.log(ev.SessionEnded(end, "complete"))
        made = writer.session.path
        return Session(publish(made, data_dir / header.subject, made.name))


def _wall(recording: Recording) -> str | None:
    return recording.wall.isoformat(timespec="milliseconds") if recording.wall else None


def _copy(
    writer: SessionWriter, stream: str, recording: Recording, signal: Signal
) -> Iterator[int]:
    end = recording.signal.end
    for start, stop in signal.pieces():
        with reading(recording.name):
            values = signal.read(start, stop).astype(VALUE_TYPE, order="C")
        times = signal.times_of(start, stop)
        stamps = times if signal.stamps is None else signal.stamps[start:stop]
        if not (real := (times >= 0) & (times < end)).all():
            times, stamps, values = times[real], stamps[real], values[real]
        writer.append(stream, times, stamps, values)
        yield stop


@contextmanager
def _draft(data_dir: Path) -> Iterator[Path]:
    """A temporary folder to write the session in.

    One level too deep to be listed as a session, even if the process is killed.
    """
    try:
        make_folder(data_dir)
        draft = Path(tempfile.mkdtemp(prefix=".importing-", dir=data_dir))
        try:
            yield draft
        finally:
            discard_folder(draft)
    except (OSError, DiskError) as error:
        cause = error if isinstance(error, OSError) else error.__cause__
        raise ExchangeError(
            f"Cannot write to {data_dir}: {getattr(cause, 'strerror', cause)}. Nothing was "
            "imported. Free some space, or choose another folder."
        ) from error
