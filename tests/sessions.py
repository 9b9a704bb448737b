"""Small simulated sessions, and protocols of a few seconds."""

from contextlib import closing

import numpy as np

from unspoken.acquisition.simulator.source import SimulatedSource, parse_settings
from unspoken.acquisition.source import Chunk
from unspoken.clock import VirtualClock
from unspoken.engine.display.screen import Screen
from unspoken.engine.engine import Engine, Setup
from unspoken.engine.session.headless import run_headless
from unspoken.engine.session.request import Request
from unspoken.protocols.files import changed, load_protocol, protocol_text
from unspoken.store.header import Header
from unspoken.store.streams import Channel, Device, Stream
from unspoken.store.writer import SessionWriter

SMALL_HEADSET = "strength=3,channels=4,sfreq=125"
SMALL_SOURCE = f"sim:{SMALL_HEADSET}"
_MOST_TICKS = 50_000


def tiny_protocol(paradigm="colour-change", *, calibration=1, feedback=2, **tables):
    """Blocks of four trials, which take about 20 s."""
    protocol = changed(
        load_protocol(paradigm),
        blocks={
            "calibration": calibration,
            "feedback": feedback,
            "welcome_seconds": 1,
            "break_seconds": 1,
        },
        trials={"none": 2, "repetitions": 2 if paradigm == "colour-change" else 1},
        words=[
            {"text": "LEFT", "arrow": "left", "trials": 1},
            {"text": "RIGHT", "arrow": "right", "trials": 1},
        ],
        timing={
            "lead_in_seconds": 1,
            "instruction_seconds": 0.5,
            "preparation_seconds": 0.7,
            "performance_seconds": 1,
            "ending_seconds": 0.6,
            "rest_seconds": 0.6,
            "feedback_seconds": 0.5,
            "jitter_seconds": 0.1,
            "spacing_seconds": 3,
        },
        decoder={
            "window_start_seconds": 0.25,
            "window_seconds": 1,
            "pad_seconds": 0.25,
            "k": 20,
            "reject_blinks": False,
        },
    )
    return changed(protocol, **tables)


def tiny_commands(*, calibration=1, feedback=2, words=slice(None, None, 2), trials=4):
    """Half of the commands, with 2.5 s of imagery."""
    usual = load_protocol("commands")
    return changed(
        usual,
        blocks={
            "calibration": calibration,
            "feedback": feedback,
            "welcome_seconds": 1,
            "break_seconds": 1,
        },
        words=[word.model_dump() | {"trials": trials} for word in usual.words[words]],
        timing={"preparation_seconds": 0.6, "performance_seconds": 2.5, "feedback_seconds": 0.3},
        decoder={"window_seconds": 2.5},
    )


def brief_protocol(*, calibration=1, feedback=1):
    """Blocks of two trials and about 5 s, for runs in real time."""
    phases = ("lead_in", "instruction", "preparation", "ending", "rest", "feedback")
    return tiny_protocol(
        calibration=calibration,
        feedback=feedback,
        blocks={"welcome_seconds": 0, "break_seconds": 0},
        trials={"none": 1},
        words=[{"text": "LEFT", "arrow": "left", "trials": 1}],
        timing={f"{phase}_seconds": 0.1 for phase in phases}
        | {"performance_seconds": 0.5, "jitter_seconds": 0.05},
        decoder={"window_start_seconds": 0, "window_seconds": 0.5},
    )


def protocol_file(folder, protocol):
    path = folder / "tiny.toml"
    path.write_text(protocol_text(protocol), encoding="utf-8")
    return path


class FaultyHeadset(SimulatedSource):
    """Loses all while `silent`, and gives NaN on `invalid` columns. `delivered` keeps its EEG."""

    def __init__(self, clock, options=SMALL_HEADSET, seed=1):
        super().__init__(parse_settings(options), clock, seed)
        self.silent = False
        self.invalid = []
        self.delivered = []

    def read(self):
        readings = super().read()
        if self.silent:
            return []
        for chunk in readings:
            if isinstance(chunk, Chunk) and chunk.stream == "eeg":
                chunk.values[:, self.invalid] = np.nan
                self.delivered.append(chunk)
        return readings


