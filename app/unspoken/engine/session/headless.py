"""Runs a whole session with no window."""

from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import replace

from unspoken.engine.display.screen import Screen
from unspoken.engine.engine import Engine
from unspoken.engine.session.request import Request, connect, planned
from unspoken.errors import SessionError
from unspoken.store.session import Session


def run_headless(
    request: Request, watch: Callable[[Engine], None] = lambda engine: None
) -> Session:
    """Run the requested session to its end, calling `watch` after every tick."""
    protocol, subject = request.chosen_protocol(), request.chosen_subject()
    engine, decoded = connect(request, request.clock(watched=False))
    with closing(engine), ExitStack() as outlets:
        protocol, setup = planned(request, engine, protocol, decoded)
        if request.lsl_outlets:
            from unspoken.acquisition.lsl.outlets import Outlets

            simulated = engine.feed.device.simulated
            publisher = outlets.enter_context(closing(Outlets(engine.clock, simulated=simulated)))
            setup = replace(setup, listeners=(publisher.publish,))
        if request.resume:
            run = engine.resume(request.resume, Screen(), setup)
        else:
            run = engine.begin(request.data_dir, subject, protocol, request.seed, Screen(), setup)
        while engine.running:
            engine.tick()
            watch(engine)
    if run.status.failure:
        raise SessionError(f'{run.status.failure} Use: unspoken run --resume "{run.session.path}"')
    return run.session
