"""Sessions with made-up predictions and little signal, for a participant's history."""

import json

import numpy as np

from unspoken.protocols.files import load_protocol, protocol_text
from unspoken.store import events as ev
from unspoken.store.header import Header
from unspoken.store.streams import Channel, Device, Stream
from unspoken.store.writer import SessionWriter


def scored_session(
    data_dir,
    date,
    right,
    *,
    code="P01",
    trials=40,
    simulated=True,
    origin="live",
    protocol="colour-change",
    hour=9,
    events=(),
    outcome="complete",
):
    """A session in which the first `right` trials were decoded rightly in all three repetitions."""
    stream = Stream("eeg", 100.0, (Channel("C3"), Channel("C4")))
    header = Header(
        code, f"{date}T{hour:02}:00:00", origin, Device("Made up", (stream,), simulated)
    )
    text = protocol and protocol_text(load_protocol(protocol))
    with SessionWriter.create(data_dir, header, text) as writer:
        writer.start_take(0.0, "sim", None)
        times = np.arange(100) / 100
        writer.append("eeg", times, times, np.zeros((100, 2)))
        writer.log(ev.BlockStarted(0.0, 1, 1, feedback=True))
        for trial in range(trials):
            word, labels = ("NONE", "LEFT")[trial % 2], ("NONE", "IMAGINE")
            said = labels[(trial + (trial >= right)) % 2]
            for repetition in (1, 2, 3):
                time, place = 3.0 * trial + repetition, (1, trial + 1, repetition)
                writer.log(ev.Cue(time, *place, word, 1.0, time))
                writer.log(ev.Prediction(time, *place, 1, said, 0.0))
        writer.log(ev.BlockEnded(3.0 * trials + 1, 1, "completed"))
        for event in events:
            writer.log(event)
        if outcome:
            writer.log(ev.SessionEnded(3.0 * trials + 1, outcome))
    return redated(writer.session.path, date, hour)


def redated(path, date, hour=9, code=None):
    """Move a session to another day, and perhaps another code, and give its new folder."""
    header = json.loads((path / "session.json").read_bytes())
    header["created"] = f"{date}T{hour:02}:00:00"
    header["subject"] = code = code or header["subject"]
    (path.parents[1] / code).mkdir(exist_ok=True)
    (path / "session.json").write_text(json.dumps(header), encoding="utf-8")
    return path.rename(path.parents[1] / code / f"{date}_{hour:02}0000")
