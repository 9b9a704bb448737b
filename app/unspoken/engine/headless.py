"""A whole session with no window."""

from collections.abc import Callable
from contextlib import ExitStack, closing

from unspoken.engine.request import Request, connect
from unspoken.engine.rig import Rig, Setup
from unspoken.engine.screen import Screen
from unspoken.errors import SessionError
from unspoken.store.session import Session


def run_headless(request: Request, watch: Callable[[Rig], None] = lambda rig: None) -> Session:
    """`watch` is called after every tick, and may give `rig.run` commands."""
    protocol, subject = request.chosen_protocol(), request.chosen_subject()
    rig, decoded = connect(request, request.clock(watched=False))
    with closing(rig), ExitStack() as outlets:
        setup = Setup(decoded)
        if request.lsl_outlets:
            from unspoken.acquisition.lsl.outlets import Outlets

            simulated = rig.feed.device.simulated
            publisher = outlets.enter_context(closing(Outlets(rig.clock, simulated=simulated)))
            setup = Setup(decoded, listeners=(publisher.publish,))
        if request.resume:
            run = rig.resume(request.resume, Screen(), setup)
        else:
            run = rig.begin(request.data_dir, subject, protocol, request.seed, Screen(), setup)
        while rig.running:
            rig.tick()
            watch(rig)
    if run.status.failure:
        raise SessionError(f'{run.status.failure} Use: unspoken run --resume "{run.session.path}"')
    return run.session
