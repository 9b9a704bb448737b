"""Participants with tiny sessions, and ways to see what is left of them."""

import json
from pathlib import Path

import numpy as np

from unspoken.store import events as ev
from unspoken.store.folders import find_sessions
from unspoken.store.header import Header, read_header
from unspoken.store.streams import Channel, Device, Stream
from unspoken.store.tunings import SavedTuning
from unspoken.store.writer import SessionWriter

DEVICE = Device("Amplifier", (Stream("eeg", 100.0, (Channel("C3"),)),), simulated=True)


def record(data_dir, code, day, *, name=None, source="sim", origin="live", events=()):
    """A session whose folder is named for its `day`, as are its samples."""
    header = Header(code, f"2026-03-{day:02}T09:00:00.000+01:00", origin, DEVICE, day)
    with SessionWriter.create(data_dir, header) as writer:
        writer.start_take(0.0, source, None)
        times = np.arange(20) / 100
        writer.append("eeg", times, times, np.full((20, 1), float(day)))
        for event in (*events, ev.SessionEnded(1.0, "complete")):
            writer.log(event)
    made = writer.session.path
    return made.rename(made.with_name(name or f"2026-03-{day:02}_090000"))


def tuning(day):
    return SavedTuning(0.5, day, 1.0, "colour-change", (), f"2026-03-{day:02}")


def files(folder):
    """Every file's content, by its path within `folder`."""
    found = (path for path in Path(folder).rglob("*") if path.is_file() and path.name != ".lock")
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in found}


def recordings(data_dir):
    """Each session in view, as its day, its code and all that was recorded."""
    found = []
    for path in find_sessions(data_dir):
        header = read_header(path)
        assert header.subject == path.parent.name
        recorded = {k: v for k, v in files(path).items() if k != "codes.jsonl"}
        found.append((header.seed, header.subject, recorded))
    return sorted(found, key=lambda each: each[:2])


def days(data_dir):
    """The code of each day's session."""
    return [each[:2] for each in recordings(data_dir)]


def settings(tmp_path):
    return json.loads((tmp_path / "config" / "settings.json").read_bytes())