def simulated_engine(clock=None, options=SMALL_HEADSET, seed=1):
    clock = clock or VirtualClock()
    source = FaultyHeadset(clock, options, seed)
    return Engine(f"sim:{options}", source, source.open(), clock)


def begin(engine, data_dir, protocol=None, *, screen=None, setup=None, seed=1):
    protocol = protocol or tiny_protocol()
    return engine.begin(data_dir, "simulated", protocol, seed, screen or Screen(), setup or Setup())


def tick_until(engine, condition):
    for _ in range(_MOST_TICKS):
        if condition():
            return
        engine.tick()
    raise AssertionError(f"It never happened. The run stands at {engine.run and engine.run.status}")


def tick_for(engine, seconds):
    end = engine.clock.now() + seconds
    tick_until(engine, lambda: engine.clock.now() >= end)


def block_of(engine, number):
    return next((block for block in engine.run.session.blocks if block.number == number), None)


def tick_to_cue(engine, block, cue):
    """Until the block's `cue`th go-cue, counted from 1, has been stored."""
    tick_until(engine, lambda: (running := block_of(engine, block)) and len(running.cues) >= cue)


def tick_to_break(engine, after):
    tick_until(engine, lambda: (last := block_of(engine, after)) and last.outcome)


def finish(engine):
    tick_until(engine, lambda: not engine.running)
    assert engine.run.status.failure is None
    return engine.run.session


def simulated_session(data_dir, protocol=None, *, options=SMALL_HEADSET, seed=1, decoded=None):
    with closing(simulated_engine(options=options, seed=seed)) as engine:
        begin(engine, data_dir, protocol, setup=Setup(decoded), seed=seed)
        return finish(engine)


def replayed(session, data_dir, **options):
    source = f"replay:{session.path}"
    return run_headless(Request(source=source, data_dir=data_dir, speed=np.inf, **options))


def predictions(session):
    return {
        (block.number, cue.trial, cue.repetition): (each.label, each.score, each.reason)
        for block in session.blocks
        for cue in block.whole_cues
        if (each := block.predictions.get((cue.trial, cue.repetition)))
    }


def stored_eeg(session, take=1):
    samples = session.samples(take)
    return samples.read(0, len(samples))


def blank_writer(data_dir, names=("C3", "C4"), sfreq=100.0):
    """A session with one take and nothing in it, to be filled by hand."""
    stream = Stream("eeg", sfreq, tuple(map(Channel, names)))
    device = Device("Simulated ramp", (stream,), simulated=True)
    writer = SessionWriter.create(data_dir, Header("P01", "2026-01-01T09:00:00", "live", device))
    writer.start_take(0.0, "sim", None)
    return writer


def append_ramp(writer, first, stop):
    """Samples that hold their own number, plus 0.5 on the second channel, and so on."""
    eeg, numbers = writer.session.eeg, np.arange(first, stop)
    values = numbers[:, None] + 0.5 * np.arange(len(eeg.channels))
    writer.append("eeg", numbers / eeg.sfreq, numbers + 1000.0, values)
    return values


def tiny_syllables(*, calibration=1, feedback=2, trials=3, **tables):
    """`trials` of each syllable, of about 2.5 s. A battery holds 5 of a trial's 11 windows."""
    phases = ("lead_in", "number", "preparation", "instruction")
    protocol = changed(
        load_protocol("syllables"),
        blocks={
            "calibration": calibration,
            "feedback": feedback,
            "welcome_seconds": 1,
            "break_seconds": 1,
        },
        words=[{"text": "fo", "trials": trials}, {"text": "ghi", "trials": trials}],
        timing={f"{phase}_seconds": 0.1 for phase in phases}
        | {"performance_seconds": 1.5, "fill_seconds": 0.9, "rest_seconds": 0.7},
        decoder={
            "window_start_seconds": 0,
            "window_seconds": 0.5,
            "step_seconds": 0.1,
            "calibration_step_seconds": 0.05,
        },
    )
    return changed(protocol, **tables)
