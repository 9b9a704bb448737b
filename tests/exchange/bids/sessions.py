"""Small sessions, written straight into the store, and ways to look at their export."""

import csv
import json
import warnings

import numpy as np
from mne_bids import get_bids_path_from_fname, read_raw_bids

from unspoken.protocols.files import load_protocol, protocol_text
from unspoken.store import events as ev
from unspoken.store.header import Header
from unspoken.store.session import Session
from unspoken.store.streams import MOTION_CHANNELS, Channel, Device, Stream
from unspoken.store.writer import SessionWriter

SFREQ, START, BLOCK_SECONDS, BREAK_SECONDS = 100.0, 5000.0, 20.5, 2.0
WALL_TIME = "2024-03-05T10:00:00.000+01:00"
CUE_SECONDS = (3.003, 7.507, 12.0, 16.2)
CUE_SAMPLES = (300, 751, 1200, 1620)


def make_session(
    folder,
    subject="P01",
    *,
    seed=0,
    blocks=1,
    channels=("C3", "Cz", "C4"),
    words=("LEFT", "NONE", "RIGHT", "NONE"),
    protocol="colour-change",
    origin="live",
    sfreq=SFREQ,
    motion=False,
    lost=(),
    alter=lambda values: None,
    before=(),
    during=(),
    crashed=False,
    **device,
):
    """`lost` are samples that never arrive. `during` is logged within the last block."""
    described = tuple(Channel(each) if isinstance(each, str) else each for each in channels)
    streams = (Stream("eeg", sfreq, described), Stream("motion", 20.0, MOTION_CHANNELS))
    device = Device(**{"name": "Amplifier"} | device, streams=streams[: 1 + motion])
    text = protocol and protocol_text(load_protocol(protocol))
    seconds = blocks * (BLOCK_SECONDS + BREAK_SECONDS)
    rng = np.random.default_rng(seed)
    header = Header(subject, WALL_TIME, origin, device, seed)
    with SessionWriter.create(folder, header, text) as writer:
        writer.start_take(START, "lsl:amp@lab-pc-7", WALL_TIME)
        times = START + np.arange(round(seconds * sfreq)) / sfreq
        values = rng.normal(20_000, 30, (len(times), len(described)))
        alter(values)
        times, values = np.delete(times, list(lost)), np.delete(values, list(lost), axis=0)
        writer.append("eeg", times, times, values)
        if motion:
            times = START + 0.02 + np.delete(np.arange(round(seconds * 20)), [5, 6]) / 20
            writer.append("motion", times, times, np.full((len(times), 9), 1000.0))
        for event in before:
            writer.log(event)
        for block in range(1, blocks + 1):
            start = START + (block - 1) * (BLOCK_SECONDS + BREAK_SECONDS)
            writer.log(ev.BlockStarted(start, block, block, feedback=False))
            for trial, (word, at) in enumerate(zip(words, CUE_SECONDS, strict=False), 1):
                writer.log(ev.Cue(start + at, block, trial, 1, word, 2.0, start + at))
            for event in during if block == blocks else ():
                writer.log(event)
            if not (crashed and block == blocks):
                writer.log(ev.BlockEnded(start + BLOCK_SECONDS - 1e-6, block, "completed"))
        if not crashed:
            writer.log(ev.SessionEnded(START + seconds, "complete"))
    return writer.session.path


def stored(path, block=1):
    session = Session(path)
    chosen = session.ledger.block(block)
    span = session.span(chosen)
    return session.samples(chosen.take).read(span.start, span.stop)


def one(root, pattern):
    (path,) = (each for each in root.rglob(pattern) if ".unspoken" not in each.parts)
    return path


def table(root, pattern):
    with one(root, pattern).open(encoding="utf-8") as file:
        return list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))


def fields(root, pattern):
    return json.loads(one(root, pattern).read_bytes())


def read_run(root, pattern="*_eeg.vhdr"):
    with warnings.catch_warnings():
        # MNE has no name for the coordinate system of template positions.
        warnings.simplefilter("ignore", RuntimeWarning)
        path = get_bids_path_from_fname(one(root, pattern)).update(root=root)
        return read_raw_bids(path, verbose="error")


def snapshot(root):
    return {
        path.relative_to(root).as_posix(): path.is_file() and path.read_bytes()
        for path in root.rglob("*")
        if path.name != "lock"
    }


def all_bytes(root):
    return b"".join(name.encode() + (content or b"") for name, content in snapshot(root).items())
