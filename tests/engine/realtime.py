"""Driving a rig in real time, on a computer that may be busy."""

from tests.sessions import block_of
from unspoken.acquisition.source import Chunk
from unspoken.clock import WallClock, host_time
from unspoken.decoding.fbcsp import warm_up
from unspoken.engine.request import Request, connect

_PATIENCE_SECONDS = 120


def connected(source, data_dir, **options):
    """The rig, the channels to decode, and a list of all the EEG that the source hands over."""
    warm_up()
    rig, decoded = connect(Request(source=source, data_dir=data_dir, **options), WallClock())
    read, received = rig.source.read, []

    def witnessed():
        readings = read()
        if rig.running:
            received.extend(r for r in readings if isinstance(r, Chunk) and r.stream == "eeg")
        return readings

    rig.source.read = witnessed
    return rig, decoded, received


def seconds_until(rig, condition):
    """The start of the last tick after which `condition` did not hold.

    A test that the system leaves waiting does not count against the engine.
    """
    start, waited = host_time(), 0.0
    while True:
        began = host_time() - start
        rig.tick()
        if condition():
            return waited
        waited = began
        assert rig.running and waited < _PATIENCE_SECONDS, f"It never happened: {rig.run.status}"


def alarm_is(rig, *causes):
    return lambda: rig.feed.alarm and rig.feed.alarm.cause in causes


def cue_in_block(rig, block):
    return lambda: (running := block_of(rig, block)) and running.cues
