"""Calibrates and arms a simulated subject's switch, in virtual time."""

import math
from contextlib import closing, contextmanager

from unspoken.analysis.switch.record import armings
from unspoken.clock import VirtualClock
from unspoken.engine.display.screen import Screen
from unspoken.engine.session.request import Request, connect, planned
from unspoken.engine.switch.drives import Use
from unspoken.protocols.files import changed, load_protocol


def short_protocol(**tables):
    """Little more than the least that can be armed."""
    short = changed(
        load_protocol("switch"),
        blocks={"calibration": 1, "feedback": 3, "welcome_seconds": 3, "break_seconds": 1},
        trials={"none": 4},
        words=[{"text": "GO", "trials": 4}],
        timing={"performance_seconds": 8, "rest_seconds": 14},
    )
    return changed(short, **tables)


@contextmanager
def calibrated(source, folder, protocol=None, *, seed=1, earlier=None, screen=None, during=None):
    """An engine whose calibration has just ended, with the headset still on."""
    request = Request(source=source, data_dir=folder, seed=seed, speed=math.inf, earlier=earlier)
    engine, decoded = connect(request, VirtualClock())
    with closing(engine):
        protocol, setup = planned(request, engine, protocol or load_protocol("switch"), decoded)
        engine.begin(folder, request.chosen_subject(), protocol, seed, screen or Screen(), setup)
        if during:
            during(engine)
        while engine.running:
            engine.tick()
        assert not engine.run.status.failure, engine.run.status.failure
        yield engine


def arm(engine, calibration, drives, rate, screen=None, **more):
    use = Use(drives, rate, **more)
    return engine.arm(calibration, use, engine.run.protocol, screen or Screen())


def tick_until(engine, done, seconds):
    """Whether `done` came true within that many seconds."""
    end = engine.clock.now() + seconds
    while not done() and engine.clock.now() < end:
        engine.tick()
    return done()


def idle(engine, seconds):
    tick_until(engine, lambda: False, seconds)


def choices(switch):
    return [text for _, text in armings(switch.session)[-1].choices]
