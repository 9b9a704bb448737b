"""Driving an engine in real time, on a computer that may be busy."""

from tests.sessions import block_of
from unspoken.acquisition.source import Chunk
from unspoken.clock import WallClock, host_time
from unspoken.decoding.fbcsp.detector import warm_up
from unspoken.engine.session.request import Request, connect

_PATIENCE_SECONDS = 120


def connected(source, data_dir, **options):
    """The engine, the channels to decode, and a list of all the EEG that the source hands over."""
    warm_up()
    engine, decoded = connect(Request(source=source, data_dir=data_dir, **options), WallClock())
    read, received = engine.source.read, []

    def witnessed():
        readings = read()
        if engine.running:
            received.extend(r for r in readings if isinstance(r, Chunk) and r.stream == "eeg")
        return readings

    engine.source.read = witnessed
    return engine, decoded, received


def seconds_until(engine, condition):
    """The start of the last tick after which `condition` did not hold.

    A test that the system leaves waiting does not count against the engine.
    """
    start, waited = host_time(), 0.0
    while True:
        began = host_time() - start
        engine.tick()
        if condition():
            return waited
        waited = began
        assert engine.running and waited < _PATIENCE_SECONDS, (
            f"It never happened: {engine.run.status}"
        )


def alarm_is(engine, *causes):
    return lambda: engine.feed.alarm and engine.feed.alarm.cause in causes


def cue_in_block(engine, block):
    return lambda: (running := block_of(engine, block)) and running.cues
